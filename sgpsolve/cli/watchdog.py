"""Ends the program on time even while it is inside a long call to compiled code.

Python runs a signal's handler, and the solver looks at its deadline, only between such calls. A
second thread can still act, provided that the call has released the interpreter's lock, as the
factorisations and linear programs do.
"""

from __future__ import annotations

import gc
import math
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

INTERRUPTED = 130
PATIENCE_SECONDS = 1.0
"""How long the main thread has to notice Ctrl-C. The promise to the user is 2 s in all."""
GRACE_SECONDS = 1.0
"""Allowed beyond 1.5 times the time limit. The promise is 2 s, and start-up takes the rest."""
POLL_SECONDS = 0.1
"""How often the clocks are read: a small part of either allowance."""

LastResort = Callable[[], int | None]
"""Writes what there is to report, and gives the exit status, or None to go on waiting."""


class _Watchdog:
    def __init__(self) -> None:
        self._unnoticed_since = math.inf
        self._noticed = False
        self._on_interrupt: LastResort = lambda: INTERRUPTED
        self._on_overrun: LastResort = lambda: None
        self._is_overdue: Callable[[], bool] = lambda: False
        self._turn = threading.RLock()  # so that only one thread writes the final report

    @contextmanager
    def guarding(self) -> Iterator[None]:
        """Around the whole program, in a process of its own, which the watchdog may end."""
        self._start()
        try:
            yield
        except SystemExit as ending:
            if ending.code == INTERRUPTED:  # freeing a large model piece by piece takes seconds
                _leave(INTERRUPTED)
            raise

    def _start(self) -> None:
        self._signals, self._wakeup = socket.socketpair()
        self._signals.settimeout(POLL_SECONDS)
        self._wakeup.setblocking(False)
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            signal.signal(signal.SIGINT, self._notice)
            signal.set_wakeup_fd(self._wakeup.fileno(), warn_on_full_buffer=False)
        threading.Thread(target=self._watch, name="watchdog", daemon=True).start()

    @contextmanager
    def if_interrupted(self, last_resort: LastResort) -> Iterator[None]:
        outer, self._on_interrupt = self._on_interrupt, last_resort
        try:
            yield
        finally:
            with self._turn:
                self._on_interrupt = outer

    @contextmanager
    def if_overdue(self, seconds: float, last_resort: LastResort) -> Iterator[None]:
        """The seconds must pass on both clocks: a solve kept waiting by others is not stuck."""
        wall, processor = time.monotonic() + seconds, time.process_time() + seconds
        self._on_overrun = last_resort
        self._is_overdue = lambda: time.monotonic() > wall and time.process_time() > processor
        try:
            yield
        finally:
            with self._turn:
                self._is_overdue = lambda: False

    def _notice(self, *_: object) -> None:
        with self._turn:
            self._noticed = True
        gc.freeze()  # or a collection over all of a large model would delay the exit
        raise KeyboardInterrupt

    def _watch(self) -> None:
        while True:
            with suppress(TimeoutError):
                if signal.SIGINT in self._signals.recv(64):
                    self._unnoticed_since = min(self._unnoticed_since, time.monotonic())
            with self._turn:
                waited = time.monotonic() - self._unnoticed_since
                if waited > PATIENCE_SECONDS and not self._noticed:
                    _leave(self._on_interrupt(), "Interrupted.\n")
                if self._is_overdue():
                    _leave(self._on_overrun())


def _leave(status: int | None, remark: str = "") -> None:
    if status is None:
        return
    with suppress(OSError, ValueError):
        print(remark, end="", file=sys.stderr, flush=True)
        sys.stdout.flush()
    os._exit(status)


watchdog = _Watchdog()
