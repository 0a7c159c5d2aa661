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
    scores: NDArray[np.float64],
    *orders: NDArray[np.unsignedinteger],
) -> None: ...
