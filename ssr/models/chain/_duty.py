"""What a chain must withstand, whatever is known about its strength."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ssr import _checks
from ssr._checks import Array

RandomType = Literal["independent", "fixed"]


def duty(
    stress: ArrayLike,
    links: ArrayLike,
    cycles: ArrayLike | None,
    strength_type: str,
    strength_loss: ArrayLike | None,
    listed: int,
) -> tuple[Array, Array]:
    """The level that a strength must exceed, and how many independent draws must exceed it.

    The strength is described `listed` times: once, or once for each cycle.
    """
    if strength_type == "fixed" and listed > 1:
        raise ValueError(
            f"strength_type='fixed' takes the initial strength alone, but {listed} cycles are "
            "listed"
        )
    if strength_type == "fixed" and cycles is not None:
        raise ValueError(
            "cycles has no effect on a fixed strength: give the total wear by the last cycle as "
            "strength_loss"
        )
    if strength_type != "fixed" and strength_loss is not None:
        raise ValueError("strength_loss needs strength_type='fixed'")
    wear = 0 if strength_loss is None else strength_loss
    load, loss, chained, repeats = _checks.broadcast(
        stress=_checks.real("stress", stress),
        strength_loss=_checks.nonnegative("strength_loss", wear),
        links=_checks.count("links", links),
        cycles=_checks.count("cycles", listed if cycles is None else cycles),
    )
    if listed > 1:
        _checks.require("cycles", repeats, repeats == listed, f"{listed}, the number listed")
    with np.errstate(over="ignore"):
        return load + loss, chained * (repeats / listed)
