"""One made-up community, and how it was read."""

import warnings

import numpy as np
import pandas as pd

from nullball import read

SITES = ["Aspen", "Birch", "Cedar", "Dell", "Elm", "Fen"]
SPECIES = ["PAMA", "SIEU", "PIPI", "TUME", "ERRU"]
COUNTS = [
    [3, 0, 1, 0, 7],
    [0, 2, 0, 0, 4],
    [5, 1, 0, 2, 0],
    [0, 0, 6, 1, 1],
    [2, 0, 0, 0, 0],
    [1, 4, 2, 0, 3],
]
PAIRS = {(SITES[i], SPECIES[j]): COUNTS[i][j] for i, j in np.argwhere(COUNTS)}
PRESENCES = dict.fromkeys(PAIRS, 1)


def wide():
    return pd.DataFrame(COUNTS, pd.Index(SITES, name="Site"), SPECIES)


def long(zeros=False):
    records = wide().rename_axis(index="site", columns="species").stack().rename("count")
    return records[zeros | (records > 0)].reset_index()


def pairs(table):
    """Its counts, by the labels of their cells."""
    counts = table.counts
    return {
        (table.row_labels[i], table.column_labels[j]): counts[i, j] for i, j in np.argwhere(counts)
    }


def heard(source, **options):
    """The table, and its notices but for the one that any counts get."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = read(source, **options)
    texts = [str(one.message) for one in caught]
    return table, [text for text in texts if not text.startswith("counts were taken")]
