import shutil

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

_approx = pytest.approx


def approx(expected, rel=None, abs=None, nan_ok=False):
    """pytest's, without its default ``abs=1e-12``, under which any tiny probability would pass."""
    if abs is None:
        rel, abs = 1e-6 if rel is None else rel, 0
    return _approx(expected, rel=rel, abs=abs, nan_ok=nan_ok)


pytest.approx = approx


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail where a program is missing")


@pytest.fixture(scope="session")
def missing(request):
    """Skip a test for want of some software, and say so."""

    def give_up(purpose, needed):
        if request.config.getoption("--no-skips"):
            pytest.fail(f"the {purpose} tests need {needed}")
        pytest.skip(f"skipped the {purpose} tests, which need {needed}")

    return give_up


@pytest.fixture(scope="session")
def program(missing):
    """Find a program that some tests need."""

    def find(purpose, *names):
        for name in names:
            if path := shutil.which(name):
                return path
        missing(purpose, f"{names[0]} on the PATH")

    return find
