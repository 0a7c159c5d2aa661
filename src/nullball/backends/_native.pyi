import numpy as np
from numpy.typing import NDArray

def levels() -> list[str]: ...
def run_chains(
    level: str,
    threads: int,
    start: NDArray[np.uint64],
    rows: int,
    columns: int,
    seed: int,
    steps: int,
    side: int,
    first: int,
    count: int,
    samples: NDArray[np.uint64],
    overlaps: NDArray[np.uint64],
    row_lines: NDArray[np.uint32],
    row_ends: NDArray[np.uint32],
    column_lines: NDArray[np.uint32],
    column_ends: NDArray[np.uint32],
    /,
) -> None: ...
