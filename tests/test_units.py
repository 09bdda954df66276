"""Quantities with units, masks and durations are never read as bare numbers."""

import datetime
import importlib.util
import pickle
import warnings
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pint
import pytest
import sympy as sp
from scipy import stats

import ssr
from ssr import bayes
from ssr.estimation import misses
from ssr.models import augmented, chain, guaranteed, limiting, standby

PINT = pint.get_application_registry()
X = np.array([512.0, 478, 530, 495, 551, 467, 508, 523])
Y = np.array([402.0, 371, 445, 389, 418, 356, 431])


def installed(needs):
    """The cases whose libraries are here. The project itself installs only pint and pandas."""
    return [case for case, module in needs.items() if importlib.util.find_spec(module)]


def library(name):
    """Its MPa and GPa."""
    with warnings.catch_warnings(action="ignore"):
        module = importlib.import_module(name)
    units = module.get_application_registry() if name == "pint" else module
    return units.MPa, units.GPa


LIBRARIES = ["pint", "astropy.units", "unyt", "quantities"]


@pytest.fixture(params=installed({name: name.partition(".")[0] for name in LIBRARIES}))
def units(request):
    return library(request.param)


def frozen(family, *args, **named):
    with warnings.catch_warnings(action="ignore"):  # pint warns that scipy strips its unit
        return family(*args, **named)


def weibull(a, b):
    return guaranteed.TruncatedWeibull(shape=5, scale=500 * a, minimum=300 * b)


def known(a, b):
    return {"strength_minimum": 400 * a, "stress_minimum": 300 * b}


def fitted(unit, stress=Y):
    return ssr.estimate(X * unit, stress * unit, model="normal")


SHAPES = {"strength_shape": 2, "stress_shape": 2}
# Each takes two units, which must be the same.
CALLS = {
    "load": lambda a, b: ssr.failure_probability(frozen(stats.norm, 500 * a, 30 * a), 450 * b),
    "parameters": lambda a, b: ssr.reliability(frozen(stats.norm, 9 * a, scale=3 * b), 0),
    "list": lambda a, b: ssr.reliability_index([1 * a, 3 * b], frozen(stats.expon, scale=2 * a)),
    "histogram": lambda a, b: ssr.reliability(
        frozen(stats.rv_histogram, ([1, 3], np.arange(3.0) * a)), 0.5 * b
    ),
    "samples": lambda a, b: ssr.estimate(X * a, Y * b, model="weibull").reliability,
    "listed sample": lambda a, b: (
        ssr.estimate([*(X[1:] * a), X[0] * b], Y * a, model="normal").reliability
    ),
    "two fits": lambda a, b: ssr.reliability(fitted(a).strength, fitted(b).stress),
    "fit and load": lambda a, b: ssr.factor_needed(0.9, fitted(a).strength, 450 * b),
    "fit's load": lambda a, b: ssr.reliability(fitted(a).strength, fitted(b, 450).stress),
    "fit as known": lambda a, b: ssr.estimate(X * a, fitted(b).stress, model="normal").reliability,
    "fit in a chain": lambda a, b: chain.reliability([fitted(a).strength] * 2, 400 * b),
    "fit's factor": lambda a, b: ssr.estimate(X * a, 450 * b, model="normal").factor_needed(0.9),
    "misses": lambda a, b: misses(np.stack([X, X]) * a, 450 * b, 0.5, model="normal"),
    "standby": lambda a, b: standby.reliability(1 / a, 2, 3 / a, strength_location=1 * b),
    "standby rates": lambda a, b: standby.spares_needed(0.99, 1 / a, 2, 3 / b),
    "chain": lambda a, b: chain.reliability([frozen(stats.norm, 50 * a, 5 * a)] * 2, 40 * b),
    "chain loss": lambda a, b: chain.reliability(
        frozen(stats.norm, 50 * a, 5 * a), 40 * a, strength_type="fixed", strength_loss=2 * b
    ),
    "chain known": lambda a, b: chain.reliability(X * a, 400 * b, strength_type="deterministic"),
    "chain samples": lambda a, b: chain.estimate(X * a, 99 * b, model="rayleigh").reliability,
    "chain moment": lambda a, b: (
        chain.estimate_from_stats(1e4 * a**2, 25, 10 * b, model="rayleigh").reliability
    ),
    "limiting": lambda a, b: limiting.reliability(24 * a, stress_mean=4 * b),
    "limiting prior": lambda a, b: limiting.strength_posterior(
        X * a, strength_prior=bayes.Prior(shape=3, scale=48 * b)
    ).mean(),
    "limiting samples": lambda a, b: (
        limiting.posterior(
            X * a, Y * b, strength_prior=bayes.Prior(shape=0, scale=0), stress_prior=(1, 1)
        ).mean
    ),
    "truncated": lambda a, b: weibull(a, b).scale,
    "guaranteed": lambda a, b: guaranteed.guarantee_needed(0.9, weibull(a, a), weibull(b, b)),
    "guaranteed fit": lambda a, b: guaranteed.reliability(
        guaranteed.fit(X * a, minimum=400 * a), weibull(b, b)
    ),
    "guaranteed mle": lambda a, b: guaranteed.mle(X * a, Y * b, **known(a, b)),
    "guaranteed umvue": lambda a, b: guaranteed.umvue(X * a, Y * a, **known(a, b), shape=2),
    "guaranteed lindley": lambda a, b: guaranteed.lindley(X * a, Y * b, **known(a, b), **SHAPES),
    "guaranteed prior": lambda a, b: (
        guaranteed.posterior(
            X * a, Y * a, **known(a, a), **SHAPES, stress_prior=bayes.Prior(shape=1, scale=9 * b**2)
        ).mean
    ),
    "augmented": lambda a, b: augmented.factor_needed(0.9, 2 * a, 2 * a, 3 * b),
    "augmented samples": lambda a, b: augmented.estimate(X * a, Y * b).reliability,
    "augmented limit": lambda a, b: (
        augmented.posterior(X * a, Y * a, stress_mean_limit=900 * b, nodes=4).mean
    ),
    "augmented sampler": lambda a, b: (
        augmented.sample_posterior(X * a, Y * b, steps=20, burn_in=0, rng=1).mean
    ),
    "posterior": lambda a, b: bayes.Posterior([1 * a, 2 * b]).mean,
    "chains": lambda a, b: bayes.r_hat([X[1:] * a, Y * b]),
}


@pytest.mark.parametrize("call", CALLS)
def test_one_unit_gives_the_bare_answer_and_two_are_refused(call, units):
    mega, giga = units
    np.testing.assert_array_equal(CALLS[call](mega, mega), CALLS[call](1, 1))
    with pytest.raises(ValueError, match=r"is in .*, but .* is in .*: convert them to one unit"):
        CALLS[call](mega, giga)


def test_two_names_for_one_unit():
    strength = frozen(stats.norm, 500 * PINT.MPa, 30 * PINT.MPa)
    assert f"{ssr.failure_probability(strength, 450 * PINT('N/mm**2')):.7f}" == "0.0477904"
    assert ssr.reliability(PINT.Quantity(30, "degC"), PINT.Quantity(20, "degC")) == 1
    with pytest.raises(ValueError, match="convert"):
        ssr.reliability(PINT.Quantity(30, "degC"), PINT.Quantity(290, "K"))


def test_bare_numbers_beside_a_unit_are_pointed_out(units):
    with pytest.warns(UserWarning, match="strength has numbers with no unit") as caught:
        ssr.reliability(stats.Normal(mu=500, sigma=30), 0.45 * units[1])
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="strength has numbers with no unit"):
        ssr.reliability(frozen(stats.norm, 0.5 * units[1], 30), 0.45 * units[1])


def test_a_pure_number_may_not_have_a_unit(units):
    mega = units[0]
    assert augmented.reliability(1, 1, 1, factor=2 * mega / mega) == augmented.reliability(2, 1, 1)
    with pytest.raises(ValueError, match=r"factor is in .* plain numbers"):
        augmented.reliability(1, 1, 1, factor=2000 * mega)


def test_a_scaled_pure_number_is_refused():
    for factor in (150 * PINT.percent, 1500 * PINT.MPa / PINT.GPa):
        with pytest.raises(ValueError, match="factor is in"):
            augmented.reliability(1, 1, 1, factor=factor)


def test_censored_quantities():
    mega, giga = library("pint")
    cut = frozen(stats.CensoredData, X[1:] * mega, right=X[:1] * mega)
    plain = ssr.estimate(stats.CensoredData(X[1:], right=X[:1]), Y, model="normal")
    assert ssr.estimate(cut, Y * mega, model="normal").reliability == plain.reliability
    with pytest.raises(ValueError, match="convert"):
        ssr.estimate(cut, Y * giga, model="normal")


def labelled(kind, values, unit):
    if kind == "pint-pandas":
        pytest.importorskip("pint_pandas")
        return pd.Series(values, dtype=f"pint[{unit}]")
    quantity = PINT.Quantity
    if kind == "objects":
        return pd.Series(np.fromiter((quantity(value, unit) for value in values), object))
    if kind == "column":
        return pytest.importorskip("astropy.table").MaskedColumn(values, unit=unit)
    xarray = pytest.importorskip("xarray")
    if kind == "xarray":
        return xarray.DataArray(values, dims="unit", attrs={"units": unit})
    return xarray.DataArray(quantity(values, unit))


CONTAINERS = {
    "objects": "pandas",
    "pint-pandas": "pint_pandas",
    "column": "astropy",
    "xarray": "xarray",
    "xarray of pint": "xarray",
}


@pytest.mark.parametrize("kind", installed(CONTAINERS))
def test_units_inside_containers(kind):
    strength, expected = labelled(kind, X, "MPa"), ssr.estimate(X, Y, model="normal").reliability
    assert ssr.estimate(strength, labelled(kind, Y, "MPa"), model="normal").reliability == expected
    with pytest.raises(ValueError, match="convert"):
        ssr.estimate(strength, labelled(kind, Y, "GPa"), model="normal")


def test_tables():
    assert ssr.reliability(pd.Series({"unit": 3.0, "units": 1.0}), 2).tolist() == [1, 0]
    table = pd.DataFrame({unit: labelled("objects", X, unit) for unit in ("MPa", "GPa")})
    assert ssr.reliability(table[["MPa"]], 0).shape == (8, 1)
    with pytest.raises(ValueError, match="convert"):
        ssr.reliability(table, 0)


HIDDEN = np.ma.array(X, mask=X > 550)
MASKED = {
    "array": lambda: HIDDEN,
    "nested": lambda: [[HIDDEN]],
    "element": lambda: [[1.0, np.ma.masked]],
    "pint": lambda: PINT.Quantity(HIDDEN, "MPa"),
    "astropy": lambda: pytest.importorskip("astropy.utils.masked").Masked(X, mask=X > 550),
    "astropy quantity": lambda: MASKED["astropy"]() * library("astropy.units")[0],
    "astropy column": lambda: labelled("column", HIDDEN, "MPa"),
    "pandas": lambda: pd.array([1.0, None]),
    "dask": lambda: pytest.importorskip("dask.array").from_array(HIDDEN),
    "parameter": lambda: stats.norm(HIDDEN),
    "shape": lambda: stats.gamma(HIDDEN),
}


@pytest.mark.parametrize(
    "kind", installed({kind: "astropy" if "astropy" in kind else "numpy" for kind in MASKED})
)
def test_masked_values_are_refused(kind):
    with pytest.raises(ValueError, match=r"strength.* missing"):
        ssr.reliability(MASKED[kind](), 0)


@pytest.mark.parametrize(
    "durations",
    [
        [datetime.timedelta(hours=1), datetime.timedelta(days=1)],
        np.array([1, 2], dtype="m8[h]"),
        np.array([np.timedelta64(1, "h"), np.timedelta64(1, "D")], dtype=object),
        [np.timedelta64(1, "h"), 2.5],
    ],
)
def test_durations_are_told_how_to_become_numbers(durations):
    with pytest.raises(ValueError, match=r"strength .* not durations .*divide"):
        ssr.estimate(durations, Y, model="weibull")


class Prefixed:
    """As forallpeople's Physical: it has no unit to read, and float() gives 1.1 for 1100 kN."""

    def __init__(self, kilonewtons):
        self.kilonewtons = kilonewtons

    def __float__(self):
        return self.kilonewtons / 1000 if self.kilonewtons >= 1000 else float(self.kilonewtons)


HEAVY = Prefixed(1100)
PLACES = {
    "load": lambda: ssr.estimate(X, HEAVY, model="normal"),
    "sample": lambda: ssr.estimate([*X, HEAVY], 450, model="normal"),
    "column": lambda: ssr.estimate(pd.Series([*X, HEAVY]), 450, model="normal"),
    "location": lambda: ssr.reliability(stats.norm(HEAVY), 450),
    "shape": lambda: ssr.reliability(stats.gamma(HEAVY), 450),
    "model": lambda: limiting.reliability(HEAVY, stress_mean=4),
    "outcome": lambda: ssr.simulation.simulate(lambda rng, n: [HEAVY] * n, 2),
    "limit": lambda: ssr.simulation.coverage(lambda rng, n: [[0] * n, [HEAVY] * n], 2, truth=5),
}


@pytest.mark.parametrize("place", PLACES)
def test_an_object_is_not_a_number_because_float_takes_it(place):
    with pytest.raises(ValueError, match=r"real numbers, not Prefixed: pass plain numbers"):
        PLACES[place]()


@pytest.mark.parametrize("kind", [Decimal, Fraction, mpmath.mpf, sp.Float, sp.Integer, np.float32])
def test_every_kind_of_real_number_is_taken(kind):
    fit = ssr.estimate([kind(int(x)) for x in X + 400], kind(1100), model="normal")
    assert fit.reliability == pytest.approx(stats.norm.sf(1100, X.mean() + 400, X.std()), rel=1e-9)
    assert f"{fit.reliability:.1e}" == "4.9e-14"


def test_a_symbolic_number_must_be_real():
    loads = [sp.sqrt(2), sp.pi, mpmath.e, np.array(1.0)]
    expected = np.exp(-np.array([2**0.5, np.pi, np.e, 1]))
    assert ssr.reliability(stats.expon(), loads) == pytest.approx(expected, rel=1e-14)
    for bad in (sp.I, sp.Symbol("x", real=True), mpmath.mpc(1, 1)):
        with pytest.raises(ValueError, match="stress must be real numbers"):
            ssr.reliability(stats.expon(), bad)


def test_a_fit_keeps_its_unit_and_is_still_scipys():
    fit, plain = pickle.loads(pickle.dumps(fitted(PINT.MPa, 450))), fitted(1, 450)
    assert type(fit.strength) is type(stats.norm()) and fit.stress == 450
    assert fit.strength.sf(fit.stress) == plain.strength.sf(450)
    assert ssr.factor_needed(0.9, fit.strength, fit.stress) == ssr.factor_needed(
        0.9, plain.strength, 450
    )
    weaker = fitted(PINT("N/mm**2").units, X - 50)
    assert f"{ssr.reliability(fit.strength, weaker.stress):.3f}" == "0.915"
    with pytest.warns(UserWarning, match="stress has numbers with no unit"):
        ssr.reliability(fit.strength, 450)


def test_a_fit_does_not_mark_the_users_own_distribution():
    load = stats.norm(400, 30)
    with pytest.warns(UserWarning, match="no unit"):
        ssr.estimate(X * PINT.MPa, load, model="normal")
    assert ssr.reliability(load, 400) == 0.5  # with no warning


def column(values, label):
    series = pd.Series(values)
    series.attrs["units"] = label
    return series


def reliability(strength, stress):
    return ssr.estimate(strength, stress, model="normal").reliability


class DataArray:
    """As xarray's, whose label stays behind when the quantity under it is converted."""

    def __init__(self, data, label):
        self.data, self.attrs, self.coords, self.variable = data, {"units": label}, {}, self


def test_a_label_does_not_overrule_the_quantity_under_it():
    strength, load = DataArray((X + 400) * PINT.MPa, "MPa"), 1100 * PINT.MPa
    assert f"{reliability(strength, DataArray(load, 'MPa')):.1e}" == "4.9e-14"
    for other in (strength, column(X, "MPa"), X * PINT.MPa, X):
        with pytest.raises(ValueError, match="stress is in gigapascal, but"):
            reliability(other, DataArray(load.to("GPa"), "MPa"))


def test_a_column_takes_its_own_label_from_a_dictionary():
    table = pd.DataFrame({"x": X, "y": X - 50, "in ksi": (X - 50) / 6.894757, "unlisted": X})
    table.attrs["units"] = {"x": "MPa", "y": "MPa", "in ksi": "ksi"}
    assert f"{reliability(table['x'], table['y']):.3f}" == "0.915"
    for stress in (table["in ksi"], table["unlisted"], column(X, ["MPa", "ksi"])):
        with pytest.raises(ValueError, match="stress is in ksi, but strength is in MPa"):
            reliability(table["x"], stress)
    with pytest.warns(UserWarning, match="stress has numbers with no unit"):
        reliability(table["x"], column(Y, {"x": "MPa"}))


def test_a_label_is_compared_with_a_unit_by_its_spelling():
    for label in ("MPa", "megapascal"):
        assert reliability(column(X, label), Y * PINT.MPa) == reliability(X, Y)
    with pytest.raises(ValueError, match="cannot compare units from pint and a text label"):
        reliability(column(X, "N/mm2"), Y * PINT.MPa)


@pytest.mark.parametrize(
    ("one", "other"),
    [("degree", "radian"), ("percent", ""), ("Hz", "rad/s"), ("degC", "K"), ("MPa", "")],
)
def test_pure_numbers_angles_and_temperatures_are_units_too(one, other):
    with pytest.raises(ValueError, match="convert them to one unit"):
        reliability(PINT.Quantity(X, one), PINT.Quantity(Y, other))


def test_a_dimensionless_quantity_goes_with_plain_numbers():
    assert reliability(X * PINT.dimensionless, Y) == reliability(X, Y)
    strength = frozen(stats.weibull_min, 2 * PINT.dimensionless, scale=1 * PINT.MPa)
    assert ssr.reliability(strength, 1 * PINT.MPa) == pytest.approx(np.exp(-1))


class Unit(float):
    """As the quantities library has it, where a degree Celsius simply is one kelvin."""

    def __str__(self):
        return f"1.0 {self.name}"

    def __rmul__(self, numbers):
        quantity = np.asarray(numbers).view(type("Quantity", (np.ndarray,), {"units": self}))
        quantity.simplified = quantity if self.base is None else float(self) * self.base
        return quantity


def unit(name, size=1.0, base=None):
    made = Unit(size)
    made.name, made.base = name, base
    return made


def test_two_scales_of_temperature_are_refused_though_their_degrees_are_equal():
    def quantity(numbers, unit):
        return unit.__rmul__(numbers)

    kelvin, pascal = unit("K"), unit("Pa")
    mega, same = unit("MPa", 1e6, pascal), unit("N/mm**2", 1e6, pascal)
    assert reliability(quantity(X, mega), quantity(Y, same)) == reliability(X, Y)
    with pytest.raises(ValueError, match="stress is in K, but strength is in degC: convert"):
        reliability(quantity(X, unit("degC", 1, kelvin)), quantity(Y, kelvin))


def test_a_librarys_own_exception_does_not_escape():
    class Fussy:
        def __rmul__(self, other):
            raise RuntimeError("as unyt does for some arithmetic on temperatures")

    with pytest.raises(ValueError, match="convert them to one unit"):
        reliability(column(X, Fussy()), column(Y, Fussy()))
