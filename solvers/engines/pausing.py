"""Lets a native solver that calls back now and then be paused and continued."""

import math
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from solvers.engines.watchdog import watched

T = TypeVar("T")


class Pausable(Generic[T]):
    """The work has a thread of its own, and waits in `pause`, so only one thread ever works. `cancel` ends it."""

    def __init__(self, work: Callable[[], T]) -> None:
        self._work = work
        self._go, self._waiting = threading.Semaphore(0), threading.Semaphore(0)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._error: BaseException | None = None
        self.cancelled = False
        self.result: T | None = None

    def resume(self) -> None:
        """Let the work go on until it pauses or ends."""
        # The work sets its own timer, which must not run on while it waits.
        with watched(math.inf):
            if self._thread.ident is None:
                self._thread.start()
            else:
                self._go.release()
            self._waiting.acquire()
        if self._error:
            raise self._error

    def pause(self) -> None:
        """For the work to call. Afterwards it must end if it is `cancelled`."""
        if not self.cancelled:
            self._waiting.release()
            self._go.acquire()

    def cancel(self) -> None:
        self.cancelled = True
        if self._thread.is_alive():
            with watched(0):
                self._go.release()
                self._thread.join()

    def _run(self) -> None:
        try:
            self.result = self._work()
        except BaseException as error:  # noqa: BLE001 - raised again by resume
            self._error = error
        finally:
            self._waiting.release()
