import io
import itertools
from xml.etree import ElementTree

import pytest
from PySide6.QtGui import QFontMetricsF

from engine.analyses.shared.flow_diagram import Arm, flow_diagram
from engine.report.figures import Figure, Look
from engine.study.archive import ArchiveReader, ArchiveWriter
from engine.study.codec import Decoder, Encoder
from gui.export.images import figure_file
from gui.plots.flow_layout import LINE, fitted, font_of
from gui.widgets.application import application

ARMS = [
    Arm("Surgery", 25, {"baseline": 24, "week 4": 20}, {"for having no baseline": 1}, 24),
    Arm("Rest", 22, {"baseline": 22, "week 4": 21}, {"for having no baseline": 0}, 22),
]


def test_a_saved_diagram_is_drawn_with_its_counts_as_text_and_no_axes():
    application()
    figure, writer, memory = (
        flow_diagram(ARMS, {"for having no arm": 3}),
        ArchiveWriter(),
        io.BytesIO(),
    )
    writer.write(memory, stored := Encoder(writer).encode(figure), 3)
    kept = Decoder(ArchiveReader(memory, "study", 3), []).read(Figure, stored)
    assert kept == figure
    drawing = ElementTree.fromstring(figure_file(kept, Look(log_y=True), "svg"))
    assert [each.text.strip() for each in drawing.iterfind(".//{*}text")] == [
        *("People read (n = 50)", "Left out (n = 3)", "3 for having no arm"),
        *("Surgery (n = 25)", "Rest (n = 22)"),
        *("Seen at baseline (n = 24)", "Seen at baseline (n = 22)"),
        *("Seen at week 4 (n = 20)", "Seen at week 4 (n = 21)"),
        *("Left out (n = 1)", "1 for having no baseline", "Left out (n = 0)"),
        *("Analysed (n = 24)", "Analysed (n = 22)"),
    ]


@pytest.mark.parametrize(("arms", "visits", "width"), [(1, 0, 320), (6, 12, 320), (9, 30, 650)])
def test_no_word_is_lost_and_no_boxes_overlap(arms, visits, width):
    application()
    seen = {f"month {n} after the operation": 9 for n in range(visits)}
    arm = Arm("Hydroxychloroquine with physiotherapy", 10, seen, {"for having no baseline": 1}, 9)
    layout, scale = fitted(flow_diagram([arm] * arms, {"by exclusion": 2}).flow, width, 800, 1)
    assert len(layout.boxes) == 2 + arms * (3 + bool(visits))
    for each in layout.boxes:
        assert 0 <= each.area.left() < each.area.right() <= width / scale + 0.01
        assert each.area.bottom() * scale <= 800
        assert len(each.lines) * LINE < each.area.height()
        words = " ".join(line.text for line in each.lines).split()
        assert words == " ".join([each.box.heading, *each.box.items]).split()
        for line in each.lines:
            length = QFontMetricsF(font_of(line.bold)).horizontalAdvance(line.text)
            assert line.indent + length < each.area.width()
    assert not any(a.area.intersects(b.area) for a, b in itertools.combinations(layout.boxes, 2))
