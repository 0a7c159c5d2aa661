"""The launches for one batch of chains. All of them go to the current stream."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from nullball.backends.cuda import geometry
from nullball.backends.cuda.device import Gpu
from nullball.backends.cuda.geometry import THREADS, TILE, Layout, Residence, Side, parts
from nullball.backends.law import Law, Way
from nullball.backends.protocol import Chains, Sum, Wanted
from nullball.backends.reference.stream import round_keys

ROWS, COLUMNS = 0, 1
_ROUND_KEYS = np.dtype([("halves", np.uint32, 20)])
_FEW_THREADS = 64  # For long, lone threads, which should spread over all multiprocessors.


class Batch:
    """Takes all its memory before it launches anything, so that a lack of it wastes no work."""

    def __init__(self, gpu: Gpu, layout: Layout, chains: Chains, wanted: Wanted) -> None:
        self._gpu, self._layout, self._chains, self._wanted = gpu, layout, chains, wanted
        self._count = len(chains)
        self._matrices = [self._empty(side.size) for side in layout.sides]
        self._packed_by = ROWS
        self._start = self._upload(chains.start.held, np.uint64)
        self._cycles = self._upload(chains.cycles, np.uint32)
        self._classes = [
            [[self._upload(part, None) for part in side] for side in terms.sides]
            for terms in wanted.nodf
        ]
        self._law = self._uploaded(chains.law) if chains.law else {}
        self._own_sums = Sum.FILL_PRODUCTS in wanted.sums and not len(wanted.column_sums)
        self._scores = self._empty(3 * len(wanted.nodf))
        self._values = self._empty(len(wanted.nodf) + len(wanted.sums))
        lists, subsets = map(self._empty, layout.scratch)
        # What the kernels' parameters of these names always get.
        self._common = {
            "chains": self._count,
            "first_chain": chains.numbers.start,
            "keys": np.array((np.ravel(round_keys(chains.plan.seed)),), _ROUND_KEYS),
            "rules": chains.rules,
            "lists": lists,
            "column_sums": self._upload(wanted.column_sums, np.uint32),
            "sums_apart": 0,
        } | self._room_for_own_margins()
        self._subsets = subsets
        self._unpaced = 0
        self._mark: Any = None

    def _empty(self, words_per_chain: int) -> Any:
        return self._gpu.cupy.empty(self._count * words_per_chain, np.uint64)

    def _upload(self, values: ArrayLike | Any, dtype: DTypeLike | None) -> Any:
        flat = np.asarray(values, dtype).ravel()
        array = self._gpu.cupy.empty(flat.size, flat.dtype)
        if flat.size:
            array.set(flat)
        return array

    def _uploaded(self, law: Law) -> dict[str, Any]:
        return {
            "way": law.way,
            "total": law.total,
            "weight": len(law.owners),
            "of_line": self._upload(law.of_line, np.uint32),
            "owners": self._upload(law.owners, np.uint32),
            "chances": self._upload(law.chance_words, np.uint64),
        }

    def _room_for_own_margins(self) -> dict[str, Any]:
        """For either side, as `Sorting` in kernels/fill_order.h needs it."""
        room, (rows, columns) = {}, self._chains.start.shape
        if any(side.varies for terms in self._wanted.nodf for side in terms.sides):
            longest = max(rows, columns)
            room["fills"] = self._empty(parts(longest, 2))
            room["sorted"] = self._empty(parts(rows + columns + longest + 2, 2))
            room["weights"] = self._empty(2 * longest)
        if self._own_sums:
            room |= {"column_sums": self._empty(parts(columns, 2)), "sums_apart": columns}
        return room

    @property
    def _side(self) -> Side:
        return self._layout.sides[self._packed_by]

    def _launch(
        self, kernel: str, blocks: int, threads: int = THREADS, shared: int = 0, /, **given: Any
    ) -> None:
        """Parameters that describe the batch, as it is packed now, need not be given."""
        side = self._side
        now = side._asdict() | {"words": side.words, "lanes": side.lanes}
        now |= {"batch": self._matrices[self._packed_by]}
        self._gpu.launch(kernel, blocks, threads, shared, **self._common | now | given)

    def run(self) -> None:
        if self._chains.law:
            self._draw(self._chains.law)
        else:
            total, size = self._matrices[ROWS].size, self._start.size
            self._launch("repeat", parts(total, THREADS), start=self._start, size=size, total=total)
        if count := len(self._chains.cycles):
            self._launch("orient", parts(self._count, THREADS), sets=self._cycles, count=count)

        chains, residence = self._chains, self._layout.residence
        work = self._layout.work_per_step(self._count)
        step, end = chains.steps.start, chains.steps.stop
        while step < end:
            self._pack_by(chains.trades_columns(step))
            steps = min(end - step, max(1, geometry.LAUNCH_WORK // work))
            if residence:
                self._run_resident(residence, step, steps)
            elif chains.sequential:
                if chains.plan.side == "both":
                    steps = min(steps, chains.turn - step % chains.turn)
                self._run_sequential(step, steps)
            else:
                steps = 1
                self._step_in_global(step)
            self._pace(work * steps)
            step += steps

    def _draw(self, law: Law) -> None:
        self._packed_by = COLUMNS if law.by_columns else ROWS
        self._launch("draw_lines", self._a_thread_a_line(), **self._law)
        if law.way == Way.CELLS_TO_A_TOTAL:
            self._launch(
                "settle_totals", parts(self._count, _FEW_THREADS), _FEW_THREADS, **self._law
            )

    def _a_thread_a_line(self) -> int:
        return parts(self._count * self._side.lines, THREADS)

    def words(self) -> Any:
        self._pack_by(ROWS)
        return self._matrices[ROWS]

    def values(self) -> Any:
        """In rows of one word a chain: the bits of each `Score::rounded`, and then each sum."""
        count, kinds = self._count, len(self._wanted.nodf)
        for zeroed in (self._scores, self._values):
            if zeroed.size:
                zeroed.data.memset_async(0, zeroed.nbytes)
        if self._own_sums:
            self._pack_by(COLUMNS)
            self._launch("count_fills", self._a_thread_a_line(), fills=self._common["column_sums"])
        for by in (self._packed_by, 1 - self._packed_by):
            for k, sides in enumerate(self._classes):
                self._score(by, self._scores[3 * k * count :], *sides[by])
            for k, which in enumerate(self._wanted.sums, kinds):
                if which.is_by_columns == by:
                    self._pack_by(by)
                    blocks = self._a_thread_a_line()
                    self._launch("take_sum", blocks, totals=self._values[k * count :], sum=which)
        self._launch(
            "round_scores", parts(kinds * count, THREADS),
            sums=self._scores, scores=self._values, chains=kinds * count,
        )  # fmt: skip
        return self._values

    def _score(self, by: int, sums: Any, order: Any, ends: Any, weights: Any) -> None:
        if not weights.size:
            return
        self._pack_by(by)
        blocks = parts(self._count * self._side.words, _FEW_THREADS)
        if ends.size:
            classes = {"order": order, "ends": ends, "weights": weights, "classes": ends.size}
            self._launch("score_side", blocks, _FEW_THREADS, sums=sums, **classes)
            return
        self._launch("count_fills", self._a_thread_a_line())
        self._launch("sort_lines", parts(self._count, _FEW_THREADS), _FEW_THREADS, by_fill=weights)
        self._launch("score_sorted", blocks, _FEW_THREADS, sums=sums)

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
        tiles = parts(self._side.lines, TILE) * parts(self._side.positions, TILE)
        self._launch(
            "transpose", self._count * tiles, THREADS, geometry.TILE_WORDS,
            source=self._matrices[self._packed_by], target=self._matrices[by],
            blocks_per_chain=tiles,
        )  # fmt: skip
        self._packed_by = by

    def _run_resident(self, block: Residence, first_step: int, steps: int) -> None:
        other = self._layout.sides[1 - self._packed_by]
        self._launch(
            "run_resident", parts(self._count, block.group), block.threads, block.shared,
            group=block.group, subset_room=block.subset_room, first_step=first_step, steps=steps,
            other_lanes=other.lanes if self._chains.plan.side == "both" else 0,
        )  # fmt: skip

    def _trade(self, kernel: str, blocks: int, threads: int, **given: Any) -> None:
        subsets = self._subsets if self._side.global_subset_room else None
        shared = 2 * threads + (self._side.subset_room(threads) if subsets is None else 0)
        self._launch(kernel, blocks, threads, shared, subsets=subsets, **given)

    def _run_sequential(self, first_step: int, steps: int) -> None:
        blocks = parts(self._count * self._side.lanes, _FEW_THREADS)
        self._trade("run_sequential", blocks, _FEW_THREADS, first_step=first_step, steps=steps)

    def _step_in_global(self, step: int) -> None:
        side = self._side
        self._common["lists"].data.memset_async(0, 8 * self._count * side.lines)
        signers = self._count * parts((side.lines - 1) // 2, 4)
        self._launch("sign_lists", parts(signers, THREADS), step=step)
        each = parts(side.threads, THREADS)
        self._trade(
            f"trade_{side.lanes}", self._count * each, THREADS, blocks_per_chain=each, step=step
        )
