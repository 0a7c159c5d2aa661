"""Pajek networks, of one mode or two."""

import re
from collections.abc import Iterator

import numpy as np

from nullball.errors import InputError
from nullball.reading import limits
from nullball.reading.cells import number
from nullball.reading.records import table_of_records
from nullball.table import Table, presences, quoted

_LISTS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")


def _sections(lines: list[str]) -> Iterator[tuple[str, int, list[str]]]:
    """Each line's section, number and words. A section's own line has its number negated."""
    section = ""
    for line, text in enumerate(lines, 1):
        words = [a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', text)]
        if words and text.lstrip().startswith("*"):
            section = words[0].lower()
            yield section, -line, words[1:]
        elif words and not words[0].startswith("%"):
            yield section, line, words


def read_pajek(lines: list[str], asked: str | None) -> Table:
    labels: list[str] = []
    part, seen, matrix_row = 0, set(), 0
    records: list[tuple[int, int, float, bool]] = []

    def vertex(word: str) -> int:
        if not (word.isdecimal() and len(word) < 10 and 0 < int(word) <= len(labels)):
            raise InputError(
                f"line {line} names the vertex {quoted(word)}, and there are {len(labels)}"
            )
        return int(word) - 1

    def weight(word: str) -> float:
        if (value := number(word)) is None or value < 0:
            raise InputError(f"line {line} has the weight {quoted(word)}, which is not a count")
        return value

    for section, line, words in _sections(lines):
        if line < 0:
            if section == "*vertices":
                if section in seen:
                    break  # A project file's partitions and vectors, or its next network.
                if not words or not all(w.isdecimal() and len(w) < 12 for w in words[:2]):
                    raise InputError(f"line {-line} should give the number of vertices")
                count, part = int(words[0]), int(words[1]) if len(words) > 1 else 0
                limits.check_listed(*((part, max(0, count - part)) if part else (count, count)))
                labels = list(map(str, range(1, count + 1)))
            seen.add(section)
        elif section == "*vertices":
            labels[vertex(words[0])] = words[min(1, len(words) - 1)]
        elif section == "*matrix":
            if len(words) != len(labels) - part or matrix_row >= (part or len(labels)):
                raise InputError(f"line {line} does not fit a matrix of these vertices")
            values = enumerate(map(weight, words), part)
            records += [(matrix_row, j, value, False) for j, value in values if value]
            matrix_row += 1
        elif section in _LISTS:
            if len(words) < 2 and not section.endswith("list"):
                raise InputError(f"line {line} has one vertex, where an edge has two")
            targets = words[1:] if section.endswith("list") else words[1:2]
            weighted = len(targets) < len(words) - 1 and not words[2].isalpha()
            value, is_edge = weight(words[2]) if weighted else 1, section.startswith("*edges")
            records += [(vertex(words[0]), vertex(word), value, is_edge) for word in targets]
    if not seen & set(_LISTS) or ("*matrix" in seen and matrix_row < (part or len(labels))):
        raise InputError("this Pajek file is cut short: it has no edges, arcs or whole matrix")
    return _table(np.array(records, float).reshape(-1, 4), labels, part, asked)


def _table(records: np.ndarray, labels: list[str], part: int, asked: str | None) -> Table:
    records = records[presences(records[:, 2], str).view(bool)]
    first, second, _, is_edge = records.astype(np.int64).T
    if part:
        if (inside := np.flatnonzero((first < part) == (second < part))).size:
            ends = " to ".join(quoted(labels[end[inside[0]]]) for end in (first, second))
            raise InputError(f"the edge from {ends} lies within one mode of a two-mode network")
        first, second = np.minimum(first, second), np.maximum(first, second) - part
        return table_of_records(first, second, labels[:part], labels[part:], "bipartite")
    if is_edge.all() and asked in (None, "undirected"):
        return table_of_records(first, second, labels, labels, "undirected")
    back = is_edge.astype(bool) & (first != second)
    first, second = np.append(first, second[back]), np.append(second, first[back])
    kind = "directed-loops" if (first == second).any() else "directed"
    return table_of_records(first, second, labels, labels, kind)
