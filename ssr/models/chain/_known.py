"""The reliability of a chain whose strength has a known distribution."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ssr import _checks, _units
from ssr._checks import Array
from ssr.interference._problem import tails
from ssr.models.chain._duty import duty

StrengthType = Literal["independent", "fixed", "deterministic"]


def reliability(
    strength: Any,
    stress: ArrayLike,
    *,
    links: ArrayLike = 1,
    cycles: ArrayLike | None = None,
    strength_type: StrengthType = "independent",
    strength_loss: ArrayLike | None = None,
) -> Array:
    """Probability that every link holds in every cycle [R_km, equations 2, 5, 6 and 19].

    The numerical arguments and a distribution's array parameters broadcast, as separate chains.

    Parameters
    ----------
    strength : distribution, list of distributions, or array_like
        [G] The strength of one link: a frozen ``scipy.stats`` distribution, or one of scipy's
        newer random variables. An independent strength may be a list, with one for each cycle.
        A deterministic strength is the values of one chain's links and cycles, in any layout.
    stress : array_like
        [x_0] The stress in every cycle.
    links : array_like
        [k] The number of links.
    cycles : array_like, optional
        [m] The number of cycles: by default one, or as many as `strength` lists. A fixed strength
        takes `strength_loss` instead.
    strength_type : {"independent", "fixed", "deterministic"}
        Models I, II and III.
    strength_loss : array_like, optional
        [a_m] What a fixed strength has lost in all by the last cycle.

    Examples
    --------
    Three links through 100 like cycles, then through two unlike ones:

    >>> from scipy import stats
    >>> new, worn = stats.norm(50, 5), stats.norm(45, 5)
    >>> print(f"{reliability(new, 35, links=3, cycles=100):.4f}")
    0.6668
    >>> print(f"{reliability([new, worn], 35, links=3):.4f}")
    0.9295

    Links that keep their own strength, as it wears down:

    >>> reliability(new, 35, links=3, strength_type="fixed", strength_loss=[0, 2, 5]).round(4)
    array([0.996 , 0.9861, 0.9333])

    Two links of known strength through three cycles, under each of two stresses:

    >>> reliability([[50, 48, 46], [41, 39, 37]], [35, 38], strength_type="deterministic")
    array([1., 0.])
    """
    return np.exp(-_hazard(strength, stress, links, cycles, strength_type, strength_loss))[()]


def failure_probability(
    strength: Any,
    stress: ArrayLike,
    *,
    links: ArrayLike = 1,
    cycles: ArrayLike | None = None,
    strength_type: StrengthType = "independent",
    strength_loss: ArrayLike | None = None,
) -> Array:
    """Probability that the chain breaks, with as many digits as the strength's ``cdf`` has.

    The arguments are those of :func:`reliability`.

    Examples
    --------
    >>> from scipy import stats
    >>> print(f"{failure_probability(stats.Normal(mu=50, sigma=1), 35, links=10, cycles=1e6):.3e}")
    3.671e-44
    """
    return -np.expm1(-_hazard(strength, stress, links, cycles, strength_type, strength_loss))[()]


def _hazard(
    strength: Any,
    stress: ArrayLike,
    links: ArrayLike,
    cycles: ArrayLike | None,
    strength_type: str,
    strength_loss: ArrayLike | None,
) -> Array:
    """Minus the logarithm of the reliability."""
    _checks.choice("strength_type", strength_type, ("independent", "fixed", "deterministic"))
    strength, stress, strength_loss = _units.strip(
        strength=strength, stress=stress, strength_loss=strength_loss
    )
    if strength_type == "deterministic":
        values = _checks.real("strength", strength)
        if values.size == 0:
            raise ValueError("strength is empty")
        level, _ = duty(stress, links, cycles, strength_type, strength_loss, 1)
        return np.where(values.min() > level, 0.0, np.inf)
    each = {"strength": strength}
    if isinstance(strength, list | tuple):
        each = {f"strength[{j}]": one for j, one in enumerate(strength)}
    if not each:
        raise ValueError("strength is empty")
    level, draws = duty(stress, links, cycles, strength_type, strength_loss, len(each))
    hazards = {name: _link_hazard(name, one, level) for name, one in each.items()}
    return np.asarray(draws * np.sum(_checks.broadcast(**hazards), axis=0))


def _link_hazard(name: str, strength: Any, level: Array) -> Array:
    """Minus the logarithm of P(strength > level), from whichever tail is the smaller."""
    fails, holds = np.clip(tails(name, strength, np.nan_to_num(level)), 0, 1)
    with np.errstate(divide="ignore"):
        return np.asarray(np.where(fails < 0.5, -np.log1p(-fails), -np.log(holds)))
