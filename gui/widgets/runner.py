"""Work off the UI thread, of which only the latest request ever reports back."""

import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QHBoxLayout, QLabel, QProgressBar, QPushButton, QWidget

from engine.common.privacy import APOLOGY
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.study.page_wording import with_labels
from gui.widgets.fault_dialog import show_fault

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Task:
    job: Job
    future: Future[Any]
    done: Callable[[Any], None]


class Runner(QObject):
    """The UI thread polls the worker, so no Qt object is ever touched from another thread."""

    failed = Signal(str)
    asked = Signal(str, object)  # after a failure that the user can mend: its words, and itself
    cancelled = Signal()
    changed = Signal()  # started, progressed or ended

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._window = parent
        self._pool = ThreadPoolExecutor(1, "curvewise")
        self._task: _Task | None = None
        self._timer = QTimer(self, interval=10)
        self._timer.timeout.connect(self._poll)

    @property
    def job(self) -> Job | None:
        return self._task.job if self._task else None

    def start(self, work: Callable[[Job], Result], done: Callable[[Result], None]) -> None:
        self.drop()
        job = Job()
        self._task = _Task(job, self._pool.submit(work, job), done)
        self._timer.start()
        self.changed.emit()

    def drop(self) -> None:
        """Stop the current work, and say nothing of it."""
        task, self._task = self._task, None
        self._timer.stop()
        if task:
            task.job.cancel()
            task.future.cancel()
            self.changed.emit()

    def cancel(self) -> None:
        if self._task:
            self.drop()
            self.cancelled.emit()

    def close(self) -> None:
        """The worker ends after its current block; Python waits for that on exit."""
        self.drop()
        self._pool.shutdown(wait=False)

    def _poll(self) -> None:
        task = self._task
        if task is None or not task.future.done():
            self.changed.emit()
            return
        self.drop()
        error = task.future.exception()
        if error is None:
            task.done(task.future.result())
        elif isinstance(error, InputError):
            self.failed.emit(with_labels(str(error)))
            question = error.question if isinstance(error, Ambiguous) else str(error)
            self.asked.emit(with_labels(question), error)
        elif isinstance(error, MemoryError):
            self.failed.emit("There is not enough memory for these data.")
        else:
            self.failed.emit(APOLOGY)
            show_fault(error, self._window)


class ProgressStrip(QWidget):
    """What a runner is doing, how long is left, and Cancel. Hidden while it is idle."""

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self._stage: tuple[Job | None, str] = (None, "")
        self._since = 0.0
        self._text, self.bar, self.cancel = QLabel(), QProgressBar(), QPushButton("Cancel")
        self.bar.setFixedSize(160, 12)
        self.bar.setTextVisible(False)
        self.bar.setAccessibleName("Progress")
        self.cancel.setAutoDefault(False)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 4, 0)
        for widget in (self._text, self.bar, self.cancel):
            row.addWidget(widget)
        self.cancel.clicked.connect(runner.cancel)
        runner.changed.connect(self._follow)
        policy = self.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.setSizePolicy(policy)
        self.hide()

    def _follow(self) -> None:
        job = self._runner.job
        self.setVisible(job is not None)
        if job is None:
            return
        if self._stage != (job, job.stage):
            self._stage, self._since = (job, job.stage), time.monotonic()
        share, elapsed = job.progress, time.monotonic() - self._since
        self.bar.setMaximum(1000 if share else 0)
        self.bar.setValue(round(1000 * (share or 0)))
        text = f"{job.stage or 'Working'}…"
        if share and elapsed > 1:
            left = elapsed * (1 - share) / share
            text += f" {left / 60:.0f} min left" if left > 100 else f" {max(left, 1):.0f} s left"
        self._text.setText(text)
