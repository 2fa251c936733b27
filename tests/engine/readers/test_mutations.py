import os
import subprocess
import sys
from pathlib import Path

import pytest
import scipy.io

from engine.readers.formats.matlab_structure import check_matlab
from tests.support import ROOT

pytestmark = pytest.mark.slow

COUNT = int(os.environ.get("CURVEWISE_EXAMPLES", "40"))


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are set through Linux")
def test_every_reader_gives_data_or_a_plain_refusal_within_the_caps(tmp_path):
    from tests.engine.readers.mutations import READERS

    command = [sys.executable, "-m", "tests.engine.readers.mutations", tmp_path, str(COUNT)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8")
    lines = done.stdout.splitlines()
    assert [line for line in lines if not line.endswith((" read", " refused"))] == []
    assert done.returncode == 0, done.stderr[-2000:]
    assert len(lines) == COUNT * len(READERS)
    assert {line.split()[0] for line in lines if line.endswith("refused")} == set(READERS)


@pytest.mark.filterwarnings("ignore")
def test_the_check_of_mat_files_passes_what_matlab_itself_wrote():
    folder = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"
    paths = [path for path in folder.glob("test*_[5-8].*.mat") if "hdf5" not in path.name]
    assert len(paths) > 50
    for path in paths:
        check_matlab(path.read_bytes(), path.name)
