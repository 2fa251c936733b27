"""Redraws the manual's pictures from the real window: `python3 packaging/tasks.py screenshots`."""

import os
import sys

import pytest

from tests.support import ROOT

if __name__ == "__main__":
    os.environ["CURVEWISE_MANUAL_PICTURES"] = str(ROOT / "docs" / "images")
    sys.exit(pytest.main([str(ROOT / "tests/gui/shell/test_walk_throughs.py"), "-q"]))
