import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssr.models import standby

STRESSES = ["independent", "common"]


def scales(low, high):
    return st.floats(low, high).map(lambda power: 10.0**power)


def common_failure(a, b, c, d):
    """E[Π F_i(Y)] by inclusion and exclusion, in enough digits to survive the cancellation."""
    if not len(a):
        return mp.mpf(1)
    terms = [(mp.mpf(0), mp.mpf(1))]
    for rate, location in zip(map(mp.mpf, a), map(mp.mpf, b), strict=True):
        terms += [(total + rate, -weight * mp.exp(rate * location)) for total, weight in terms]
    c, d = mp.mpf(c), mp.mpf(d)
    return sum(
        weight * (d / (d + total)) ** c * mp.gammainc(c, (d + total) * max(b), regularized=True)
        for total, weight in terms
    )


parts = st.lists(
    st.tuples(scales(-9, 4), st.just(0.0) | scales(-6, 1.5)), min_size=1, max_size=4
).map(lambda pairs: tuple(zip(*pairs, strict=True)))


@given(parts, scales(-3, 1.3), scales(-1, 0.5), st.sampled_from(STRESSES))
def test_against_mpmath(parts, c, d, stress):
    a, b = parts
    with mp.workdps(200):
        if stress == "common":
            fails = [common_failure(a[:n], b[:n], c, d) for n in range(len(a) + 1)]
        else:
            each = [common_failure([r], [s], c, d) for r, s in zip(a, b, strict=True)]
            fails = [mp.fprod(each[:n]) for n in range(len(a) + 1)]
        shares = [float(fails[i] - fails[i + 1]) for i in range(len(a))]
        failure, reliability = float(fails[-1]), float(1 - fails[-1])
    call = {"strength_location": b, "stress": stress}
    close = {"rel": 1e-10, "abs": 1e-150}
    assert standby.failure_probability(a, c, d, **call) == pytest.approx(failure, **close)
    assert standby.reliability(a, c, d, **call) == pytest.approx(reliability, **close)
    assert standby.marginal_reliability(a, c, d, **call) == pytest.approx(shares, **close)


def test_location_matters():
    assert standby.reliability(1, 0.5, 0.5, strength_location=0.3) == pytest.approx(0.68326154)


@pytest.mark.parametrize("n", [1, 10, 1000, 100_000])
def test_common_exponential_stress_is_one_rank_among_n_plus_one(n):
    failure = standby.failure_probability(1, 1, components=n, stress="common")
    assert failure == pytest.approx(1 / (n + 1), rel=1e-11)


def test_many_marginals_under_a_common_stress():
    i = np.arange(1, 2001)
    shares = standby.marginal_reliability(1, 1, components=2000, stress="common")
    assert shares == pytest.approx(1 / (i * (i + 1)), rel=1e-11, abs=0)


def test_a_narrow_stress_acts_as_a_fixed_one():
    call = {"strength_location": 0.5, "components": 3, "stress": "common"}
    failure = standby.failure_probability(1, 1e9, 1e9, **call)
    assert failure == pytest.approx((1 - np.exp(-0.5)) ** 3, rel=1e-8)


@pytest.mark.parametrize("shape", [1e6, 1e9])
@pytest.mark.parametrize("deviations", [0.1, 5, 20])
def test_a_location_below_a_narrow_stress(shape, deviations):
    location = round(shape - deviations * shape**0.5)
    with mp.workdps(30):
        c, b = mp.mpf(shape), mp.mpf(location)
        series = mp.hyp1f1(1, c + 1, b, maxterms=10**6)
        below = float(mp.exp(c * mp.log(b) - b - mp.loggamma(c + 1)) * series)
    found = standby.reliability(1e15, shape, strength_location=location)
    assert found == pytest.approx(below, rel=1e-9, abs=0)


@pytest.mark.parametrize("stress", STRESSES)
@pytest.mark.parametrize("unit", [1e-150, 1e-9, 1e9, 1e150])
def test_the_unit_does_not_matter(unit, stress):
    def failure(u):
        return standby.failure_probability(
            np.array([1, 2]) / u, 0.5, 3 / u, strength_location=0.3 * u, stress=stress
        )

    assert failure(unit) == pytest.approx(failure(1), rel=1e-12)


@given(scales(-150, 150), scales(-100, 9), scales(-200, 200), st.sampled_from(STRESSES))
def test_extreme_parameters_give_probabilities_that_add_up(a, c, b, stress):
    call = {"strength_location": [0, b, b / 2], "stress": stress}
    shares = standby.marginal_reliability(a, c, **call)
    assert shares.min() >= 0
    assert shares.sum() + standby.failure_probability(a, c, **call) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("stress", STRESSES)
def test_leading_axes_are_separate_systems(stress):
    a = np.random.default_rng(0).uniform(0.5, 900, (2, 3, 4))
    together = standby.reliability(a, 3, strength_location=0.01, stress=stress)
    apart = [
        [standby.reliability(r, 3, strength_location=0.01, stress=stress) for r in s] for s in a
    ]
    np.testing.assert_allclose(together, apart, rtol=1e-11)


@pytest.mark.parametrize("stress", STRESSES)
@pytest.mark.parametrize("target", [0.1, 0.9, 0.999, 0.99999])
def test_spares_are_the_fewest_that_reach_the_target(target, stress):
    call = {"strength_location": 0.2, "stress": stress}
    n = standby.spares_needed(target, 1, 0.5, **call) + 1
    assert standby.reliability(1, 0.5, components=n, **call) >= target
    assert n == 1 or standby.reliability(1, 0.5, components=n - 1, **call) < target


@pytest.mark.parametrize("stress", STRESSES)
def test_a_target_met_exactly_needs_no_further_spare(stress):
    targets = [standby.reliability(1, 0.5, components=n, stress=stress) for n in range(1, 12)]
    assert standby.spares_needed(targets, 1, 0.5, stress=stress).tolist() == list(range(11))


def test_a_round_target_met_exactly_needs_no_further_spare():
    # Each part holds with probability 4/5; under one exponential stress, n hold with n/(n + 1).
    assert standby.spares_needed([0.8, 0.96, 0.992], 1, 1, 4).tolist() == [0, 1, 2]
    n = np.arange(1, 200)
    assert (standby.spares_needed(n / (n + 1), 1, 1, stress="common") == n - 1).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"strength_rate": -1}, "strength_rate must be positive"),
        ({"strength_rate": []}, "strength_rate must list"),
        ({"strength_rate": "1"}, "strength_rate must be numbers"),
        ({"stress_shape": np.nan}, "stress_shape has a missing value"),
        ({"stress_shape": None}, "stress_shape has a missing value"),
        ({"stress_rate": np.inf}, "stress_rate must be finite"),
        ({"strength_location": -0.1}, "strength_location must be zero or positive"),
        ({"components": 2.5}, "components must be a whole number"),
        ({"components": 0}, "components must be at least 1"),
        ({"components": 10**9}, "components must be at most"),
        ({"components": [1, 2]}, "components must be a single number"),
        ({"components": 3, "strength_rate": [1, 2]}, "strength_rate lists 2"),
        ({"components": 2, "stress_shape": [1, 2]}, "stress_shape as a column"),
        ({"stress": "shared"}, "stress must be one of 'independent', 'common'"),
        ({"stress": "common", "stress_shape": [1, 2]}, "stress_shape must be the same"),
        ({"stress": "common", "strength_rate": np.arange(1, 300)}, "at most 200"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        standby.reliability(**{"strength_rate": 1, "stress_shape": 1} | change)


@pytest.mark.parametrize("target", [0, 1e-20, 1, np.nan, 0.99])
def test_an_impossible_target_is_refused(target):
    with pytest.raises(ValueError, match="target"):
        standby.spares_needed(target, 1000, 5, stress="common")
