"""Which of the signals that a file offers were asked for."""

from collections.abc import Sequence

from engine.errors import Ambiguous
from engine.readers.options import ReadOptions

SIGNAL = "signal"


_SIGNAL_NAMES = {SIGNAL, "variable", "channel", "measure", "parameter", "analyte", "lead"}


def pick_signal(names: Sequence[str], title: str, options: ReadOptions) -> str:
    wanted = (options.signal or "").casefold()
    alike = [name for name in names if wanted in (name.casefold(), name.casefold().split(" (")[0])]
    if options.signal in names:
        return str(options.signal)
    if wanted and len(alike) == 1:
        return alike[0]
    if len(names) == 1 and not wanted:
        return names[0]
    lacks = f'has no signal "{options.signal}"' if wanted else "holds several signals"
    raise Ambiguous(f"{title} {lacks}. Which one should be read?", option="signal", answers=names)


def names_a_signal(heading: str) -> bool:
    return heading.casefold() in _SIGNAL_NAMES
