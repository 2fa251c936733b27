"""Putting the program's folder on Windows's PATH, and taking it off.

The installer calls this, because its own strings end at 1,024 characters and would cut a long PATH.
"""

import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

ADD, REMOVE = "--add-to-path", "--remove-from-path"
_OF_ALL = r"SYSTEM\CurrentControlSet\Control\Session Manager\Environment"


def changed(path: str, folder: str, *, add: bool) -> str:
    """Every other entry stays exactly as it was."""
    own, entries = folder.rstrip("\\").casefold(), path.split(";") if path else []
    others = [each for each in entries if each.strip('"').rstrip("\\").casefold() != own]
    if add and len(others) < len(entries):
        return path
    return ";".join([*others, folder] if add else others)


def command(words: Sequence[str]) -> int:
    if sys.platform != "win32" or not getattr(sys, "frozen", False):
        print(f"curvewise: {words[0]} is for a standalone copy on Windows.", file=sys.stderr)
        return 2
    import ctypes
    import winreg

    place = (winreg.HKEY_CURRENT_USER, "Environment")
    if "--all-users" in words:
        place = (winreg.HKEY_LOCAL_MACHINE, _OF_ALL)
    try:
        with winreg.CreateKey(*place) as key:
            path, kind = "", winreg.REG_EXPAND_SZ
            with suppress(FileNotFoundError):
                path, kind = winreg.QueryValueEx(key, "Path")
            folder = str(Path(sys.executable).parent)
            winreg.SetValueEx(key, "Path", 0, kind, changed(path, folder, add=words[0] == ADD))
    except OSError as error:
        print(f"curvewise: The PATH could not be changed: {error.strerror}.", file=sys.stderr)
        return 2
    # WM_SETTINGCHANGE to every window, so that a new console has it without signing out.
    ctypes.windll.user32.SendMessageTimeoutW(0xFFFF, 0x1A, 0, "Environment", 2, 2000, None)
    return 0
