"""One model for each of the book's papers."""

from ssr.models import augmented, chain, guaranteed, limiting, standby

__all__ = ["augmented", "chain", "guaranteed", "limiting", "standby"]
