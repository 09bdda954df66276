"""The posterior of R by quadrature.

The strength's rate has a gamma posterior, and so has the stress's shape once its mean is given
(up to a smooth factor, under the printed Jeffreys prior). The mean is the awkward one: a peak that
may be very narrow, beside a shelf that reaches to infinity. These three are not independent,
so ``bayes.independent_posterior``, which takes two that are, cannot serve.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ssr import _checks
from ssr._checks import Array
from ssr.bayes.posterior import Posterior
from ssr.models.augmented._likelihood import PowerPrior, PriorName, Sufficient, evidence
from ssr.models.augmented._series import holds

_MOST_NODES = 2 * 10**7


def posterior(
    strength: ArrayLike,
    stress: ArrayLike,
    *,
    components: int = 1,
    prior: PriorName = "jeffreys",
    stress_mean_limit: float | None = None,
    nodes: int = 32,
) -> Posterior:
    """The posterior distribution of R, with no random draws.

    Its ``mean`` is the estimate under squared-error loss [equations 12 and 16], and its
    ``linex(p)`` that under LINEX loss [13 and 17]. The time grows with `components`, to a few
    seconds at 10,000.

    Parameters
    ----------
    strength, stress, components
        As for :func:`estimate`.
    prior : {"jeffreys", "printed_jeffreys", "uniform"}
        The first is Jeffreys's prior, 1/(θ μ^1.5 λ^0.5). The second is the paper's (14), which
        makes the result depend on the unit of measurement. The third is its (10), 1/(θ μ λ),
        whose posterior is improper: it is refused without `stress_mean_limit`.
    stress_mean_limit : float, optional
        The prior ends at this value of μ, which must not be below the mean of `stress`.
    nodes : int
        The grid has ``4 * nodes**3`` points for each pair of samples, and at most 2e7 in all. By
        default the estimates are good to 1e-6 (LINEX for ``|p|`` up to 10). Credible limits are
        coarser. The probability beyond one is usually right to a few per cent of itself; with
        hundreds of strengths it may be out by an eighth for a 95% interval, a quarter for 99% and
        a half for 99.98%. More nodes refine it. With 4, for a study of many samples of ten or
        more, the estimates are good to a few parts in 10,000, but the limits are of no use.

    Examples
    --------
    >>> belief = posterior([9, 14, 6, 11], [2, 5, 3, 4, 2], components=2)
    >>> print(f"{belief.mean:.4f} {belief.linex(5):.4f}")
    0.8417 0.8135
    """
    data, chosen = evidence(strength, stress, components, prior, stress_mean_limit)
    size = _checks.one_count("nodes", nodes, least=4, most=128)
    if (points := 4 * size**3 * data.rate.size) > _MOST_NODES:
        raise ValueError(
            f"nodes={size} makes {points:,} points for these samples, and the limit is 2e7: "
            "use fewer nodes, or pass fewer samples at a time"
        )

    # The axes are those of the samples, then the mean, the shape and the rate.
    power = data.stresses / 2 + 1 - chosen.shape_power
    drift, misfit, mean_weights = _mean_rule(data, chosen, power, size)
    shapes, shape_weights = _gamma_rule(power, size, stagger=0.7548776662)
    rates, rate_weights = _gamma_rule(data.parts, size, stagger=0.5698402910)
    shape = shapes * (2 / data.stresses * data.shape[..., None] / misfit)[..., None]
    rate = rates * (data.rate / data.parts)[..., None, None]
    weights = mean_weights[..., None] * shape_weights
    if chosen.extra is not None:
        weights *= np.sqrt(1 + chosen.extra[..., None, None] * shape * drift[..., None] ** 2)
    values = holds(rate[..., None, :], drift[..., None, None], shape[..., None], data.components)
    weights = weights[..., None] * rate_weights[:, None, :]
    flat = (*data.rate.shape, -1)
    return Posterior(values.reshape(flat), weights.reshape(flat), bounds=(0, 1))


def _mean_rule(
    data: Sufficient, prior: PowerPrior, power: float, size: int
) -> tuple[Array, Array, Array]:
    """Nodes for 1/μ; the likelihood's sum of squares at each, over its least value; and weights.

    With ``-log(μ) = centre + width * sinh(t)``, even steps in t resolve the peak and still cross
    the shelf. Each side of the peak gets a Gauss-Legendre rule.
    """
    shape, sharpness = data.shape[..., None], data.stresses * data.shape[..., None]
    centre = np.log1p(2 / (sharpness + np.sqrt(sharpness * (sharpness + 4))))
    width = 1 / np.sqrt(1 + sharpness)
    drop = min(5 + size, 40)  # in the logarithm of the density: more nodes can afford more tail
    reach = np.sqrt(np.expm1(2 * drop / data.stresses) / shape)
    low = np.log(np.maximum(1 - reach, 1e-100))
    if prior.mean_power > 1:
        low = np.maximum(low, -drop / (prior.mean_power - 1))
    if prior.limit is not None:
        low = np.maximum(low, -np.log(prior.limit)[..., None])

    points, shares = special.roots_sh_legendre(2 * size)
    ends = np.arcsinh((np.concatenate([low, np.log1p(reach)], axis=-1) - centre) / width)
    t = (ends[..., None] * points).reshape(*data.rate.shape, -1)
    lengths = (np.abs(ends[..., None]) * shares).reshape(t.shape) * np.cosh(t)
    log_drift = centre + width * np.sinh(t)
    squares = shape * np.expm1(log_drift) ** 2
    log_density = (prior.mean_power - 1) * log_drift - power * np.log1p(squares)
    return np.exp(log_drift), 1 + squares, lengths * special.softmax(log_density, axis=-1)


def _gamma_rule(power: float, size: int, stagger: float) -> tuple[Array, Array]:
    """Trapezoid rules in the normal score of a gamma variable, one for each node of the mean.

    Every shift of the grid is as accurate as any other. Giving each rule a different one spreads
    the values of R evenly, which the credible limits need.
    """
    shifts = np.arange(4 * size)[:, None] * stagger % 1
    scores = (np.arange(size) - size / 2 + shifts) * np.sqrt(4 * np.pi / size)
    tail = special.ndtr(-np.abs(scores))
    below, above = special.gammaincinv(power, tail), special.gammainccinv(power, tail)
    return np.where(scores < 0, below, above), special.softmax(-(scores**2) / 2, axis=-1)
