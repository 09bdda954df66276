"""What a printed number's verdict is worth. The book's tables and totals speak in these grades."""

from typing import NamedTuple

from ssr.replication.grading.verdicts import Ruling

# The strongest first, each with its mark in a table.
GRADES = {
    "exact": "✓",
    "traced": "△",
    "confirmed": "≈",
    "compatible": "◇",
    "open": "✗",
    "illegible": "?",
}
MEANINGS = {
    "exact": "the stated method gives the printed digits",
    "traced": "a departure from the stated method gives the printed digits",
    "confirmed": "our simulation agrees, closely enough to have caught a wrong number",
    "compatible": "it fits our results, but a wrong number might have fitted too",
    "open": "nothing that we tried gives it",
    "illegible": "unreadable in our copy of the paper",
}
# Why agreement with the stated method may show little.
CAVEATS = ("other method", "omitted input")
NARROW_SHARE = 0.25  # of a value: the widest half-width of a band that confirms it


class Cell(NamedTuple):
    """A printed number's rulings, under the stated method and under a departure from it."""

    verdict: str
    right: Ruling
    published: Ruling | None
    finding: str
    covered: bool = False  # the departure accounts for the columns that it is offered for
    caveat: str = ""
    fitted: bool = False
    departure: str = ""  # its name

    @property
    def deciding(self) -> Ruling:
        """The ruling behind the verdict."""
        return self.published if self.published and self.verdict == "explained" else self.right

    @property
    def replayed(self) -> bool:
        """Whether a departure covers the cell digit for digit, be it a hit or a miss here."""
        return bool(self.covered and self.published and self.published.rule == "matches")

    @property
    def grade(self) -> str:
        if self.verdict == "illegible":
            return "illegible"
        if self.covered and self.published and self.published.passed:
            return "traced" if self.replayed else "compatible"
        if not self.right.passed:
            return "open"
        if self.right.rule == "matches":
            return "compatible" if self.caveat else "exact"
        if self.replayed:
            return "open"  # its neighbours show that the stated method was not the one used
        return "confirmed" if self._can_confirm and _spare_width(self.right) >= 0 else "compatible"

    @property
    def shortened(self) -> bool:
        """Whether the value behind the grade gives the digits only once cut off, or padded."""
        if self.covered and self.published and self.published.passed:
            return self.published.verdict == "rounding"
        return self.right.verdict == "rounding"

    @property
    def verdict_may_change(self) -> bool:
        """Under another seed."""
        return self.right.borderline or bool(self.published and self.published.borderline)

    @property
    def grade_may_change(self) -> bool:
        """Under another seed, which also moves the width of a band."""
        if self.replayed:
            return False
        nearly_narrow = self._can_confirm and abs(_spare_width(self.right)) < self.right.noise
        return self.verdict_may_change or nearly_narrow

    @property
    def _can_confirm(self) -> bool:
        return self.right.rule == "consistent" and not self.covered and not self.caveat


def _spare_width(ruling: Ruling) -> float:
    """How much a band's half-width could grow and still confirm its value.

    Any value from 0 to 1 is taken for a probability, which can only make the rule stricter.
    """
    value = ruling.value
    scale = min(value, 1 - value) if 0 <= value <= 1 else abs(value)
    return NARROW_SHARE * scale - (ruling.high - ruling.low) / 2
