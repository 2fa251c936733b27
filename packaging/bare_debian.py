"""Tries the tarball and the .deb in minimal Debian roots: no Python, no network, no privileges.

The bare root has none of the libraries that a window needs. The desktop one has some, and the
tools that tell a file's type. Screenshots and self-test records are left in build/proof/linux.
"""

import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from bundling import DIST, STUDY_TYPE, WORK, fresh_folder
from environment import call, need_programs
from linux_packages import deb_name, tarball_name
from screen import (
    DISPLAY,
    EMPTY,
    FILLED,
    expect,
    opens_an_example,
    quit_window,
    running,
    shows_curves,
    soon,
    virtual_screen,
    window,
)

_PROOF = WORK / "proof" / "linux"
_HOME = "/home/a usér"  # a space and an accent, as real ones have
_USER = "65534:65534"
_EXTRAS = {
    "bare": "",
    "desktop": "desktop-file-utils,fontconfig,libglib2.0-bin,libxkbcommon0,shared-mime-info",
}
# Mounts made in a namespace of their own vanish with it, so none can be left inside the root.
_ENTER = (
    'mount -t proc proc "$0/proc" && mount --bind /tmp/.X11-unix "$0/tmp/.X11-unix" && exec "$@"'
)


@dataclass(frozen=True)
class Root:
    name: str
    path: Path

    @property
    def home(self) -> Path:
        return self.path / _HOME.lstrip("/")

    def command(self, script: str, user: str = _USER) -> list[str]:
        return [
            *("unshare", "--mount", "--net", "sh", "-c", _ENTER, str(self.path)),
            *("chroot", f"--userspec={user}", str(self.path), "env", "-i", f"--chdir={_HOME}"),
            *(f"HOME={_HOME}", f"DISPLAY={DISPLAY}", "PATH=/usr/bin:/usr/sbin", "LANG=C.UTF-8"),
            *("sh", "-ec", script),
        ]

    def run(self, script: str, user: str = _USER) -> str:
        done = subprocess.run(self.command(script, user), stdout=subprocess.PIPE, text=True)
        if done.returncode:
            sys.exit(f"{done.stdout}\nFailed in the {self.name} root: {script}")
        return done.stdout


def _debian_source() -> tuple[str, str]:
    """The release and the mirror that this machine's apt uses."""
    wanted = ["apt-get", "indextargets", "--format", "$(LABEL) $(CODENAME) $(REPO_URI)"]
    for line in subprocess.check_output(wanted, text=True).splitlines():
        words = line.split()
        if len(words) == 3 and words[0] == "Debian" and "-" not in words[1]:
            return words[1], words[2]
    sys.exit("This needs a Debian machine on which apt-get update has been run.")


def _fresh_root(name: str) -> Root:
    pristine, root = WORK / "debian" / name, Root(name, WORK / "debian" / "in-use")
    if not pristine.exists():
        print(f"Making the {name} Debian root. This happens once.", flush=True)
        release, mirror = _debian_source()
        unfinished = fresh_folder(WORK / "debian" / "partial")
        extras = [f"--include={_EXTRAS[name]}"] if _EXTRAS[name] else []
        making = ["debootstrap", "--variant=minbase", *extras, release, str(unfinished), mirror]
        subprocess.run(["unshare", "--mount", *making], check=True, stdout=subprocess.DEVNULL)
        unfinished.rename(pristine)
    call("cp", "-a", f"{pristine}/.", fresh_folder(root.path))
    (root.path / "tmp" / ".X11-unix").mkdir()
    root.home.mkdir()
    for package in (tarball_name(), deb_name()):
        shutil.copy(DIST / package, root.home)
    call("chown", "-R", _USER, root.home)
    return root


def _try_program(root: Root, folder: str, program: str, label: str) -> None:
    said = root.run(f"{program} self-test --out {label}")
    expect("Passed" in said, said.splitlines()[-2])
    shutil.copy(next((root.home / label).glob("*.pdf")), _PROOF / f"{root.name}-{label}.pdf")
    data = f"{folder}/_internal/resources/examples/berkeley_growth.csv"
    said = root.run(f"{program} compare {data} --save-study a.curvewise")
    expect("The study is in" in said, "the command line compares groups and saves a study")
    for opened, shown, title in (("", "example", EMPTY), ("a.curvewise", "study", FILLED)):
        picture = _PROOF / f"{root.name}-{label}-{shown}.png"
        with running(root.command(f"exec {program} {opened}")) as process:
            expect(soon(partial(window, title)), "the window opens")
            if not opened:
                expect(soon(opens_an_example), "its menus work")
            expect(soon(partial(shows_curves, picture)), f"it draws the {shown}: {picture.name}")
            quit_window(FILLED)
            expect(process.wait(30) == 0, "with no error")


def _is_associated(root: Root) -> bool:
    kind = root.run("gio info --attributes=standard::content-type a.curvewise")
    return STUDY_TYPE in kind and "curvewise.desktop" in root.run(f"gio mime {STUDY_TYPE}")


def _try_menu(root: Root, entry: str) -> None:
    if root.name == "desktop":
        root.run(f"desktop-file-validate {entry}")
        expect(_is_associated(root), "a .curvewise file is known, and opens with Curvewise")
        with running(root.command(f"exec gio launch {entry} a.curvewise")):
            expect(soon(lambda: window(FILLED)), "the menu entry opens a study")
            quit_window(FILLED)


def _try_packages(root: Root) -> None:
    print(f"The tarball, in the {root.name} root", flush=True)
    expect(not list(root.path.glob("usr/*/*python*")), "the root has no Python")
    root.run(f"tar -xf {shlex.quote(tarball_name())}; curvewise/add-to-menu")
    _try_program(root, "curvewise", "curvewise/curvewise", "tarball")
    _try_menu(root, ".local/share/applications/curvewise.desktop")
    root.run("curvewise/add-to-menu --remove; rm -r curvewise")
    expect(not list(root.home.glob(".local/**/curvewise.*")), "add-to-menu --remove undoes it")
    if root.name == "desktop":
        expect(not _is_associated(root), "nothing opens a study now")
    print(f"The .deb, in the {root.name} root", flush=True)
    root.run(f"dpkg --install {shlex.quote(deb_name())}", "0:0")
    _try_program(root, "/opt/curvewise", "curvewise", "deb")
    _try_menu(root, "/usr/share/applications/curvewise.desktop")
    root.run("dpkg --purge curvewise", "0:0")
    left = [*root.path.glob("opt/*"), *root.path.glob("usr/**/curvewise*")]
    expect(not left, "removing it leaves nothing")


def prove() -> None:
    if sys.platform != "linux" or os.geteuid():
        sys.exit("This needs Debian, and root's rights to make and enter the test roots.")
    if not (DIST / tarball_name()).exists() or not (DIST / deb_name()).exists():
        sys.exit("Make the packages first: python3 packaging/tasks.py installers")
    need_programs({"unshare": "util-linux", "debootstrap": "debootstrap"})
    fresh_folder(_PROOF)
    with virtual_screen():
        for name in _EXTRAS:
            root = _fresh_root(name)
            _try_packages(root)
            shutil.rmtree(root.path)
    print(f"Both packages work. The screenshots and records are in {_PROOF}.")
