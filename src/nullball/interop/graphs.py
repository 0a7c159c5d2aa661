"""networkx and igraph graphs, in and out. Neither library is imported until it is asked for."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from nullball.bits import BitMatrices, Indices
from nullball.errors import InputError, import_extra, notify
from nullball.table import Table, quoted

# The vertex attribute by which each library marks the two parts of a bipartite graph.
_PART = {"networkx": "bipartite", "igraph": "type"}


def library_of(source: object) -> str | None:
    modules = {base.__module__.partition(".")[0] for base in type(source).__mro__}
    return next(iter(modules & set(_PART)), None) if hasattr(source, "is_directed") else None


@dataclass(frozen=True)
class Graph:
    """A graph without its edges, and which vertex each row and each column stands for."""

    library: str
    directed: bool
    vertices: list[Hashable]
    attributes: list[dict[str, Any]]
    rows: Indices
    columns: Indices
    made_by: Any = None  # Its class.

    @classmethod
    def labelled(cls, library: str, kind: str, shape: tuple[int, int], *labels: Any) -> Self:
        """For a table that was no graph. Vertices are labels if those differ, and else numbers."""
        rows, columns = shape
        two_parts = kind == "bipartite"
        names = (
            [*(labels[0] or []), *(labels[1] or [])] if two_parts else labels[0] or labels[1] or []
        )
        count = rows + columns * two_parts
        attributes: list[dict[str, Any]] = [{} for _ in range(count)]
        key = "name" if library == "igraph" else "label"
        for i, about in enumerate(attributes):
            if two_parts:
                about[_PART[library]] = int(i >= rows) if library == "networkx" else i >= rows
            side, index = (1, i - rows) if i >= rows else (0, i)
            if named := (labels[side] if two_parts else names):
                about[key] = named[index]
        vertices = names if len(set(names)) == count else list(range(count))
        spots = np.arange(rows), np.arange(columns) + rows * two_parts
        return cls(library, kind.startswith("directed"), vertices, attributes, *spots)

    def like(self, bits: BitMatrices) -> Any:
        """With the vertices' attributes. Edges are new, so they have none."""
        edges = []
        for rows, columns in bits.ones():
            ends = np.stack([self.rows[rows], self.columns[columns]], axis=1)
            mirrored = not self.directed and len(self.rows) == len(self.vertices)
            edges += (ends[rows <= columns] if mirrored else ends).tolist()
        module = import_extra(self.library)
        if self.library == "networkx":
            graph = (self.made_by or (module.DiGraph if self.directed else module.Graph))()
            graph.add_nodes_from(zip(self.vertices, self.attributes, strict=True))
            graph.add_edges_from((self.vertices[a], self.vertices[b]) for a, b in edges)
        else:
            graph = module.Graph(len(self.vertices), edges, self.directed)
            for name in dict.fromkeys(name for about in self.attributes for name in about):
                graph.vs[name] = [about.get(name) for about in self.attributes]
        return graph


def table_of_graph(graph: Any, library: str, kind: str | None) -> Table:
    if library == "networkx":
        vertices, attributes = list(graph), [dict(about) for _, about in graph.nodes(data=True)]
        index = {vertex: i for i, vertex in enumerate(vertices)}
        edges = [(index[a], index[b]) for a, b in graph.edges()]
    else:
        attributes, edges = [vertex.attributes() for vertex in graph.vs], graph.get_edgelist()
        vertices = [about.get("name", i) for i, about in enumerate(attributes)]
    if not vertices:
        raise InputError("the graph has no vertices")
    directed, labels = graph.is_directed(), np.array(list(map(str, vertices)), object)
    first, second = np.array(edges, np.int64).reshape(-1, 2).T
    parts = [about.get(_PART[library]) for about in attributes]
    marked = not directed and all(isinstance(p, int | np.integer | np.bool_) for p in parts)
    marked = marked and set(parts) == {0, 1}

    def edge(i: int) -> str:
        return f"from {quoted(labels[first[i]])} to {quoted(labels[second[i]])}"

    distinct = edges if directed else [tuple(sorted(ends)) for ends in edges]
    counts = Counter(distinct)
    if len(counts) < len(edges):
        i = next(i for i, ends in enumerate(distinct) if counts[ends] > 1)
        raise InputError(f"the graph has {counts[distinct[i]]} edges {edge(i)}; merge them first")
    kind = kind or _own_kind(directed, marked, bool((first == second).any()))

    rows = columns = np.arange(len(vertices))
    if kind == "bipartite":
        if not marked:
            raise InputError(
                f"kind 'bipartite' needs an undirected graph whose vertices all have the attribute "
                f"{_PART[library]!r}, 0 for rows and 1 for columns"
            )
        is_column = np.array(parts, bool)
        if (inside := np.flatnonzero(is_column[first] == is_column[second])).size:
            raise InputError(
                f"the edge {edge(inside[0])} lies within one part of a bipartite graph"
            )
        rows, columns = np.flatnonzero(~is_column), np.flatnonzero(is_column)
        first, second = np.where(is_column[first], (second, first), (first, second))
        first, second = np.searchsorted(rows, first), np.searchsorted(columns, second)
    elif not directed and kind != "undirected":
        raise InputError(f"kind {kind!r} needs a directed graph, and this one is undirected")

    bits = BitMatrices.zeros(len(rows), len(columns))
    bits.set(first, second)
    if not directed and kind == "undirected":
        bits.set(second, first)
    origin = Graph(library, directed, vertices, attributes, rows, columns, type(graph))
    return Table(bits, labels[rows], labels[columns], kind=kind, origin=origin)


def _own_kind(directed: bool, marked: bool, has_loops: bool) -> str:
    if directed and has_loops:
        notify("the graph has self-loops, so its samples may too (kind 'directed-loops')")
        return "directed-loops"
    return "directed" if directed else "bipartite" if marked else "undirected"
