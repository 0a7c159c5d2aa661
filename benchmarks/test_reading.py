"""Reading a CSV file, beside pandas, at 456 x 1044 and at ten and a hundred times the cells."""

import tracemalloc

import pandas as pd
import pytest

import nullball
from benchmarks.timing import seconds
from tests.data import data_file

pytestmark = pytest.mark.filterwarnings("ignore::nullball.Notice")


@pytest.mark.parametrize(("taller", "wider"), [(1, 1), (10, 1), (10, 10)])
def test_reading(benchmark, report, tmp_path, taller, wider):
    path = data_file("M_PL_062.csv")
    if taller > 1:
        header, *rows = (line.split(",", 1) for line in path.read_text().splitlines())
        lines = (label + f",{cells}" * wider for label, cells in [header, *rows * taller])
        (path := tmp_path / "large.csv").write_text("\n".join(lines))
    peer = []

    def time_pandas():
        peer.append(seconds(pd.read_csv, path, index_col=0))

    rounds = max(1, 20 // taller // wider)
    table = benchmark.pedantic(lambda: nullball.read(path), setup=time_pandas, rounds=rounds)
    assert table.ones == 15255 * taller * wider

    tracemalloc.start()
    nullball.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    own, cells, row = (
        benchmark.stats["min"],
        table.shape[0] * table.shape[1],
        "{}×{}".format(*table.shape),
    )
    report("Reading", row, "ns per cell", f"{own / cells * 1e9:.0f}")
    report("Reading", row, "time / pandas's", f"{own / min(peer):.2f}")
    report("Reading", row, "bytes per cell", f"{peak / cells:.0f}")
