"""The public surface, which every later release must keep."""

import importlib
import inspect
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import ssr

ROOT = Path(__file__).parents[1]
RELEASED = {
    "ssr": "AccuracyWarning Fit Interval bayes estimate factor_needed "
    "failure_probability models reliability reliability_index "
    "simulation",
    "ssr.bayes": "Chains Marginal Posterior Prior autocorrelation "
    "effective_sample_size independent_posterior lindley_mean "
    "metropolis r_hat",
    "ssr.bayes.diagnostics": "autocorrelation effective_sample_size r_hat",
    "ssr.bayes.lindley": "lindley_mean",
    "ssr.bayes.posterior": "Posterior",
    "ssr.bayes.quadrature": "Marginal independent_posterior",
    "ssr.bayes.sampler": "Chains metropolis",
    "ssr.estimation": "Fit estimate misses",
    "ssr.interference": "AccuracyWarning factor_needed failure_probability reliability "
    "reliability_index",
    "ssr.simulation": "Coverage Summary coverage replicate simulate",
    "ssr.replication": "GRADES Chapter CheckFailed Departure Derivation Exact OneSample "
    "RRandom Range Refuted Simulated Table "
    "agree "
    "antiderivative binomial_expansion chance geometric_series "
    "borland_random equal figure formula maths "
    "named over play plus say seeded "
    "show tabulate times within_error",
    "ssr.models": "augmented chain guaranteed limiting standby",
    "ssr.models.standby": "failure_probability marginal_reliability reliability spares_needed",
    "ssr.models.chain": "Estimate estimate estimate_from_stats failure_probability reliability",
    "ssr.models.limiting": "failure_probability maximum_stress minimum_strength posterior "
    "reliability strength_posterior stress_posterior",
    "ssr.models.guaranteed": "TruncatedWeibull failure_probability fit guarantee_needed "
    "lindley mle posterior reliability umvue",
    "ssr.models.augmented": "Estimate Sampled components_needed estimate factor_needed "
    "failure_probability posterior reliability sample_posterior",
}


def test_importing_ssr_loads_no_book_library():
    code = (
        "import ssr, sys; print(*{'sympy', 'pandas', 'matplotlib', 'IPython'} & set(sys.modules))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.split() == []


@pytest.mark.parametrize(("module", "names"), RELEASED.items())
def test_the_public_names_are_exactly_those_released(module, names):
    imported = importlib.import_module(module)
    assert sorted(imported.__all__) == sorted(names.split())
    assert all(hasattr(imported, name) for name in imported.__all__)


def test_every_module_with_public_names_is_listed():
    modules = ["ssr", *(found.name for found in pkgutil.walk_packages(ssr.__path__, "ssr."))]
    public = {name for name in modules if hasattr(importlib.import_module(name), "__all__")}
    assert public == set(RELEASED)


def test_the_readme_example_gives_the_numbers_in_its_comments():
    (example,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    scope = {}
    exec(example, scope)
    quoted = re.findall(r"^(\S.*?)  # ([\d.e-]+)$", example, re.M)
    assert quoted
    for code, value in quoted:
        assert eval(code, scope) == pytest.approx(float(value), rel=5e-3)


def test_approx_holds_a_tiny_number_to_its_relative_tolerance():
    assert pytest.approx(1e-20, rel=1e-9) != 2e-20
    assert pytest.approx(1e-20) == 1.0000001e-20


@pytest.mark.parametrize("model", RELEASED["ssr.models"].split())
def test_the_table_of_models_names_exactly_their_arguments(model):
    page = (ROOT / "book/reference/api.md").read_text("utf-8")
    (row,) = re.findall(rf"^\| \[{model}\].*", page, re.M)
    module = importlib.import_module(f"ssr.models.{model}")
    named = set(re.findall(r"`(\w+)`", row)) - set(module.__all__)
    for function in (module.reliability, module.failure_probability):
        assert named == set(inspect.signature(function).parameters)
