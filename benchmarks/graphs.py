"""The graphs that speed and mixing are measured on."""

import networkx as nx
import numpy as np

from tests.data import data_file, random_matrix, read_quietly
from tests.hard import loopless, undirected

VERTICES = 1000


def erdos_renyi(kind, p, seed=0):
    cells = random_matrix(VERTICES, VERTICES, p, seed)
    return {"directed": loopless, "undirected": undirected}.get(kind, np.asarray)(cells)


def barabasi_albert(kind, m):
    """Each new vertex points to m older ones."""
    cells = nx.to_numpy_array(nx.barabasi_albert_graph(VERTICES, m, seed=m), dtype=np.uint8)
    return cells if kind == "undirected" else np.tril(cells)


def from_edge_list(path, kind):
    cells = np.asarray(read_quietly(path, kind=kind))
    return cells if kind == "directed-loops" else loopless(cells)


def hamsters():
    return from_edge_list(data_file("out.petster-friendships-hamster-uniq"), "undirected")


def food_web():
    return np.asarray(read_quietly(data_file("foodweb_Catlins.csv")))
