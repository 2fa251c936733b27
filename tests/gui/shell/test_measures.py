"""Ticking the measures of Area and peak."""

import os
from pathlib import Path

import pytest

from tests.gui.driving import Hand, import_dialog, type_into
from tests.support import EXAMPLES

pytestmark = pytest.mark.slow


def test_the_ticks_show_what_was_chosen_and_stay_off(qtbot, window, app, settled, pick):
    hand = Hand(window)
    pick(EXAMPLES / "berkeley_growth.csv")
    hand.click(window.welcome.open_button, then_a_file=True)
    hand.click(import_dialog(qtbot, window).ok)
    settled()
    app.analyse("summaries")
    tested = list(settled().tables["tests"]["measure"])
    editors = app.view.form.editors
    if folder := os.environ.get("CURVEWISE_PICTURES"):
        window.grab().save(str(Path(folder, "measures.png")))
    assert editors["measure"].value() == tested == ["auc", "peak"]
    type_into(editors["at"], "10")
    settled()
    for name in tested:
        editors["measure"].boxes[name].click()
        report = settled()
    assert len(report.tables["tests"]) == 1
    assert not any(box.isChecked() for box in editors["measure"].boxes.values())
