"""What the chain chapter's figure must say and draw, at any setting of its sliders."""

import re

import numpy as np
from scipy import stats

from ssr.models import chain
from ssr.replication import seeded

BETA = 10000.0


def fit(moments, size):
    return chain.estimate_from_stats(moments, size, 10, model="rayleigh")


def printed_interval(moments, size, level):
    """The paper's limits are products of each cycle's exact ones, with the tails doubled."""
    limits = fit(moments[..., None], size).confidence_interval(2 * level - 1)
    return np.prod(limits, axis=-1)


def check(readout, drawn, *, n, level, cycles):
    luck = seeded("chain laboratories").random((50, 10))[:, :cycles]
    moments = BETA * stats.gamma.ppf(luck, n) / n
    true = fit(np.full(cycles, BETA), n).reliability
    bars = drawn.dropna(subset=["lab"]).drop_duplicates(["method", "lab"]).sort_values("lab")
    for method, words, limits in [
        ("Exact interval", "by the exact", fit(moments, n).confidence_interval(level / 100)),
        ("The paper's formulas", "miss by", printed_interval(moments, n, level / 100)),
    ]:
        shown = bars[bars.method == method][["high", "low"]].T
        np.testing.assert_allclose(shown, (1 - np.array(limits)) / (1 - true), rtol=0, atol=2e-4)
        misses = np.sum((limits[0] > true) | (limits[1] < true))
        assert f" {misses} {words}" in readout

    afresh = np.random.default_rng(1).gamma(n, BETA / n, (40_000, cycles))
    low, high = printed_interval(afresh, n, level / 100)
    by_formula, _, exact = map(int, re.findall(r"(\d+)%", readout.partition("long run")[2]))
    assert abs(by_formula - 100 * np.mean((low > true) | (high < true))) < 2
    assert exact == 100 - level
