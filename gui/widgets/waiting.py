"""Work that the user must wait for, such as saving, while the window goes on painting."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

from PySide6.QtCore import QEventLoop, Qt
from PySide6.QtWidgets import QApplication, QProgressDialog, QWidget

from engine.jobs import Job

Value = TypeVar("Value")
_PATIENCE = 0.4  # seconds before a dialog is worth its flicker


@contextmanager
def waiting(
    parent: QWidget, title: str, job: Job, *, stoppable: bool = True
) -> Iterator[Callable[[], None]]:
    """A context for long work on the UI thread, with a progress dialog once it has taken a while.

    It gives a function to call often, so that the window is painted. Meanwhile only Cancel can be
    pressed.
    """
    dialog, start = QProgressDialog(f"{title}…", "Cancel", 0, 0, parent), time.monotonic()
    dialog.setWindowTitle("Curvewise")
    dialog.setWindowModality(Qt.WindowModality.ApplicationModal)
    dialog.setMinimumWidth(340)
    dialog.reset()  # or it would show itself
    if stoppable:
        dialog.canceled.connect(job.cancel)
    else:
        dialog.setCancelButton(None)

    def breathe() -> None:
        if time.monotonic() - start > _PATIENCE:
            dialog.show()
            if job.progress is not None:
                dialog.setMaximum(101)  # at its maximum it would close
                dialog.setValue(round(100 * job.progress))
        flags = QEventLoop.ProcessEventsFlag
        QApplication.processEvents(
            flags.AllEvents if dialog.isVisible() else flags.ExcludeUserInputEvents
        )

    try:
        yield breathe
    finally:
        dialog.hide()
        dialog.deleteLater()


def wait_for(
    parent: QWidget, title: str, work: Callable[[Job], Value], *, stoppable: bool = True
) -> Value:
    """The result of `work`, which runs on another thread under a progress dialog.

    Raises whatever `work` does, and Cancelled.
    """
    job = Job()
    with waiting(parent, title, job, stoppable=stoppable) as breathe, ThreadPoolExecutor(1) as pool:
        future = pool.submit(work, job)
        while not wait([future], timeout=0.02).done:
            breathe()
    return future.result()
