"""The launches for one batch of chains. All of them go to the current stream."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from nullball.backends.cuda import geometry
from nullball.backends.cuda.device import Gpu
from nullball.backends.cuda.geometry import THREADS, TILE, Layout, Residence, parts
from nullball.backends.nodf import NodfTerms
from nullball.backends.protocol import Chains
from nullball.backends.reference.stream import round_keys

ROWS, COLUMNS = 0, 1
_ROUND_KEYS = np.dtype([("halves", np.uint32, 20)])


class Batch:
    """Takes all its memory before it launches anything, so that a lack of it wastes no work."""

    def __init__(self, gpu: Gpu, layout: Layout, chains: Chains, terms: NodfTerms | None) -> None:
        self._gpu, self._layout, self._chains = gpu, layout, chains
        self._count = len(chains)
        self._keys = np.array((np.ravel(round_keys(chains.plan.seed)),), _ROUND_KEYS)
        self._matrices = [self._empty(side.size) for side in layout.sides]
        self._packed_by = ROWS
        self._lists, self._subsets = map(self._empty, layout.scratch)
        self._start = self._upload(chains.start.words)
        if terms:
            self._classes = [
                tuple(self._upload(np.asarray(a)) for a in side) for side in terms.sides
            ]
            self._sums, self._scores = self._empty(3), self._empty(1)
        self._unpaced = 0
        self._mark: Any = None

    def _empty(self, words_per_chain: int) -> Any:
        return self._gpu.cupy.empty(self._count * words_per_chain, np.uint64)

    def _upload(self, values: NDArray[Any]) -> Any:
        array = self._gpu.cupy.empty(values.size, values.dtype)
        if values.size:
            array.set(values.ravel())
        return array

    def run(self) -> None:
        rows = self._matrices[ROWS]
        blocks = parts(rows.size, THREADS)
        self._gpu.launch(
            "repeat", blocks, start=self._start, batch=rows, size=self._start.size, total=rows.size
        )
        work, steps = self._layout.work_per_step(self._count), self._layout.steps
        residence = self._layout.residence
        # An even number, so that every resident launch starts on the same side.
        at_once = max(2, geometry.LAUNCH_WORK // work // 2 * 2) if residence else 1
        for step in range(0, steps, at_once):
            self._pack_by(self._chains.plan.trades_columns(step))
            count = min(at_once, steps - step)
            if residence:
                self._run_resident(residence, step, count)
            else:
                self._step_in_global(step)
            self._pace(work * count)

    def words(self) -> Any:
        self._pack_by(ROWS)
        return self._matrices[ROWS]

    def scores(self) -> Any:
        """The bits of each chain's `Score::rounded`."""
        self._sums.data.memset_async(0, self._sums.nbytes)
        for by in (self._packed_by, 1 - self._packed_by):
            self._pack_by(by)
            side, (order, ends, weights) = self._layout.sides[by], self._classes[by]
            self._gpu.launch(
                "score_side", parts(self._count * side.words, 64), 64,
                batch=self._matrices[by], sums=self._sums, chains=self._count, lines=side.lines,
                words=side.words, order=order, ends=ends, weights=weights, classes=ends.size,
            )  # fmt: skip
        blocks = parts(self._count, THREADS)
        self._gpu.launch(
            "round_scores", blocks, sums=self._sums, scores=self._scores, chains=self._count
        )
        return self._scores

    def _pace(self, work: int) -> None:
        """Keeps the queue short, though never empty, as Ctrl-C has to wait for it."""
        self._unpaced += work
        if self._unpaced > geometry.LAUNCH_WORK // 2:
            mark = self._gpu.cupy.cuda.Event(block=True, disable_timing=True)
            mark.record()
            if self._mark:
                self._mark.synchronize()
            self._mark, self._unpaced = mark, 0

    def _pack_by(self, by: int) -> None:
        if by == self._packed_by:
            return
        lines, positions = self._layout.sides[self._packed_by]
        tiles = parts(lines, TILE) * parts(positions, TILE)
        self._gpu.launch(
            "transpose", self._count * tiles, THREADS, geometry.TILE_WORDS,
            source=self._matrices[self._packed_by], target=self._matrices[by],
            lines=lines, positions=positions, blocks_per_chain=tiles,
        )  # fmt: skip
        self._packed_by = by

    def _run_resident(self, block: Residence, first_step: int, steps: int) -> None:
        side, *other = self._layout.trading
        self._gpu.launch(
            "run_resident", parts(self._count, block.group), block.threads, block.shared,
            batch=self._matrices[self._packed_by], chains=self._count, group=block.group,
            lines=side.lines, positions=side.positions, lanes=side.lanes,
            other_lanes=other[0].lanes if other else 0, subset_room=block.subset_room,
            keys=self._keys, first_step=first_step, steps=steps,
            first_chain=self._chains.numbers.start,
        )  # fmt: skip

    def _step_in_global(self, step: int) -> None:
        side = self._layout.sides[self._packed_by]
        common = {
            "lists": self._lists,
            "lines": side.lines,
            "keys": self._keys,
            "step": step,
            "first_chain": self._chains.numbers.start,
        }
        self._lists.data.memset_async(0, 8 * self._count * side.lines)
        signers = self._count * parts((side.lines - 1) // 2, 4)
        self._gpu.launch("sign_lists", parts(signers, THREADS), chains=self._count, **common)
        subsets = self._subsets if side.global_subset_room else None
        shared = 2 * THREADS + (side.subset_room(THREADS) if subsets is None else 0)
        blocks = parts(side.threads, THREADS)
        self._gpu.launch(
            f"trade_{side.lanes}", self._count * blocks, THREADS, shared,
            batch=self._matrices[self._packed_by], subsets=subsets, words=side.words,
            blocks_per_chain=blocks, **common,
        )  # fmt: skip
