"""Linux: a tarball that needs no administrator, and a .deb."""

import platform
import re
import shutil
import subprocess
import tarfile
from pathlib import Path

from bundling import ICONS, VERSION, WORK, fresh_folder, megabytes
from environment import ROOT, call, need_programs

_FILES = ROOT / "packaging" / "linux"
_CONTROL = """\
Package: curvewise
Version: {version}
Architecture: {architecture}
Maintainer: Curvewise
Installed-Size: {kibibytes}
Depends: libc6 (>= {glibc}), libgcc-s1, libstdc++6, zlib1g
Section: science
Priority: optional
Description: statistics for curves, for clinical researchers
 Says whether and where groups of curves differ, by how much, how many people
 a study needs, and which group a new curve belongs to. It works offline.
"""


def tarball_name() -> str:
    return f"curvewise-{VERSION}-linux-{platform.machine()}.tar.gz"


def _architecture() -> str:
    return subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()


def deb_name() -> str:
    return f"curvewise_{VERSION}_{_architecture()}.deb"


def _desktop_files(share: Path) -> None:
    for source, target in (
        (_FILES / "curvewise.desktop", "applications/curvewise.desktop"),
        (_FILES / "curvewise.xml", "mime/packages/curvewise.xml"),
        (ROOT / "resources/icons/curvewise.svg", "icons/hicolor/scalable/apps/curvewise.svg"),
        (ICONS / "48.png", "icons/hicolor/48x48/apps/curvewise.png"),
        (ICONS / "256.png", "icons/hicolor/256x256/apps/curvewise.png"),
    ):
        (share / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, share / target)


def _readable_mode(mode: int) -> int:
    """Whatever the builder's umask was, everyone can use the files and only the owner edit them."""
    return 0o755 if mode & 0o100 else 0o644


def _tarball(folder: Path, target: Path) -> Path:
    def anonymous(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
        member.mode = _readable_mode(member.mode)
        return member

    share = fresh_folder(WORK / "share")
    _desktop_files(share)
    with tarfile.open(target, "w:gz", compresslevel=6) as archive:
        archive.add(folder, "curvewise", filter=anonymous)
        archive.add(share, "curvewise/share", filter=anonymous)
        archive.add(_FILES / "add-to-menu", "curvewise/add-to-menu", filter=anonymous)
    return target


def oldest_glibc(folder: Path) -> str:
    """The newest version that any binary asks for."""
    binaries = [folder / "curvewise", *(p for p in folder.rglob("*.so*") if not p.is_symlink())]
    headers = subprocess.check_output(["objdump", "-p", *binaries], text=True)
    versions: list[str] = re.findall(r"GLIBC_(\d+\.\d+)", headers)
    return max(versions, key=lambda version: tuple(map(int, version.split("."))))


def _deb(folder: Path, target: Path) -> Path:
    stage = fresh_folder(WORK / "deb")
    shutil.copytree(folder, stage / "opt/curvewise", symlinks=True)
    _desktop_files(stage / "usr/share")
    for place in ("DEBIAN", "usr/bin", "usr/share/doc/curvewise"):
        (stage / place).mkdir(parents=True)
    (stage / "usr/bin/curvewise").symlink_to("/opt/curvewise/curvewise")
    notices = [(folder / name).read_bytes() for name in ("LICENSE.txt", "THIRD-PARTY.txt")]
    (stage / "usr/share/doc/curvewise/copyright").write_bytes(b"\n".join(notices))
    control = _CONTROL.format(
        version=VERSION,
        architecture=_architecture(),
        kibibytes=round(megabytes(stage) * 1e6 / 1024),
        glibc=oldest_glibc(folder),
    )
    (stage / "DEBIAN/control").write_text(control, encoding="utf-8")
    for path in (stage, *stage.rglob("*")):
        if not path.is_symlink():
            path.chmod(_readable_mode(path.stat().st_mode))
    # The desktop's own triggers refresh the menu and the file types, so there are no scripts.
    call("dpkg-deb", "--root-owner-group", "-Zxz", "-z3", "--build", stage, target)
    shutil.rmtree(stage)
    return target


def pack(folder: Path, out: Path) -> list[Path]:
    need_programs({"dpkg-deb": "dpkg", "objdump": "binutils"})
    return [_tarball(folder, out / tarball_name()), _deb(folder, out / deb_name())]
