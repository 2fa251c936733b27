"""A document's blocks, laid out on pages."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from engine.report.figures import Look
from engine.study.blocks import Block, Grid, Picture, TextBlock
from gui.export.images import draw_figure, natural_height
from gui.export.page_flow import PageFlow, Style
from gui.widgets.theme import LIGHT

TITLE = Style(21, True)
BODY = Style(13)
MUTED = Style(11, colour=LIGHT.muted)
_HEADING = Style(15, True)
_SMALL = Style(11)
# The style, the room above, and the colour of a bar beside it.
_ROLES = {
    "verdict": (_HEADING, 10, ""),
    "subheading": (Style(13, True), 12, ""),
    "body": (BODY, 5, ""),
    "bullet": (BODY, 3, ""),
    "small": (_SMALL, 5, ""),
    "muted": (MUTED, 2, ""),
    "doubt": (BODY, 8, LIGHT.alert),
    "warning": (BODY, 6, LIGHT.highlight),
    "caution": (_SMALL, 5, LIGHT.highlight),
    "own": (BODY, 10, LIGHT.muted),
}
_LOWEST = 0.72  # of a figure's natural height
_DOTS_PER_MM = 96 / 25.4


def lay_out(flow: PageFlow, blocks: Sequence[Block], squeeze: float = 1.0) -> None:
    """A figure that does not fit waits for the next page, while what follows fills this one."""
    waiting: list[Picture] = []
    for block, following in zip(blocks, [*blocks[1:], None], strict=False):
        if waiting and flow.room < _least_height(flow, block, squeeze):
            _place_all(flow, waiting, squeeze)
        if not isinstance(block, Picture):
            _table(flow, block) if isinstance(block, Grid) else _text(flow, block)
        elif waiting or flow.room < _least_height(flow, block, squeeze):
            waiting.append(block)
        else:
            _figure(
                flow,
                block,
                squeeze,
                _table_height(flow, following) if isinstance(following, Grid) else 0,
            )
    _place_all(flow, waiting, squeeze)


def _place_all(flow: PageFlow, waiting: list[Picture], squeeze: float) -> None:
    while waiting:
        _figure(flow, waiting.pop(0), squeeze)


def _least_height(flow: PageFlow, block: Block, squeeze: float) -> float:
    if isinstance(block, Grid):
        return _table_height(flow, block)
    if isinstance(block, Picture):
        least = 1 if block.look.height else _LOWEST * squeeze
        return least * _size(flow, block)[1] + flow.height_of(block.caption, _SMALL) + 20
    return 110 if block.role.endswith("heading") else flow.height_of(block.text, BODY) + 10


def _magnified(look: Look) -> float:
    return look.text_size / Look().text_size


def _size(flow: PageFlow, block: Picture) -> tuple[float, float]:
    """As wide as the page's text, unless the user made it narrower."""
    look, width = block.look, flow.area.width()
    if look.width < Look().width:
        width = min(width, look.width * _DOTS_PER_MM)
    if look.height:
        return width, look.height * _DOTS_PER_MM
    return width, natural_height(block.figure, look, width / _magnified(look)) * _magnified(look)


def _draw(block: Picture, width: float, painter: QPainter, target: QRectF) -> None:
    scale = _magnified(block.look)
    painter.save()
    painter.translate(target.center().x() - width / 2, target.top())
    painter.scale(scale, scale)
    inner = QRectF(0, 0, int(width / scale), int(target.height() / scale))
    try:
        draw_figure(block.figure, block.look, painter, inner)
    finally:
        painter.restore()


def heading(flow: PageFlow, title: str) -> None:
    flow.skip(18)
    flow.need(90)
    flow.text(title, _HEADING)


def _text(flow: PageFlow, block: TextBlock) -> None:
    if block.role == "heading":
        heading(flow, block.text)
        return
    style, above, bar = _ROLES[block.role]
    flow.skip(above)
    if block.role == "subheading":
        flow.need(70)
    flow.text(block.text, style, bullet="•" if block.role == "bullet" else "", bar=bar)


def _figure(flow: PageFlow, block: Picture, squeeze: float, followed_by: float = 0) -> None:
    """Better a little lower than on the next page, or than splitting the table that follows."""
    below = flow.height_of(block.caption, _SMALL) + 6
    flow.skip(14)
    (width, natural), is_fixed = _size(flow, block), block.look.height is not None
    height = min(natural if is_fixed else squeeze * natural, flow.area.height() - below)
    rooms = () if is_fixed else (flow.room - below - followed_by, flow.room - below)
    height = min(height, next((room for room in rooms if room >= _LOWEST * height), height))
    flow.need(height + below)
    flow.picture(int(height), partial(_draw, block, width))
    flow.skip(4)
    flow.text(block.caption, _SMALL)


def _table_height(flow: PageFlow, table: Grid) -> float:
    """If one cell wraps."""
    lines = (len(table.rows) + 2) * (_SMALL.line_height + 4)
    return flow.height_of(f"{table.caption}\n{table.footnote}", _SMALL) + 20 + lines


def _table(flow: PageFlow, table: Grid) -> None:
    if table.caption:
        flow.skip(16)
        flow.need(flow.height_of(table.caption, _SMALL) + 40 + 20 * min(len(table.rows), 5))
        flow.text(table.caption, _SMALL)
    flow.skip(4)
    flow.table(table.header, table.rows, table.numeric, _SMALL)
    if table.footnote:
        flow.skip(3)
        flow.text(table.footnote, MUTED)
