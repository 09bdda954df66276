"""Random numbers: the book's own streams, and the generators that replay a paper's."""
