import pytest

from nullball.backends.cuda.source import signatures
from tests.backends.cuda.compiled import ARCHITECTURES, compile_for


@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_kernel_compiles_without_spills(architecture):
    _, resources, log = compile_for(architecture, "--diag-suppress=177")  # Unused here.
    assert "warning" not in log
    assert set(resources) == set(signatures())
    for name, used in resources.items():
        assert (used.spill_stores, used.spill_loads) == (0, 0), name
        # Or 1,024 threads would not fit a multiprocessor; sequential chains need only 512.
        assert used.registers <= (128 if name == "run_sequential" else 64), name
        assert used.stack == 0 or name in ("score_side", "score_sorted"), name


@pytest.mark.slow
def test_spills_would_be_seen():
    _, resources, _ = compile_for(75, "--maxrregcount=24")
    assert resources["trade_32"].spill_stores > 0
