import os

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import pytest
from hypothesis import HealthCheck, settings
from PySide6.QtCore import QSettings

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


@pytest.fixture(scope="session", autouse=True)
def own_settings(tmp_path_factory):
    """No test may touch the user's settings, which on Windows are in the registry."""
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    folder = str(tmp_path_factory.mktemp("settings"))
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, folder)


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
