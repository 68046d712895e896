"""What the calling thread does while workers run: save, show progress, and hear Ctrl-C."""

import time
import warnings

from .progress import Display
from .schedule import Schedule
from .store import ResultFile

_TICK_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 30.0
_PAUSE_PER_COST = 100  # so a chore takes at most about 1 % of one core


class Monitor:
    """Saves and displays a schedule's rows as they grow."""

    def __init__(self, schedule: Schedule, file: ResultFile | None, display: Display) -> None:
        self._schedule, self._file, self._display = schedule, file, display
        self._saved: object = None

    def _save(self) -> None:
        rows = [job.row for job in self._schedule.jobs() if job.row.counts.frames]
        if self._file is not None and rows and rows != self._saved:
            self._file.add(rows)
            self._saved = rows

    def _save_if_free(self) -> None:
        try:
            self._save()
        except PermissionError as error:  # on Windows, while a spreadsheet has the file open
            warnings.warn(f"cannot save now, and will try again: {error}", stacklevel=1)

    def _show(self) -> None:
        self._display.show(self._schedule.jobs())

    def watch(self) -> None:
        """Return when the schedule is over."""
        pauses = {self._save_if_free: _LONGEST_PAUSE_SECONDS, self._show: 1.0}
        due = dict.fromkeys(pauses, 0.0)
        while not self._schedule.over.wait(_TICK_SECONDS):
            for chore, longest_pause in pauses.items():
                if time.monotonic() >= due[chore]:
                    start = time.thread_time()
                    chore()
                    pause = _PAUSE_PER_COST * (time.thread_time() - start)
                    due[chore] = time.monotonic() + min(pause, longest_pause)

    def finish(self) -> None:
        """Save for the last time, however the sweep ended."""
        try:
            self._save()
        finally:
            self._display.close(self._schedule.jobs())
