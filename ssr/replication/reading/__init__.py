"""Read a paper's folder, whose format is described in book/reference/paper-folder.md."""
