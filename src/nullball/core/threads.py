"""Work that leaves the interpreter unlocked, shared among threads."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Piece = TypeVar("Piece")
Result = TypeVar("Result")


def in_order(
    work: Callable[[Piece], Result], pieces: Iterable[Piece], threads: int
) -> Iterator[Result]:
    """Only one piece more than there are threads is under way, so memory does not grow."""
    if threads == 1:
        yield from map(work, pieces)
        return
    pool, begun = ThreadPoolExecutor(threads), deque[Future[Result]]()
    try:
        for piece in pieces:
            begun.append(pool.submit(work, piece))
            if len(begun) > threads:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def shares(count: int, threads: int, most: int) -> list[slice]:
    """Of about equal size, at most `most` each, and equally many for each thread."""
    pieces = threads * -(-count // (threads * max(1, most)))
    size = max(1, -(-count // max(1, pieces)))
    return [slice(i, i + size) for i in range(0, count, size)]
