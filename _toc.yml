format: jb-book
root: book/index
parts:
  - caption: The papers
    chapters:
      - file: book/papers/standby
      - file: book/findings
  - caption: Reference
    chapters:
      - file: book/reference/method
