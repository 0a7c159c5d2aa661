"""Pajek's networks, of one mode or two, and its projects, which may hold several."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from nullball.core.entries import Labelled
from nullball.core.errors import InputError, notify
from nullball.core.table import listed, notify_counts, quoted
from nullball.interop.graphs import both_ways
from nullball.reading import limits
from nullball.reading.account import Account
from nullball.reading.cells import number
from nullball.reading.containers import Content
from nullball.reading.decoding import decoded
from nullball.reading.formats.protocol import Format, Part
from nullball.reading.records import entries_of_records

_LISTS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
# A project's other parts. Each has a *Vertices of its own.
_BESIDE = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_START = re.compile(
    r"((%.*)?\n)*+\*(vertices|network|partition|vector|permutation|cluster|hierarchy)\b", re.I
)
_MOST_DIGITS = 11


class _Section(NamedTuple):
    heading: str
    line: int
    words: list[str]  # After the heading.
    body: list[tuple[int, list[str]]]  # Each line's number and words.


@dataclass
class _Network:
    name: str
    vertices: _Section | None = None
    relations: dict[str, list[_Section]] = field(default_factory=dict)  # By number; "" for none.
    relation_names: dict[str, str] = field(default_factory=dict)

    def add(self, section: _Section) -> None:
        numbered = re.fullmatch(r":\s*(\d+)\s*(.*)", " ".join(section.words))
        if numbered and numbered[2]:
            self.relation_names[numbered[1]] = numbered[2]
        # Each line may name its relation instead, as "2: 1 5".
        tagged = [(n, words) for n, words in section.body if re.fullmatch(r"\d+:", words[0])]
        for line, (tag, *words) in tagged:
            sections = self.relations.setdefault(tag[:-1], [])
            sections.append(section._replace(body=[(line, words)]))
        plain = [entry for entry in section.body if not re.fullmatch(r"\d+:", entry[1][0])]
        self.relations.setdefault(numbered[1] if numbered else "", []).append(
            section._replace(body=plain)
        )


def _sections(text: str) -> list[_Section]:
    sections: list[_Section] = []
    line, counted = 1, 0
    for found in re.finditer(r"\S.*", text):
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        words = [a or b for a, b in re.findall(r'"([^"]*)"|(\S+)', found[0])]
        if found[0].startswith("*"):
            sections.append(_Section(words[0].lower(), line, words[1:], []))
        elif sections and not found[0].startswith("%"):
            sections[-1].body.append((line, words))
    return sections


def _networks(sections: list[_Section]) -> list[_Network]:
    networks: list[_Network] = []
    beside, previous = [], ""
    for section in sections:
        heading = section.heading
        if heading in _BESIDE:
            beside.append(" ".join([heading[1:], *section.words]))
        elif heading == "*network":
            networks.append(_Network(" ".join(section.words)))
        elif heading == "*vertices" and previous not in _BESIDE:
            if not networks or networks[-1].vertices:
                networks.append(_Network(""))
            networks[-1].vertices = section
        elif heading in _LISTS and networks:
            networks[-1].add(section)
        is_read = heading in (*_BESIDE, "*vertices") or (heading in _LISTS and networks)
        if section.body and not is_read:
            raise InputError(
                f"the lines under {quoted(heading)} at line {section.line} would be lost: after "
                f"*Vertices, a network has *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix"
            )
        previous = heading
    if beside:
        notify(f"skipped the project's {listed(beside)}")
    return networks


def _parts(content: Content) -> list[Part]:
    networks, parts = _networks(_sections(decoded(content.data))), {}
    for count, network in enumerate(networks, 1):
        filled = {key: one for key, one in network.relations.items() if any(s.body for s in one)}
        for key, sections in (filled or {"": [*network.relations.get("", [])]}).items():
            own = [network.name or f"network {count}"] if len(networks) > 1 else []
            if len(filled) > 1:
                own.append(network.relation_names.get(key, f"relation {key or 0}"))
            name = "/".join(own)
            name = f"{name} ({count}.{key or 0})" if name in parts else name
            parts[name] = Part(name or None, functools.partial(_load, network.vertices, sections))
    if not parts:
        raise InputError("this Pajek file holds no network")
    return list(parts.values())


def _counts(vertices: _Section) -> tuple[int, int]:
    """Of all vertices, and of the first mode's; that is 0 if there is only one."""
    words = vertices.words[:2]
    if not words or not all(word.isdecimal() and len(word) <= _MOST_DIGITS for word in words):
        raise InputError(f"line {vertices.line} should give the number of vertices")
    count, first_mode = int(words[0]), int(words[1]) if len(words) > 1 else 0
    limits.check_listed(*((first_mode, max(0, count - first_mode)) if first_mode else (count,) * 2))
    return count, first_mode


def _vertex(word: str, line: int, count: int) -> int:
    if not (word.isdecimal() and len(word) <= _MOST_DIGITS and 0 < int(word) <= count):
        raise InputError(f"line {line} names the vertex {quoted(word)}, and there are {count}")
    return int(word) - 1


def _weight(word: str, line: int) -> float:
    if (value := number(word)) is None or value < 0:
        raise InputError(f"line {line} has the weight {quoted(word)}, which is not a count")
    return value


def _records(section: _Section, count: int, first_mode: int) -> Iterator[tuple[int, int, float]]:
    if section.heading == "*matrix":
        height = first_mode or count
        for row, (line, words) in enumerate(section.body):
            if len(words) != count - first_mode or row >= height:
                raise InputError(f"line {line} does not fit a matrix of these vertices")
            values = enumerate((_weight(word, line) for word in words), first_mode)
            yield from ((row, column, value) for column, value in values if value)
        if len(section.body) < height:
            raise InputError(f"this Pajek file is cut short, in the matrix at line {section.line}")
        return
    is_list = section.heading.endswith("list")
    for line, words in section.body:
        if len(words) < (1 if is_list else 2):
            raise InputError(f"line {line} has one vertex, where an edge has two")
        # A word after the ends starts the edge's looks, as in "c Red".
        has_weight = not is_list and len(words) > 2 and not words[2].isalpha()
        source, value = _vertex(words[0], line, count), _weight(words[2], line) if has_weight else 1
        for word in words[1:] if is_list else words[1:2]:
            yield source, _vertex(word, line, count), value


def _load(vertices: _Section | None, sections: list[_Section], account: Account) -> Labelled:
    account.layout.append("Pajek network")
    count, first_mode = _counts(vertices) if vertices else (0, 0)
    if not vertices or not sections:
        raise InputError("this Pajek file is cut short: it has no edges, arcs or whole matrix")
    labels = list(map(str, range(1, count + 1)))
    for line, words in vertices.body:
        labels[_vertex(words[0], line, count)] = words[min(1, len(words) - 1)]
    records = [
        (*record, section.heading.startswith("*edges"))
        for section in sections
        for record in _records(section, count, first_mode)
        if record[2]
    ]
    *ends, values, is_edge = np.array(records, float).reshape(-1, 4).T
    first, second = np.array(ends, np.int64)
    notify_counts(np.count_nonzero(values != 1), len(values))
    if first_mode:
        if (inside := np.flatnonzero((first < first_mode) == (second < first_mode))).size:
            edge = " to ".join(quoted(labels[end[inside[0]]]) for end in (first, second))
            raise InputError(f"the edge from {edge} lies within one mode of a two-mode network")
        first, second = np.minimum(first, second), np.maximum(first, second) - first_mode
        rows, columns, kind = labels[:first_mode], labels[first_mode:], "bipartite"
    elif is_edge.all() and account.asked.kind in (None, "undirected"):
        rows, columns, kind = labels, labels, "undirected"
    else:
        first, second, values = both_ways(first, second, values, (is_edge > 0) & (first != second))
        rows, columns = labels, labels
        kind = "directed-loops" if (first == second).any() else "directed"
    entries = entries_of_records((len(rows), len(columns)), first, second, values, kind)
    return Labelled(entries, rows, columns, kind)


PAJEK = Format(lambda content: _START.match(content.head), _parts)
