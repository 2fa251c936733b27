"""Sets up .venv and runs things in it. Needs only Python 3.11 and its standard library.

python3 packaging/tasks.py run [ARGUMENTS]   open the window, or pass arguments to curvewise
python3 packaging/tasks.py setup             install what the tests and the build need
python3 packaging/tasks.py test [ARGUMENTS]  run the tests on all cores; or pass arguments to pytest
python3 packaging/tasks.py test --quick      all but the slow ones, in about a minute
python3 packaging/tasks.py check             ruff, mypy and the layers of imports
python3 packaging/tasks.py bench [NAME ...]  speed, as ratios to other programs
python3 packaging/tasks.py validate [NAME ...]  long simulations of error rates
python3 packaging/tasks.py screenshots       redraw the pictures in docs/images
python3 packaging/tasks.py pin               rewrite constraints.txt with the newest versions
python3 packaging/tasks.py bundle            build the standalone program under dist/
python3 packaging/tasks.py installers        pack that build for this system
python3 packaging/tasks.py prove             try the Linux packages in a Debian with no Python
python3 packaging/tasks.py prove windows [PART ...]  under Wine: tests, bundle, installer
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import bare_debian
import bundling
import linux_packages
import macos_image
import windows_installer
import wine_proof
from environment import (
    CONSTRAINTS,
    ROOT,
    call,
    environment,
    has_display,
    need_programs,
    python_in,
    requirements,
)


def run(arguments: list[str]) -> None:
    python = environment(dev=False)
    if not arguments and not has_display():
        print(
            "There is no display, so the window cannot open. Analysing an example instead.\n",
            flush=True,
        )
        example = ROOT / "resources" / "examples" / "hip_oa.csv"
        names = ["--x-name", "Cycle", "--x-unit", "%", "--y-name", "Hip flexion", "--y-unit", "°"]
        names += ["--keep", "limb=index", "--keep", "visit=M0"]
        arguments = ["compare", str(example), *names, "--out", str(ROOT / "example-report")]
    call(python, ROOT / "main.py", *arguments, cwd=None)


def setup(arguments: list[str]) -> None:
    """All that the tests and the build install, so that they can then run side by side."""
    environment(dev=True, window=True)
    if sys.platform == "linux":
        installer = {"makensis": "nsis"} if os.environ.get("CI") else {}
        need_programs({"objdump": "binutils", "strip": "binutils", **installer})


def test(arguments: list[str]) -> None:
    if os.environ.get("CI") and sys.platform == "linux":
        need_programs({"makensis": "nsis"})  # or the installer's test would be skipped
    quick = ["-m", "not slow", "-q"] if "--quick" in arguments else []
    own = [word for word in arguments if word != "--quick"] or ["-n", "auto", "--maxprocesses", "4"]
    call(environment(dev=True), "-m", "pytest", *quick, *own)


def check(arguments: list[str]) -> None:
    python = environment(dev=True, qt=False)
    call(python, "-m", "ruff", "check", ".")
    call(python, "-m", "ruff", "format", "--check", ".")
    call(python, "-m", "mypy", "--strict")
    call(python.with_name("lint-imports"), "--no-cache", "--no-logo")


def bench(arguments: list[str]) -> None:
    call(environment(dev=True), "-m", "tests.benchmarks", *arguments)


def validate(arguments: list[str]) -> None:
    call(environment(dev=True), "-m", "tests.validation", *arguments)


def screenshots(arguments: list[str]) -> None:
    call(environment(dev=True), "-m", "tests.screenshots")


def pin(arguments: list[str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        python = python_in(Path(folder))
        call(sys.executable, "-m", "venv", folder)
        call(python, "-m", "pip", "install", "--quiet", *requirements(dev=True))
        frozen = subprocess.check_output(
            [python, "-m", "pip", "freeze", "--all", "--exclude", "pip"], text=True
        )
    CONSTRAINTS.write_text(
        f"# Written by: python3 packaging/tasks.py pin\n{frozen}", encoding="utf-8"
    )


def bundle(arguments: list[str]) -> None:
    bundling.build()


def installers(arguments: list[str]) -> None:
    if not bundling.FOLDER.is_dir():
        bundling.build()
    packers = {"win32": windows_installer, "darwin": macos_image}
    for made in packers.get(sys.platform, linux_packages).pack(bundling.FOLDER, bundling.DIST):
        print(f"{made.relative_to(ROOT)}: {bundling.megabytes(made):.0f} MB")


def prove(arguments: list[str]) -> None:
    if arguments[:1] == ["windows"]:
        wine_proof.prove(arguments[1:])
    elif arguments in ([], ["linux"]):
        bare_debian.prove()
    else:
        sys.exit(__doc__)


TASKS: dict[str, Callable[[list[str]], None]] = {
    task.__name__: task
    for task in (
        run,
        setup,
        test,
        check,
        bench,
        validate,
        screenshots,
        pin,
        bundle,
        installers,
        prove,
    )
}

if __name__ == "__main__":
    if sys.version_info[:2] < (3, 11):  # noqa: UP036  # this is what tells the user
        sys.exit("Curvewise needs Python 3.11 or later.")
    if len(sys.argv) < 2 or sys.argv[1] not in TASKS:
        sys.exit(__doc__)
    TASKS[sys.argv[1]](sys.argv[2:])
