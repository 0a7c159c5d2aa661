"""Reading a CSV file, beside pandas, at two or three sizes of each layout."""

import functools
import tracemalloc

import numpy as np
import pandas as pd
import pytest

import nullball
from benchmarks.timing import seconds
from tests.data import data_file

pytestmark = pytest.mark.filterwarnings("ignore::nullball.Notice")


def web(path, taller, wider):
    """M_PL_062, repeated. Each of these writes its file, and gives the number of presences."""
    text = data_file("M_PL_062.csv").read_text()
    header, *rows = (line.split(",", 1) for line in text.splitlines())
    lines = (label + f",{cells}" * wider for label, cells in [header, *rows * taller])
    path.write_text("\n".join(lines))
    return 15255 * taller * wider


def otu_table(path, otus):
    reads = np.random.default_rng(1).negative_binomial(0.1, 0.01, (otus, 100))
    pd.DataFrame(reads).add_prefix("OTU_", axis=0).add_prefix("S", axis=1).to_csv(path)
    return np.count_nonzero(reads)


def records(path, count):
    rng = np.random.default_rng(1)
    numbers = {
        "site": rng.integers(0, count // 200, count),
        "species": rng.integers(0, 2000, count),
    }
    frame = pd.DataFrame(
        {name: np.char.add(f"{name} ", x.astype(str)) for name, x in numbers.items()}
    )
    frame.assign(count=rng.integers(1, 50, count)).to_csv(path, index=False)
    return len(frame.drop_duplicates())


def by_pandas(path, is_long):
    if not is_long:
        return pd.read_csv(path, index_col=0)
    return pd.read_csv(path).groupby(["site", "species"])["count"].sum().unstack(fill_value=0)


FILES = {
    "M_PL_062": functools.partial(web, taller=1, wider=1),
    "10 times its rows": functools.partial(web, taller=10, wider=1),
    "and 10 times its columns": functools.partial(web, taller=10, wider=10),
    "5,000 OTUs": functools.partial(otu_table, otus=5000),
    "50,000 OTUs": functools.partial(otu_table, otus=50_000),
    "100,000 records": functools.partial(records, count=10**5),
    "1,000,000 records": functools.partial(records, count=10**6),
}


@pytest.mark.parametrize("name", FILES)
def test_reading(benchmark, report, tmp_path, name):
    path, peer, is_long = tmp_path / "table.csv", [], "records" in name
    ones = FILES[name](path)

    def time_pandas():
        peer.append(seconds(by_pandas, path, is_long))

    rounds = max(2, min(20, 10**8 // path.stat().st_size))
    table = benchmark.pedantic(lambda: nullball.read(path), setup=time_pandas, rounds=rounds)
    assert table.ones == ones

    tracemalloc.start()
    nullball.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    own, size = benchmark.stats["min"], path.stat().st_size
    report("Reading", name, "ns per byte", f"{own / size * 1e9:.0f}")
    report("Reading", name, "time / pandas's", f"{own / min(peer):.2f}")
    report("Reading", name, "memory / file", f"{peak / size:.0f}")
