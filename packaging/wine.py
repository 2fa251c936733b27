"""A Windows Python with the pinned packages, under Wine. It is for tests, never for a release."""

import hashlib
import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from bundling import fresh_folder
from environment import CONSTRAINTS, ROOT, call, environment, install_from_debian, need_programs
from screen import DISPLAY

HOME = Path(tempfile.gettempdir(), "curvewise-wine")  # it holds a link to /, so not in the checkout
DRIVE = HOME / "prefix" / "drive_c"
CHECKOUT = DRIVE / "cw"
PYTHON = r"C:\Python311\python.exe"
_FROM_CONDA = ("python=3.11", "ucrt")
# Stand-ins for what Qt and calamine expect of Windows 10. None may enter the bundle.
SHIMS = sorted((ROOT / "packaging" / "windows" / "shims").glob("*.c"))
_FOR_WINDOWS = (
    "--no-deps",
    "--platform",
    "win_amd64",
    "--only-binary=:all:",
    "--python-version",
    "3.11",
)


def on_drive(path: Path) -> str:
    inside = path.is_relative_to(DRIVE)
    return ("C:/" + str(path.relative_to(DRIVE)) if inside else f"Z:{path}").replace("/", "\\")


def enter() -> None:
    """Every later command of this process then uses this Wine."""
    for name in ("PYTHONDONTWRITEBYTECODE", "PYTHONPATH", "PIP_CERT", "QT_QPA_PLATFORM"):
        os.environ.pop(name, None)
    os.environ |= {
        "WINEPREFIX": str(DRIVE.parent),
        "WINEARCH": "win64",
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=;winemenubuilder.exe=;winedbg.exe=;ucrtbase,mscms=n,b",
        "WINEPATH": r"C:\Python311\Library\bin",
        "LANG": "C.UTF-8",
        "XDG_CACHE_HOME": str(HOME / "cache"),
        "DISPLAY": DISPLAY,
    }


def run(*words: str | Path, cwd: Path = DRIVE, log: Path | None = None) -> tuple[int, str]:
    """The exit status and the output.

    Python under Wine needs a pipe to write to, and Wine's services keep that open after it ends.
    """
    command = ["wine", *(on_drive(word) if isinstance(word, Path) else word for word in words)]
    with log.open("w+b") if log else tempfile.TemporaryFile() as file:
        copier = subprocess.Popen(["cat"], stdin=subprocess.PIPE, stdout=file)
        assert copier.stdin
        with copier.stdin as pipe:
            status = subprocess.call(
                command, cwd=cwd, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe
            )
        with suppress(subprocess.TimeoutExpired):
            copier.wait(1)
        file.seek(0)
        return status, file.read().decode(errors="replace")


def must(*words: str | Path, cwd: Path = DRIVE, log: Path | None = None) -> str:
    status, said = run(*words, cwd=cwd, log=log)
    if status:
        sys.exit(f"{said[-4000:]}\nFailed under Wine, with {status}: {' '.join(map(str, words))}")
    return said


def set_up() -> None:
    """Quick if it has been done for these pins."""
    tools = {"wine": "wine", "wineserver": "wine64", "makensis": "nsis", "git": "git"}
    need_programs(tools | {"x86_64-w64-mingw32-gcc": "gcc-mingw-w64-x86-64-win32"})
    if not Path("/usr/share/wine/fonts").is_dir():
        install_from_debian(["fonts-wine"])
    stamp, digest = HOME / "ready", hashlib.sha256(CONSTRAINTS.read_bytes()).hexdigest()
    if not stamp.exists() or stamp.read_text() != digest:
        print("Setting up Windows's Python under Wine. This happens once.", flush=True)
        fresh_folder(HOME)
        _windows()
        _packages()
        stamp.write_text(digest)
    os.environ |= {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": on_drive(HOME / "wheels")}
    _copy_checkout()


def _windows() -> None:
    if not shutil.which("micromamba"):
        sys.exit("This needs micromamba, to get conda-forge's Python for Windows.")
    must("wineboot", "-i", cwd=HOME)
    must("winecfg", "-v", "win10")
    call("wineserver", "-w")
    python, system = DRIVE / "Python311", DRIVE / "windows" / "system32"
    call(
        "micromamba",
        "create",
        "-qy",
        "--platform",
        "win-64",
        "-c",
        "conda-forge",
        "-p",
        python,
        *_FROM_CONDA,
    )
    shutil.rmtree(python / "lib", ignore_errors=True)  # laid out for Linux, and would hide Lib
    # Wine's own C runtime lacks the complex functions that NumPy and SciPy call.
    (system / "ucrtbase.dll").unlink()
    shutil.copy(python / "ucrtbase.dll", system)
    for source in SHIMS:
        (made := system / f"{source.stem}.dll").unlink(missing_ok=True)
        call("x86_64-w64-mingw32-gcc", "-shared", "-s", "-O1", "-o", made, source, "-ladvapi32")


def _packages() -> None:
    """Linux's pip fills the .venv much sooner than pip under Wine does."""
    pip, wheels = (environment(dev=True, qt=False), "-m", "pip", "--quiet"), HOME / "wheels"
    pins = [line for line in CONSTRAINTS.read_text().splitlines() if not line.startswith("#")]
    unbuilt = [pin for pin in pins if pin.startswith("odfpy")]
    call(*pip, "download", *_FOR_WINDOWS, "-d", wheels, *(p for p in pins if p not in unbuilt))
    call(*pip, "wheel", "--no-deps", "-w", wheels, *unbuilt)
    must(PYTHON, "-m", "venv", CHECKOUT / ".venv")
    found = (path for path in wheels.glob("*.whl") if not path.name.startswith("setuptools-"))
    target = CHECKOUT / ".venv" / "Lib" / "site-packages"
    call(*pip, "install", "--no-index", "--no-compile", *_FOR_WINDOWS, "--target", target, *found)


def _copy_checkout() -> None:
    """As it stands, with what has not been committed."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.check_output(listing, cwd=ROOT, text=True).split("\0")[:-1]
    for top in {Path(name).parts[0] for name in names}:
        shutil.rmtree(CHECKOUT / top, ignore_errors=True)
    for name in (name for name in names if (ROOT / name).is_file()):
        (CHECKOUT / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(ROOT / name, CHECKOUT / name)
