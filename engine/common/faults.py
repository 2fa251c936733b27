"""An account of an unexpected error that is safe to pass on."""

import datetime
import platform
import traceback
from pathlib import PurePath

from engine.version import VERSION

APOLOGY = "Curvewise met a fault of its own. Your study and your files are unchanged."


def fault_log(error: BaseException) -> str:
    """The versions, the time, and the type and traceback of an error and of its causes.

    Messages and paths may name patients, so none is kept.
    """
    lines = [
        f"Curvewise {VERSION}, Python {platform.python_version()}, "
        f"{platform.system()} {platform.release()}",
        datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
    ]
    chain: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and link not in chain:
        chain.append(link)
        link = link.__cause__ or link.__context__
    for link in chain:
        lines.append(type(link).__name__)
        for frame, number in traceback.walk_tb(link.__traceback__):
            code = frame.f_code
            module = frame.f_globals.get("__name__") or PurePath(code.co_filename).name
            lines.append(f"  {module}, line {number}, in {code.co_qualname}")
    return "\n".join(lines)
