"""The results of several statistics, or several models, for one table."""

from collections.abc import Sequence
from typing import Any, overload

from nullball.core.paths import PathLike
from nullball.core.table import printable
from nullball.inference import comparison, display, figures
from nullball.inference.display import Entries, Tabular, fixed
from nullball.inference.result import NullTestResult

_VALUES = "statistic", "observed", "mean", "sd", "ses", "pvalue", "pvalue_error", "alternative"
_ABOUT = "n", "seed", "kind", "method", "steps", "side", "backend"


class NullTestResults(Tabular, Sequence[NullTestResult]):
    """Several statistics on the same null matrices, under one model or several.

    Index it by position, by the name of a statistic or a model, or by both, as `["rows", "nodf"]`.
    A name that fits several results gives those.
    """

    def __init__(self, results: Sequence[NullTestResult]) -> None:
        self._results = list(results)

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, which: int) -> NullTestResult: ...
    @overload
    def __getitem__(self, which: slice) -> "NullTestResults": ...
    @overload
    def __getitem__(self, which: str | tuple[str, str]) -> Any: ...
    def __getitem__(self, which: int | slice | str | tuple[str, str]) -> Any:
        if isinstance(which, slice):
            return type(self)(self._results[which])
        if isinstance(which, str):
            found = [r for r in self if r.statistic == which] or [
                r for r in self if r.model == which
            ]
        elif isinstance(which, tuple):
            found = [r for r in self if which in ((r.model, r.statistic), (r.statistic, r.model))]
        else:
            return self._results[which]
        if not found:
            raise KeyError(which)
        return found[0] if len(found) == 1 else type(self)(found)

    def _by_model(self) -> list["NullTestResults"]:
        return list(map(type(self), comparison.by_model(self).values()))

    @property
    def _is_a_comparison(self) -> bool:
        return len(self._by_model()) > 1

    def columns(self) -> dict[str, Any]:
        """One row for each model and statistic. `strata` is their number."""
        columns = {name: [getattr(result, name) for result in self] for name in _VALUES}
        columns["low"], columns["high"] = map(list, zip(*(r.interval for r in self), strict=True))
        columns |= {name: [getattr(result, name) for result in self] for name in _ABOUT}
        columns["warnings"] = ["; ".join(result.warnings) for result in self]
        columns["model"] = [result.model for result in self]
        columns["strata"] = [len(set(result.strata or [""])) for result in self]
        return columns | {"counts": [result.plan.counts for result in self]}

    @property
    def _warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(warning for result in self for warning in result.warnings))

    def entries(self, seed_option: str = "rng=") -> Entries:
        """The report's lines, each with its heading."""
        if self._is_a_comparison:
            return comparison.entries(self, self._warnings, seed_option)
        run = self[0]
        entries = display.of_table(run.table, counts=run.plan.counts) + display.of_run(
            run.plan, run.n, run.backend, seed_option
        )
        entries += display.of_warnings(self._warnings)
        for result in self:
            entries += [("", ""), *result._entries(is_first=result is run)]
        return entries

    def _as_text(self, seed_option: str) -> str:
        text = display.as_text(self.entries(seed_option))
        if not self._is_a_comparison:
            return text
        rows = [list(map(printable, row)) for row in comparison.table(self)]
        lines = ["", *display.in_columns(rows), "", *map(printable, comparison.key(self))]
        return "\n".join([text, *(f"  {line}".rstrip() for line in lines)])

    def __str__(self) -> str:
        return self._as_text("rng=")

    def __repr__(self) -> str:
        return repr(self._results)

    def _repr_html_(self) -> str:
        parts: list[Sequence[Sequence[str]]] = [self.entries()]
        if self._is_a_comparison:
            parts += [comparison.table(self), [[line] for line in comparison.key(self)]]
        return "".join(map(display.as_html, parts))

    def plot(self, path: PathLike | None = None, title: str | None = None) -> Any:
        """The sorted matrix beside the nulls of each statistic; saved if `path` is given."""
        panels: dict[str, figures.Panel] = {}
        for r in self:
            panel = panels.setdefault(r.statistic, figures.Panel(r._words[0], r.observed, []))
            outcome = f"SES {fixed(r.ses, 2)}, p = {display.significant(r.pvalue)}"
            panel.nulls.append(figures.Distribution(r.model, r._defined, outcome))
        matrix = figures.Matrix(self[0].table, self[0].kind, any(r.plan.counts for r in self))
        return figures.of_test(matrix, list(panels.values()), title, path)
