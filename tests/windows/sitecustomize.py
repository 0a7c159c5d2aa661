"""Mends two ways in which Debian 12's Wine differs from Windows. Both show without nullball."""

import time
from asyncio.windows_events import IocpProactor
from selectors import SelectSelector

_TICK = 1 / 64  # Seconds.
_LONGEST_SLEEP = 0.1


def _coarse(clock):
    """Dask's start waits until the clock stands still between two ticks."""
    return lambda: clock() // _TICK * _TICK


def _restless(select):
    """One wake-up of an event loop in some thousands is lost, which would hang Zarr and Dask."""
    return lambda self, timeout=None: select(
        self, _LONGEST_SLEEP if timeout is None else min(timeout, _LONGEST_SLEEP)
    )


time.time, time.monotonic = _coarse(time.time), _coarse(time.monotonic)
for waiter in (IocpProactor, SelectSelector):
    waiter.select = _restless(waiter.select)
