"""The posterior of R by Metropolis-Hastings.

A chain's state is the strength's rate, the stress's mean and the stress's shape, each over its
maximum-likelihood estimate, or else the logarithms of these three.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ssr import _checks
from ssr._checks import Array, Counts, Floats, Seed
from ssr.bayes.sampler import metropolis, schedule
from ssr.models.augmented._likelihood import PowerPrior, PriorName, Sufficient, evidence
from ssr.models.augmented._series import holds

_BATCH = 8192  # chains that walk together: their arrays stay in the processor's cache
_MOST_DRAWS = 2 * 10**7


@dataclass(frozen=True, eq=False)
class Sampled:
    """What :func:`sample_posterior` found, with a value for each chain."""

    mean: Array
    """The estimate of R under squared-error loss [equations 12 and 16]."""
    linex: Array
    """The estimate under LINEX loss [13 and 17]."""
    acceptance_rate: Array
    draws: dict[str, Array]
    """The kept draws along a last axis, named ``reliability``, ``assembly_mean`` (nmθ),
    ``stress_mean`` and ``stress_shape``. Empty unless they were kept."""


def sample_posterior(
    strength: ArrayLike,
    stress: ArrayLike,
    *,
    components: int = 1,
    prior: PriorName = "jeffreys",
    stress_mean_limit: float | None = None,
    asymmetry: float = 1.0,
    walk: Literal["logarithmic", "linear"] = "logarithmic",
    chains: int | None = None,
    steps: int = 10_000,
    burn_in: int = 1000,
    thin: int = 2,
    keep_draws: bool = True,
    dtype: DTypeLike = np.float64,
    rng: Seed = None,
) -> Sampled:
    """Bayes estimates of R by the paper's sampler [section 5], for many samples at once.

    Each chain starts at the maximum-likelihood estimates, and takes normal steps with their
    asymptotic variances. :func:`posterior` gives the same estimates without Monte Carlo error.
    A chain can miss a long tail in μ, so run several and see :func:`ssr.bayes.r_hat`. One that
    accepts under 1% of its steps is an error.

    Parameters
    ----------
    strength, stress, components, prior, stress_mean_limit
        As for :func:`posterior`.
    asymmetry : float
        [p] Of the LINEX loss, from -50 to 50. A positive value makes too high an estimate the
        costlier mistake.
    walk : {"logarithmic", "linear"}
        Whether to step in the logarithms of the parameters or, as in the paper, in the parameters
        themselves. With few stresses a linear walk is too slow for the long tail of μ, and its
        estimates scatter more widely.
    chains : int, optional
        Run this many on each pair of samples, along a new last axis of every estimate.
    steps, burn_in, thin : int
        Take `steps`, drop the first `burn_in`, and of the rest keep every `thin`-th.
    keep_draws : bool
        At most 2e7 draws can be kept in all. Without them, memory does not grow with `steps`.
    dtype : {numpy.float64, numpy.float32}
        Single precision is faster. It is refused where its rounding could matter: for more than
        10,000 stresses or parts tested, or if μ, μ/(mθ) or λ/μ is estimated beyond 1e-4 or 1e4.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same chains.

    Examples
    --------
    >>> run = sample_posterior([9, 14, 6, 11], [2, 5, 3, 4, 2], components=2, chains=50, rng=1)
    >>> print(f"{run.mean.mean():.2f}", run.draws["reliability"].shape)
    0.84 (50, 4500)
    """
    data, chosen = evidence(strength, stress, components, prior, stress_mean_limit)
    p = _checks.single("asymmetry", _checks.within("asymmetry", asymmetry, -50, 50))
    logarithmic = _checks.choice("walk", walk, ("logarithmic", "linear")) == "logarithmic"
    precision, generator = _precision(dtype, data), _checks.generator(rng)
    copies = _checks.one_count("chains", 1 if chains is None else chains, most=10**6)
    owner = np.arange(data.rate.size).repeat(copies)
    steps, burn_in, thin = schedule(steps, burn_in, thin)
    if keep_draws and (wanted := owner.size * ((steps - burn_in) // thin)) > _MOST_DRAWS:
        raise ValueError(f"keep_draws would keep {wanted:,} draws; the limit is 2e7")

    runs = []
    for rows in np.array_split(owner, -(-owner.size // _BATCH)):
        target = _Target(data, chosen, rows, logarithmic, precision)
        runs.append(
            metropolis(
                target.log_density,
                target.start,
                target.step_size,
                steps=steps,
                burn_in=burn_in,
                thin=thin,
                observe=partial(target.observe, asymmetry=p, parameters=keep_draws),
                keep_draws=keep_draws,
                rng=generator,
            )
        )

    shape = data.rate.shape if chains is None else (*data.rate.shape, copies)
    mean, tilted = np.concatenate([run.mean[:2] for run in runs], axis=1).reshape(2, *shape)
    linex = mean if abs(p) < 1e-12 else -(np.log1p if abs(p) < 1 else np.log)(tilted) / p
    acceptance_rate = np.concatenate([run.acceptance_rate for run in runs]).reshape(shape)
    if (least := acceptance_rate.min()) < 0.01:  # its average would be little more than the MLE
        raise ValueError(
            f"a chain accepted only {least:.2%} of its steps: use more steps and "
            "walk='logarithmic', or call posterior"
        )
    draws = {}
    if keep_draws:
        seen = np.concatenate([run.draws for run in runs if run.draws is not None], axis=1)
        with np.errstate(over="ignore"):
            seen[2:] *= data.unit.ravel()[owner, None]
        names = "reliability", "assembly_mean", "stress_mean", "stress_shape"
        draws = {k: v.reshape(*shape, -1) for k, v in zip(names, (seen[0], *seen[2:]), strict=True)}
    return Sampled(mean, np.clip(linex, 0, 1), acceptance_rate[()], draws)


def _precision(dtype: DTypeLike, data: Sufficient) -> Any:
    if dtype in (np.float64, float, "float64"):
        return np.float64
    if dtype not in (np.float32, "float32"):
        raise ValueError(f"dtype must be numpy.float64 or numpy.float32, got {dtype!r}")
    ratios = np.stack([data.rate, data.shape, data.unit])
    if max(data.parts, data.stresses) > 10_000 or np.abs(np.log10(ratios)).max() > 4:
        raise ValueError("dtype float32 is too coarse for these samples: use float64")
    return np.float32


class _Target:
    """The posteriors of the samples numbered `rows`, one for each chain."""

    def __init__(
        self, data: Sufficient, prior: PowerPrior, rows: Counts, logarithmic: bool, dtype: Any
    ) -> None:
        def each(values: Array) -> Floats:
            with np.errstate(over="ignore"):  # a limit too far to be reached may become infinite
                return np.ravel(values)[rows].astype(dtype)

        self.data, self.logarithmic = data, logarithmic
        self.rate, self.shape = each(data.rate), each(data.shape)
        self.curvature = each(-data.stresses / 2 * data.shape)
        self.extra = None if prior.extra is None else each(prior.extra * data.shape)
        self.limit = None if prior.limit is None else each(prior.limit)
        powers = data.parts - 1, -prior.mean_power, data.stresses / 2 - prior.shape_power
        self.powers = np.add(powers, logarithmic).astype(dtype)  # the Jacobian adds 1 to each
        self.start = np.full((3, len(rows)), 0 if logarithmic else 1, dtype)
        information = data.parts, data.stresses * self.shape, data.stresses / 2
        self.step_size = np.stack(np.broadcast_arrays(*information)) ** -0.5
        if logarithmic:  # however little the data say of μ, its logarithm spreads over a few units
            self.step_size = np.minimum(self.step_size, 3)

    def log_density(self, state: Floats) -> Floats:
        """The logarithm of (11) or (15), less a constant; NaN if a parameter is negative."""
        logs, values = (state, np.exp(state)) if self.logarithmic else (np.log(state), state)
        rate, mean, shape = values
        drift = 1 / mean
        stress_term = shape * (self.curvature * (drift - 1) ** 2 - self.data.stresses / 2)
        total = stress_term - self.data.parts * rate
        total += np.einsum("i,ij->j", self.powers, logs)  # not @, which may start threads
        if self.extra is not None:
            total += 0.5 * np.log(1 + drift**2 * shape * self.extra)
        if self.limit is not None:
            total[mean > self.limit] = -np.inf
        return np.asarray(total)

    def observe(self, states: Floats, asymmetry: float, parameters: bool) -> Floats:
        """R, the exponential that LINEX averages (less 1 if close to it), and the parameters."""
        rate, mean, shape = np.exp(states) if self.logarithmic else states
        rate, shape = rate * self.rate, shape * self.shape
        r = holds(rate, 1 / mean, shape, self.data.components)
        seen = [r, (np.expm1 if abs(asymmetry) < 1 else np.exp)(-asymmetry * r)]
        return np.array([*seen, self.data.components / rate, mean, shape] if parameters else seen)
