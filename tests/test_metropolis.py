import numpy as np
import pytest
from scipy import signal, stats

from ssr.bayes.diagnostics import autocorrelation, effective_sample_size, r_hat
from ssr.bayes.sampler import metropolis

PRECISIONS = [np.float64, np.float32]


def normal(state):
    return -(state**2).sum(axis=0) / 2


def autoregression(rho, shape, seed=0):
    noise = np.random.default_rng(seed).normal(size=shape)
    return signal.lfilter([1], [1, -rho], noise)


@pytest.mark.parametrize("dtype", PRECISIONS)
def test_chains_end_in_their_own_distributions(dtype):
    shapes = np.linspace(1, 9, 5001, dtype=dtype)

    def log_gamma(state):
        return shapes * np.log(state[0]) - state[0]

    start = np.ones((1, len(shapes)), dtype)
    run = metropolis(log_gamma, start, 2 * np.sqrt(shapes), steps=400, burn_in=399, rng=1)
    assert stats.kstest(stats.gamma(shapes + 1).cdf(run.draws[0, :, 0]), "uniform").pvalue > 1e-3


@pytest.mark.parametrize("dtype", PRECISIONS)
@pytest.mark.parametrize("size", [0.5, 2.4, 10])
def test_acceptance_rate_on_a_normal_density(size, dtype):
    start = np.random.default_rng(0).normal(size=(1, 1000)).astype(dtype)
    rates = metropolis(normal, start, size, steps=1000, burn_in=0, rng=2).acceptance_rate
    assert abs(rates.mean() - 2 / np.pi * np.arctan(2 / size)) < 4 * stats.sem(rates)


def test_steps_are_independent_normals():
    def flat(state):
        return np.zeros(state.shape[1])

    sizes = [[1], [10], [0.1]]
    run = metropolis(flat, np.zeros((3, 7)), sizes, steps=20_000, burn_in=0, rng=3)
    moves = (np.diff(run.draws) / np.reshape(sizes, (3, 1, 1))).reshape(21, -1)
    assert stats.kstest(moves.ravel(), "norm").pvalue > 1e-3
    for values in (moves, moves**2):
        assert np.abs(np.corrcoef(values) - np.eye(21)).max() < 0.03
        assert np.abs(autocorrelation(values)[:, 1:1000]).max() < 0.04


def test_burn_in_and_thinning_select_from_one_walk():
    start = np.zeros((2, 3))
    whole = metropolis(normal, start, 1, steps=1000, burn_in=0, rng=4)
    part = metropolis(normal, start, 1, steps=1000, burn_in=100, thin=7, rng=4)
    np.testing.assert_array_equal(part.draws, whole.draws[..., 106::7])
    np.testing.assert_allclose(part.mean, part.draws.mean(axis=-1))
    moved = (np.diff(whole.draws[0], prepend=0) != 0).mean(axis=-1)
    np.testing.assert_array_equal(part.acceptance_rate, moved)
    assert not start.any()


def test_observed_averages_need_no_draws():
    call = {"steps": 500, "burn_in": 10, "rng": 5}
    kept = metropolis(normal, np.zeros((2, 3)), 1, **call)
    light = metropolis(normal, np.zeros((2, 3)), 1, observe=np.square, keep_draws=False, **call)
    assert light.draws is None
    np.testing.assert_allclose(light.mean, (kept.draws**2).mean(axis=-1))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"start": [1.0, 2.0]}, "start must have the shape"),
        ({"start": [[np.nan]]}, "start has a missing"),
        ({"step_size": 0}, "step_size must be positive"),
        ({"step_size": np.ones((2, 2))}, "step_size must broadcast"),
        ({"steps": 10.5}, "steps must be a whole"),
        ({"burn_in": 20}, "burn_in must be at most 19"),
        ({"thin": 21}, "thin must be at most 20"),
        ({"rng": "a"}, "rng must be"),
        ({"log_density": lambda x: np.log(x[0])}, "log_density at start must be finite"),
        ({"log_density": lambda x: 0.0}, "one number a chain"),
        ({"log_density": lambda x: np.where(x[0] == 0, 0, np.inf)}, "less than infinity"),
        ({"observe": lambda x: x[0]}, "observe must return"),
        ({"observe": lambda x: x * np.nan}, "observe's result"),
        ({"steps": 10**7, "start": np.zeros((1, 11))}, "keep_draws"),
    ],
)
def test_bad_input(change, message):
    call = {"log_density": normal, "start": [[0.0, 0.0]], "step_size": 1, "steps": 20, "burn_in": 0}
    with pytest.raises(ValueError, match=message):
        metropolis(**call | change)


def test_autocorrelation_against_the_direct_sum():
    x = autoregression(0.7, 301)
    direct = np.correlate(x - x.mean(), x - x.mean(), "full")[300:]
    for unit in (1e-300, 1, 1e300):
        np.testing.assert_allclose(autocorrelation(x * unit), direct / direct[0], atol=1e-13)


@pytest.mark.parametrize("rho", [-0.3, 0, 0.5, 0.95])
def test_effective_sample_size_of_an_autoregression(rho):
    draws = autoregression(rho, (3, 4, 20_001))
    expected = 4 * 20_000 * (1 - rho) / (1 + rho)
    np.testing.assert_allclose(effective_sample_size(draws), [expected] * 3, rtol=0.2)
    assert (r_hat(draws) < 1.01).all()


def test_chains_that_disagree_are_noticed():
    draws, odd = autoregression(0, (4, 2000)), np.array([[0], [0], [0], [1]])
    assert r_hat(draws + odd) > 1.05
    assert effective_sample_size(draws + odd) < 100
    assert r_hat(draws * (1 + 3 * odd)) > 1.05  # only the width differs
    assert r_hat(draws[0] + np.linspace(0, 2, 2000)) > 1.05  # one chain, still drifting
    assert r_hat(np.random.default_rng(0).standard_cauchy((4, 2000)) + 3 * odd) > 1.05
    assert r_hat([[1.0] * 4, [2.0] * 4]) == np.inf


@pytest.mark.parametrize("diagnostic", [autocorrelation, effective_sample_size, r_hat])
@pytest.mark.parametrize("draws", [1, [], [1, 2, 3], [2] * 9, [1, 2, 3, np.nan]])
def test_draws_that_cannot_be_diagnosed(diagnostic, draws):
    with pytest.raises(ValueError, match="draws"):
        diagnostic(draws)
