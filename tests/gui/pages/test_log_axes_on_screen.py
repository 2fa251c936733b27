from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from engine.analyses.shared.flow_diagram import Arm, flow_diagram
from engine.report import Report
from engine.report.figures import Figure, Line, Panel, Traces
from gui.export.look_form import LookForm
from gui.pages.report_view import ReportView
from gui.widgets.application import application
from tests.gui.driving import pixel

LEFT = Qt.MouseButton.LeftButton


def test_the_menu_makes_axes_logarithmic_and_the_mouse_gives_true_values(qtbot):
    application()
    doses = np.array([0, 0.1, 1, 10, 100])
    one = Traces(0, "", ((doses, np.full(5, 1000.0)),), ("P1",))
    panel = Panel("Level", (one, Line(0, "Drug", doses, np.array([0, 2, 25, 300, 400.0]))))
    figure = Figure("Response", "", "Dose", (panel,), along_curves=True)
    flow = flow_diagram([Arm("All", 5, {}, {}, 5)], {})
    qtbot.addWidget(view := ReportView(Report("Verdict.", figures=(figure, flow)), 0, {}))
    looks, picked = [], []
    view.look_chosen.connect(lambda _, look: looks.append(look))
    view.range_picked.connect(lambda *ends: picked.append(ends[:2]))
    view.resize(900, 600)
    view.fit(900, 600)
    view.show()
    qtbot.waitUntil(lambda: view.is_whole)
    for action in view.axes.logs.values():
        action.trigger()
    QTest.qWait(20)
    plot = view.figures[0]
    for decades, tip in (((0.1, 0.6), "Dose: 1\nDrug: 25.0"), ((0.5, 3), "P1")):
        QTest.mouseMove(plot.viewport(), pixel(plot, *decades))
        assert plot.tip.text() == tip
    QTest.mousePress(plot.viewport(), LEFT, pos=pixel(plot, np.log10(0.25), 1))
    QTest.mouseRelease(plot.viewport(), LEFT, pos=pixel(plot, np.log10(40), 1))
    assert picked == [pytest.approx((0.25, 40), rel=0.02)]
    qtbot.addWidget(form := LookForm(figure, looks[-1]))
    form.fields["log_x"].click()
    assert form.look == replace(looks[-1], log_x=False, log_y=True)
    view.tabs.setCurrentIndex(1)
    QTest.mouseClick(view.figures[1].viewport(), LEFT, pos=QPoint(50, 50))
    assert not view.axes.isVisible()
