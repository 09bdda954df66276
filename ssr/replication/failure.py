"""The exception that every check raises."""


class CheckFailed(AssertionError):
    """Something that a chapter states is not so."""
