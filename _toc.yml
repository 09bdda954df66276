format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/primer
      - file: book/your-data
      - file: book/your-paper
  - caption: The papers
    chapters:
      - file: book/papers/standby
      - file: book/papers/chain
      - file: book/papers/limiting
      - file: book/papers/guaranteed
      - file: book/papers/augmented
      - file: book/findings
      - file: book/equations
  - caption: Reference
    chapters:
      - file: book/reference/method
      - file: book/reference/scorecard
      - file: book/reference/paper-folder
      - file: book/reference/api
        sections:
          - file: book/reference/api/distributions
          - file: book/reference/api/samples
          - file: book/reference/api/standby
          - file: book/reference/api/chain
          - file: book/reference/api/limiting
          - file: book/reference/api/guaranteed
          - file: book/reference/api/augmented
          - file: book/reference/api/bayes
          - file: book/reference/api/simulation
          - file: book/reference/api/replication
      - file: book/reference/coverage
      - file: book/reference/benchmarks
      - file: book/reference/building
      - file: book/reference/contributing
      - file: book/reference/bibliography
