"""Curves before and after they were aligned."""

from dataclasses import replace

from engine.analyses.shared import curve_layers, signal_grid
from engine.design.cells import Design
from engine.report.figures import Figure


def before_and_after(whole: Design) -> list[Figure]:
    panels = []
    for signal in whole.curves.held:
        if signal.unaligned is None or signal.is_absent:
            continue
        own = whole.of_signal(signal.title)
        before = replace(own, curves=own.curves.replace(storage=signal.unaligned))
        for design, when in ((before, "before"), (own, "after")):
            panel = signal_grid.signal_panel(whole, design, curve_layers.keys(design))[0]
            panels.append(
                replace(panel, title=f"{panel.title}, {when}", name=f"{panel.name}, {when}")
            )
    caption = (
        "The curves before and after alignment. Where there are very many, a selection is drawn."
    )
    return [
        replace(each, columns=2)
        for each in signal_grid.grids(
            "Before and after", caption, panels[: signal_grid.MOST_PANELS]
        )
    ]
