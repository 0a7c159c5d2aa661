"""How long Ctrl-C takes to stop native code."""

import signal
import threading
import time

import pytest

import nullball
from tests.data import random_matrix


@pytest.mark.parametrize("shape", [(18, 100), (1000, 1000), (20_000, 20_000)], ids=str)
def test_interrupt(report, shape):
    table = nullball.Table(random_matrix(shape[0], 100, 0.5).repeat(shape[1] // 100, axis=1))
    delay = 3
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    start = time.perf_counter()
    threading.Timer(delay, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        nullball.sample(table, 2, steps=2**31, side="both", backend="cpu")
    late = time.perf_counter() - start - delay
    report("Ctrl-C", "{}×{}".format(*table.shape), "stops after", f"{late:.2f} s")
