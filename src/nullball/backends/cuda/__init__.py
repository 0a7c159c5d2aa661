"""The CUDA back end: CuPy raw kernels on the kernel headers. CuPy is imported only when used."""

import contextlib
import functools
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nullball.backends import known_answers
from nullball.backends.cuda.batch import Batch
from nullball.backends.cuda.device import (
    Gpu,
    NoGpuError,
    UnavailableError,
    count_devices,
    open_gpu,
)
from nullball.backends.cuda.geometry import THREADS, Layout, parts
from nullball.backends.protocol import Chains, Outcome, Wanted, as_if_packed
from nullball.backends.reference import nodf_from_scores
from nullball.core.bits import WORD, BitMatrices
from nullball.core.errors import DeviceError, TooLargeError
from nullball.core.memory import format_bytes

__all__ = ["CudaBackend", "NoGpuError", "UnavailableError", "count_devices", "open_backend"]


class _InFlight(NamedTuple):
    chains: Chains
    words: Any  # These two are complete once the stream is.
    values: Any
    stream: Any
    batch: Batch  # Its memory is in use until then.


class CudaBackend:
    """With `resident=False`, even small matrices work in global memory."""

    name = "cuda"

    def __init__(self, gpu: Gpu, *, resident: bool = True) -> None:
        self.gpu, self._resident = gpu, resident

    def __str__(self) -> str:
        return (
            f"device {self.gpu.index} ({self.gpu.name}, compute capability {self.gpu.capability})"
        )

    def run(self, chains: Chains, wanted: Wanted) -> Iterator[Outcome]:
        if chains.is_listed:
            yield from as_if_packed(self, chains, wanted)
            return
        start, kinds = chains.start.packed(), len(wanted.nodf)
        for part, words, values in self._pipeline(chains, wanted, None):
            ends = BitMatrices(words.reshape(-1, *start.words.shape[1:]), start.columns)
            table = values.reshape(-1, len(part)).T
            nodf = nodf_from_scores(table[:, :kinds].view(np.float64), part, wanted)
            yield Outcome(ends, nodf, table[:, kinds:])

    def samples_on_device(self, chains: Chains, progress: Callable[[int], object] | None) -> Any:
        """A CuPy array like `BitMatrices.words`."""
        chains = chains.packed()
        words = self._room_for_samples(len(chains), chains.start.packed())
        for part, _, _ in self._pipeline(chains, Wanted(ends=True), words):
            if progress:
                progress(len(part))
        return words

    def upload(self, matrices: BitMatrices) -> Any:
        """A CuPy array of their words."""
        words = self._room_for_samples(len(matrices), matrices)
        with self.gpu.active():
            words.set(matrices.words)
        return words

    def _room_for_samples(self, count: int, like: BitMatrices) -> Any:
        words = self._allocate((count, *like.words.shape[1:]), WORD, f"{count:,} packed samples")
        with self.gpu.active():  # Work on the caller's stream may still use the memory's last life.
            self.gpu.cupy.cuda.get_current_stream().synchronize()
        return words

    def unpack(self, words: Any, columns: int) -> Any:
        """Contiguous packed rows as zeros and ones, both on the device, on the caller's stream."""
        cells = self._allocate((*words.shape[:-1], columns), np.dtype("u1"), "the unpacked samples")
        with self.gpu.active():
            blocks = parts(cells.size, THREADS)
            self.gpu.launch(
                "unpack", blocks, batch=words, cells=cells, columns=columns, total=cells.size
            )
        return cells

    def fits(self, chains: Chains) -> bool:
        return _least(self._layout(chains), chains) < self.gpu.free_bytes()

    def _layout(self, chains: Chains) -> Layout:
        return Layout.of(chains, self.gpu.limits, self._resident)

    def _too_large(self, size: int, what: str, advice: str) -> TooLargeError:
        return TooLargeError(
            f"{what} would take {format_bytes(size)} on device {self.gpu.index}, which has "
            f"{format_bytes(self.gpu.free_bytes())} free; {advice}"
        )

    def _allocate(self, shape: tuple[int, ...], dtype: np.dtype[Any], what: str) -> Any:
        size = math.prod(shape) * dtype.itemsize
        with contextlib.suppress(MemoryError), self.gpu.active():
            return self.gpu.cupy.empty(shape, dtype)
        raise self._too_large(size, what, "nullball.iter_samples gives them in batches")

    def _pipeline(
        self, chains: Chains, wanted: Wanted, out: Any
    ) -> Iterator[tuple[Chains, Any, Any]]:
        """Starts each batch, on the other stream, before it waits for the last.

        So one batch's copy, and whatever the caller does with it, overlap the next one's kernels.
        """
        layout = self._layout(chains)
        size = min(len(chains), layout.batch_size(self.gpu.free_bytes() // 8))
        streams = itertools.cycle(self.gpu.streams)
        flying: list[_InFlight] = []
        started = 0
        try:
            while started < len(chains) or flying:
                if started < len(chains) and len(flying) < 2:
                    part = chains[started : started + size]
                    target = None if out is None else out[started : started + size]
                    try:
                        flying.append(self._start(layout, part, wanted, next(streams), target))
                        started += len(part)
                        continue
                    except MemoryError:
                        size = len(part) // 2 or 1
                    if not flying:  # Otherwise, the next try has that batch's memory too.
                        if len(part) > 1:
                            continue
                        raise self._too_large(
                            _least(layout, chains), "one chain", "use backend 'cpu'"
                        )
                with self.gpu.active():
                    flying[0].stream.synchronize()
                yield flying.pop(0)[:3]
        finally:
            # No copy may land in memory that has been given back.
            with contextlib.suppress(DeviceError), self.gpu.active():
                for unfinished in flying:
                    unfinished.stream.synchronize()

    def _start(
        self, layout: Layout, chains: Chains, wanted: Wanted, stream: Any, target: Any
    ) -> _InFlight:
        with self.gpu.active(stream):
            batch = Batch(self.gpu, layout, chains, wanted)
            values = self._pinned(len(chains) * (len(wanted.nodf) + len(wanted.sums)))
            if target is None:
                target = self._pinned(len(chains) * chains.start.words_each * wanted.ends)
            batch.run()
            if values.size:
                batch.values().get(out=values, blocking=False)
            if not isinstance(target, np.ndarray):
                target.data.copy_from_device_async(batch.words().data, target.nbytes)
            elif target.size:
                batch.words().get(out=target, blocking=False)
        return _InFlight(chains, target, values, stream, batch)

    def _pinned(self, count: int) -> NDArray[np.uint64]:
        """Only pinned memory is copied to while kernels run."""
        memory = self.gpu.cupy.cuda.alloc_pinned_memory(8 * count) if count else b""
        return np.frombuffer(memory, WORD, count)


def _least(layout: Layout, chains: Chains) -> int:
    """The bytes that a batch of one takes."""
    return 8 * (layout.words_per_chain + chains.start.words_each)


@functools.cache
def _proved(gpu: Gpu) -> CudaBackend:
    for resident in (True, False):
        if wrong := known_answers.first_wrong(CudaBackend(gpu, resident=resident)):
            raise DeviceError(
                f"device {gpu.index} ({gpu.name}) gives a wrong result for {wrong} in "
                f"{'shared' if resident else 'global'} memory; use backend 'cpu', and report this"
            )
    return CudaBackend(gpu)


def open_backend(device: int | None) -> CudaBackend:
    """Once in a process, each device must first give the known answers on both memory paths."""
    try:
        return _proved(open_gpu(device))
    except (MemoryError, TooLargeError):
        raise UnavailableError("the device has no free memory; check nvidia-smi") from None
