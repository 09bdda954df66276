import subprocess
import sys
import threading
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple

import numpy as np
import pint
import pytest
from scipy import stats

import ssr
from ssr.simulation import coverage, replicate, simulate


def two_means(rng, size):
    return rng.normal([1e9, 2], [1, 3], (size, 2))


def assert_identical(a, b):
    for left, right in zip(astuple(a), astuple(b), strict=True):
        np.testing.assert_array_equal(left, right)


def test_streamed_summary_equals_that_of_the_stored_outcomes():
    call, truth = {"rng": 3, "chunk_size": 64}, np.array([1e9, 1])
    study = simulate(two_means, 1001, truth=truth, **call)
    errors = replicate(two_means, 1001, **call) - truth
    assert study.replications == 1001
    assert study.bias == pytest.approx(errors.mean(axis=0))
    assert study.mean == pytest.approx(truth + errors.mean(axis=0))
    assert study.std == pytest.approx(errors.std(axis=0, ddof=1))
    assert study.mean_error == pytest.approx(stats.sem(errors))
    assert study.mse == pytest.approx((errors**2).mean(axis=0))
    assert study.mse_error == pytest.approx(stats.sem(errors**2))


def test_chunks_and_seeds_get_different_streams():
    draws = [replicate(lambda rng, n: rng.random(n), 600, rng=s, chunk_size=2) for s in (0, 1)]
    assert len(np.unique(draws)) == 1200


def test_coverage_of_a_one_sigma_interval():
    def interval(rng, size):
        draw = rng.normal(size=size)
        return draw - 1, draw + 1

    found, level = coverage(interval, 40_000, truth=0, rng=0), stats.chi2.cdf(1, 1)
    assert found.error == pytest.approx(np.sqrt(level * (1 - level) / 40_000), rel=0.02)
    assert abs(found.rate - level) < 4 * found.error
    assert found.width == pytest.approx(2)


def test_coverage_of_a_lower_bound():
    found = coverage(lambda rng, n: (rng.random(n), np.full(n, np.inf)), 10_000, truth=0.9, rng=0)
    assert abs(found.rate - 0.9) < 4 * found.error
    assert found.width == np.inf


@pytest.mark.parametrize("experiment", [3, lambda rng, n: (np.ones(n), np.zeros(n))])
def test_coverage_needs_intervals(experiment):
    with pytest.raises(ValueError, match="experiment"):
        coverage(experiment, 10, truth=0)


@pytest.mark.parametrize("unit", [1e-120, 1e120])
def test_the_unit_does_not_matter(unit):
    plain = simulate(lambda rng, n: rng.random(n), 2500, rng=0)
    scaled = simulate(lambda rng, n: unit * rng.random(n), 2500, rng=0)
    assert scaled.std / unit == pytest.approx(plain.std)
    assert scaled.mse_error / unit**2 == pytest.approx(plain.mse_error)


def test_units_must_agree_and_masks_are_not_dropped():
    units = pint.UnitRegistry()

    def in_metres(rng, size):
        return rng.random(size) * units.m

    plain = simulate(lambda rng, size: rng.random(size), 10, truth=0.5, rng=0)
    assert_identical(simulate(in_metres, 10, truth=0.5 * units.m, rng=0), plain)
    with pytest.raises(ValueError, match="truth is in centimeter"):
        simulate(in_metres, 10, truth=50 * units.cm)
    with pytest.raises(ValueError, match="convert them to one unit"):
        coverage(lambda rng, n: (in_metres(rng, n), np.ones(n) * units.km), 10, truth=0)
    for study, shape in ((simulate, 10), (coverage, (2, 10))):
        hidden = np.ma.array(np.ones(shape), mask=True)
        with pytest.raises(ValueError, match="masked"):
            study(lambda rng, size, result=hidden: result, 10, truth=1)


def test_tiny_outcomes_survive_a_distant_truth():
    study = simulate(lambda rng, n: 1e-20 * rng.random(n), 10_000, truth=1, rng=0)
    assert study.mean * 1e20 == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize("workers", [2, -1, map])
@pytest.mark.parametrize("experiment", [two_means, lambda rng, size: two_means(rng, size)])
def test_workers_do_not_change_the_result(experiment, workers):
    call = {"rng": 5, "chunk_size": 1000 if workers == -1 else 7}  # two chunks take two cores
    assert_identical(
        simulate(experiment, 2000, workers=workers, **call), simulate(two_means, 2000, **call)
    )


SCRIPT = """
import multiprocessing, os
import helper
from ssr.simulation import replicate

def compare(experiment):
    one, two = (replicate(experiment, 7, rng=0, chunk_size=2, workers=w) for w in (1, 2))
    print((one[:, 0] == two[:, 0]).all(), two[-1, 1] != os.getpid())

scale = 1
def reads_a_global(rng, size):
    return [(scale * draw, os.getpid() * (size == 1)) for draw in rng.random(size)]

replicate(reads_a_global, 2, progress=True)  # a bar must leave the start method open
multiprocessing.set_start_method("spawn")
compare(reads_a_global)  # with no guard

if __name__ == "__main__":
    multiprocessing.set_start_method(multiprocessing.get_all_start_methods()[-1], force=True)
    scale = helper.scale = 5
    def defined_here(rng, size):
        return reads_a_global(rng, size)
    compare(reads_a_global)
    compare(defined_here)
    compare(helper.experiment)
"""
HELPER = """
import os
scale = 1
def experiment(rng, size):
    return [(scale * draw, os.getpid() * (size == 1)) for draw in rng.random(size)]
"""


def test_any_start_method_with_or_without_a_guard(tmp_path):
    (tmp_path / "helper.py").write_text(HELPER)
    (tmp_path / "script.py").write_text(SCRIPT)
    run = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    # The same outcomes each time: from other processes, but for the module that was changed.
    assert run.stdout.splitlines() == ["True True"] * 3 + ["True False"], run.stderr
    assert "Warning" not in run.stderr


def copied(function, items):
    """A map that, like a forked pool, starts each task from a copy of numpy's global state."""
    state = np.random.get_state()  # noqa: NPY002
    for item in items:
        np.random.set_state(state)  # noqa: NPY002
        yield function(item)


OWN = np.random.default_rng(0)
CARELESS = {
    "scipy's default": lambda rng, size: stats.norm.rvs(size=size),
    "one side only": lambda rng, size: 1e-20 * rng.random(size) + stats.norm.rvs(size=size),
    "its own generator": lambda rng, size: rng.random(size) + OWN.random(size),
}


@pytest.mark.parametrize("workers", [2, copied])
@pytest.mark.parametrize("kind", CARELESS)
def test_an_experiment_that_ignores_rng_never_repeats_its_chunks(kind, workers):
    with pytest.warns(UserWarning, match="does not take all its random numbers from rng") as caught:
        outcomes = replicate(CARELESS[kind], 200, chunk_size=2, workers=workers)
    assert len(np.unique(outcomes)) == 200 and caught[0].filename == __file__


@pytest.mark.parametrize(
    "experiment",
    [
        lambda rng, size: stats.norm.rvs(size=size) > 9 + rng.random(size),  # all False, each time
        lambda rng, size: np.random.default_rng(1).random(size),
    ],
)
def test_equal_outcomes_do_not_hide_that_rng_is_ignored(experiment):
    with pytest.warns(UserWarning, match="from rng"):
        simulate(experiment, 20, chunk_size=10, workers=copied)


@pytest.mark.parametrize("workers", [1, map])
def test_on_one_worker_it_may_ignore_rng(workers):
    def experiment(rng, size):
        return own.random(size)

    own = np.random.default_rng(0)
    found = replicate(experiment, 6, chunk_size=2, workers=workers)
    np.testing.assert_array_equal(found, np.random.default_rng(0).random(6))


def test_a_generator_spawned_from_rng_counts_as_rng():
    def experiment(rng, size):
        return rng.spawn(1)[0].random(size)

    one, two = (replicate(experiment, 6, rng=0, chunk_size=2, workers=w) for w in (1, copied))
    np.testing.assert_array_equal(one, two)


def test_no_warning_filter_is_left_behind():
    def experiment(rng, size):
        return ssr.reliability(stats.gamma(3, scale=1 + rng.random(size)), stats.beta(2, 3))

    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        for workers in (pool.map, 2):
            simulate(experiment, 80, chunk_size=2, workers=workers)
            assert warnings.filters == before


# A run cut short ends the processes, which are slow to start again: so these two come last.
def test_an_error_in_a_later_chunk_reaches_the_caller():
    with pytest.raises(ValueError, match="one row for each of 1 replications"):
        simulate(lambda rng, size: rng.random(4), 9, chunk_size=4, workers=2)


def test_an_experiment_that_cannot_be_sent_runs_on_threads():
    lock = threading.Lock()

    def experiment(rng, size):
        with lock:
            return rng.random(size)

    one, two = (replicate(experiment, 40, rng=0, chunk_size=4, workers=w) for w in (1, 2))
    np.testing.assert_array_equal(one, two)


def test_seeded_results_stay_as_released():
    draws = replicate(lambda rng, size: rng.integers(1000, size=size), 4, rng=1, chunk_size=2)
    assert list(draws) == [15, 806, 306, 21]


def test_a_local_dask_cluster_gives_the_same_result():
    from distributed import Client, LocalCluster

    def experiment(rng, size):
        return rng.exponential(2, size) > rng.exponential(1, size)

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        for workers in (client.map, client.get_executor().map):
            for seed in (1, 2):
                spread = simulate(experiment, 9000, rng=seed, workers=workers)
                assert_identical(spread, simulate(experiment, 9000, rng=seed))


def test_memory_does_not_grow_with_the_replications():
    def peak(replications):
        tracemalloc.start()
        simulate(two_means, replications, rng=0)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(500_000) < 2 * peak(50_000)


def test_progress_bar_shows_only_when_wanted(capsys):
    simulate(two_means, 3000, rng=0)
    assert capsys.readouterr().err == ""
    simulate(two_means, 3000, rng=0, progress=True)
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(("setting", "drawn"), [("", True), ("0", False)])
def test_a_long_run_in_a_terminal_shows_a_bar_unless_told_not_to(
    setting, drawn, capsys, monkeypatch
):
    monkeypatch.setattr("ssr._workers._QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setenv("SSR_PROGRESS", setting)
    simulate(two_means, 3000, rng=0)
    assert ("100%" in capsys.readouterr().err) == drawn


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"replications": 1}, "replications must be at least 2"),
        ({"replications": 10.5}, "replications must be a whole number"),
        ({"chunk_size": 0}, "chunk_size"),
        ({"workers": 0}, "workers"),
        ({"workers": "all"}, "workers"),
        ({"workers": lambda f, items: map(f, items[::-1]), "chunk_size": 5}, "in order"),
        ({"experiment": lambda rng, size: np.ones((size, size)), "chunk_size": 9}, "same shape"),
        ({"truth": [np.ma.array([1, 2], mask=[0, 1])]}, "masked"),
        ({"rng": -1}, "rng"),
        ({"truth": np.nan}, "truth"),
        ({"truth": np.zeros((10, 1))}, "truth has shape"),
        ({"experiment": 3}, "experiment must be a function"),
        ({"experiment": lambda rng, size: rng.random()}, "one row for each"),
        ({"experiment": lambda rng, size: np.full(size, np.nan)}, "experiment's result"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        simulate(**{"experiment": two_means, "replications": 10} | change)
