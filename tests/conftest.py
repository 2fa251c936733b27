import os

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import pytest
from hypothesis import HealthCheck, settings

import engine
import main
from tests.support import EXAMPLES

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("CURVEWISE_EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def temperature():
    return engine.load(EXAMPLES / "canadian_temperature.csv")


@pytest.fixture(scope="session")
def precipitation():
    return engine.load(EXAMPLES / "canadian_precipitation.csv")


@pytest.fixture
def cli(capsys):
    """Runs the command line; gives its exit status, output and error text."""

    def run(*arguments):
        status = main.main([str(word) for word in arguments])
        return status, *capsys.readouterr()

    return run
