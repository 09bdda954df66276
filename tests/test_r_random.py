"""The generators of the R language: against R itself, and against their distributions."""

import subprocess

import numpy as np
import pytest
from scipy import stats

from ssr.replication import RRandom

SEEDS = [1001, 0, -7, 2**31 - 1]
# Either side of each change in the gamma method's constants, and the ends of its range.
SHAPES = [1, 2, 3, 3.686, 3.7, 5, 13.022, 13.1, 200, 10_000]


@pytest.fixture(scope="module")
def in_r(program, tmp_path_factory):
    rscript, folder = program("R", "Rscript"), tmp_path_factory.mktemp("r")

    def numbers(seed, *calls):
        code = f"set.seed({seed})\nwriteBin(c({', '.join(calls)}), 'drawn')\n"
        (folder / "draw.R").write_text(code, encoding="utf-8")
        subprocess.run([rscript, "--vanilla", "draw.R"], cwd=folder, check=True)
        return np.fromfile(folder / "drawn")

    return numbers


@pytest.mark.parametrize("seed", SEEDS)
def test_mixed_calls_follow_r(in_r, seed):
    r = RRandom(seed)
    ours = [r.uniform(701), r.normal(700), r.exponential(5000)]
    ours += [r.gamma(shape, 3000) for shape in SHAPES]
    gammas = (f"rgamma(3000, {shape})" for shape in SHAPES)
    theirs = in_r(seed, "runif(701)", "rnorm(700)", "rexp(5000)", *gammas, "runif(5)")
    np.testing.assert_array_equal(ours[0], theirs[:701])
    np.testing.assert_allclose(np.concatenate(ours), theirs[:-5], rtol=1e-12, atol=1e-14)
    np.testing.assert_array_equal(r.uniform(5), theirs[-5:])


@pytest.mark.parametrize("lead", [0, 1])
def test_long_runs_of_normals_follow_r_from_odd_and_even_places(in_r, lead):
    r = RRandom(5)
    ours = np.concatenate([r.uniform(lead), r.normal(600_000)])
    np.testing.assert_allclose(ours, in_r(5, f"runif({lead})", "rnorm(600000)"), rtol=1e-12)


def test_steps_follow_a_loop_in_r(in_r):
    normals, uniforms = RRandom(1001).steps(5000, normals=3)
    theirs = in_r(1001, "replicate(5000, c(rnorm(3), runif(1)))").reshape(5000, 4).T
    np.testing.assert_allclose([*normals, uniforms], theirs, rtol=1e-12)


def test_inverse_gaussian_follows_statmod(in_r, missing):
    if not in_r(0, "as.numeric(requireNamespace('statmod', quietly = TRUE))").item():
        missing("R", "the package statmod")
    cases = [(1.5, 2.5, 10), (3.5, 2.5, 3000), (2.5, 400.0, 3000)]
    r = RRandom(1001)
    ours = np.concatenate([r.inverse_gaussian(*case) for case in cases])
    calls = (f"statmod::rinvgauss({size}, {mean}, {shape})" for mean, shape, size in cases)
    np.testing.assert_allclose(ours, in_r(1001, *calls), rtol=1e-11)


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (lambda r: r.uniform(20_000), stats.uniform()),
        (lambda r: r.normal(20_000), stats.norm()),
        (lambda r: r.exponential(20_000), stats.expon()),
        (lambda r: r.gamma(1, 20_000), stats.gamma(1)),
        (lambda r: r.gamma(5, 20_000), stats.gamma(5)),
        (lambda r: r.gamma(20, 20_000), stats.gamma(20)),
        (lambda r: r.inverse_gaussian(3, 2, 20_000), stats.invgauss(3 / 2, scale=2)),
        (lambda r: r.inverse_gaussian(1, 1e-9, 20_000), stats.invgauss(1e9, scale=1e-9)),
    ],
)
def test_each_has_its_distribution(draw, law):
    assert stats.kstest(draw(RRandom(3)), law.cdf).pvalue > 0.001


def test_changing_a_result_does_not_change_another_stream():
    def draw(r):
        return [r.uniform(3), r.normal(3), *r.steps(1, normals=1)]

    first = draw(RRandom(4))
    kept = [values.tolist() for values in first]
    for values in first:
        values[...] = 0
    assert [values.tolist() for values in draw(RRandom(4))] == kept


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: RRandom(1.5), "seed must be a whole number"),
        (lambda: RRandom(2**31), "seed must be at most"),
        (lambda: RRandom(1).uniform(-1), "size must be at least 0"),
        (lambda: RRandom(1).normal(10**9), "size must be at most"),
        (lambda: RRandom(1).exponential((2, 3)), "size must be a single number"),
        (lambda: RRandom(1).gamma(0.5, 3), "shape must be from 1 to 10000"),
        (lambda: RRandom(1).inverse_gaussian(0, 1, 3), "mean must be from 1e-50"),
        (lambda: RRandom(1).inverse_gaussian(1, [1, 2], 3), "shape must be a single number"),
        (lambda: RRandom(1).steps(10**6, normals=100), "size times normals must be at most"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
