"""A finished report, with its curves called by name wherever a reader sees them."""

from collections.abc import Mapping
from dataclasses import replace

from engine.common.notices import Argument, Notice
from engine.report.figures import Figure, Layer, Points, Traces
from engine.report.result import Report
from engine.report.tables import Heading, Table


def with_names(report: Report, names: Mapping[str, str]) -> Report:
    """`names` maps ids such as "P1 #5" to names such as "P1, trial 5". Exported tables keep ids."""

    def called(ids: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(names.get(each, each) for each in ids)

    def argument(value: Argument) -> Argument:
        if isinstance(value, tuple):
            return called(value)
        return names.get(value, value) if isinstance(value, str) else value

    def notice(said: Notice) -> Notice:
        return replace(said, values=tuple((key, argument(value)) for key, value in said.values))

    def layer(drawn: Layer) -> Layer:
        return (
            replace(drawn, names=called(drawn.names))
            if isinstance(drawn, Traces | Points)
            else drawn
        )

    def figure(shown: Figure) -> Figure:
        panels = tuple(
            replace(
                each,
                layers=tuple(map(layer, each.layers)),
                closer=each.closer and figure(each.closer),
            )
            for each in shown.panels
        )
        if close := shown.close_ups:
            traces = replace(close.traces, names=called(close.traces.names))
            close = replace(close, names=called(close.names), traces=traces)
        return replace(shown, panels=panels, close_ups=close)

    def table(listed: Table) -> Table:
        if "id" not in listed.headings:
            return listed
        return replace(
            listed,
            headings={**listed.headings, "id": Heading.words(listed.headings["id"].title, names)},
        )

    return replace(
        report,
        notices=tuple(map(notice, report.notices)),
        figures=tuple(map(figure, report.figures)),
        sheets=tuple(map(figure, report.sheets)),
        listed_tables=tuple(map(table, report.listed_tables)),
        handouts=tuple(replace(each, curves=called(each.curves)) for each in report.handouts),
    )
