"""The manual's recipes give the right numbers."""

import itertools

import numpy as np
import pytest

import nullball
from tests import truth
from tests.data import ROOT, rscript
from tests.test_docs import blocks


@pytest.fixture(scope="module")
def recipes():
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(ROOT)
        for code in blocks(ROOT / "docs/own-statistics.md", "python"):
            exec(code, names)
    return names


def test_mpd_and_mntd_follow_their_definitions(recipes):
    distance, table, results = recipes["distance"], recipes["table"], recipes["results"]
    for label, site in zip(table.row_labels, np.asarray(table), strict=True):
        species = np.flatnonzero(site)
        pairs = [distance[pair] for pair in itertools.combinations(species, 2)]
        nearest = [min(distance[a, b] for b in species if b != a) for a in species]
        assert results["mpd", label].observed == pytest.approx(np.mean(pairs))
        assert results["mntd", label].observed == pytest.approx(np.mean(nearest))
    poor = np.tri(3, 50, -1, dtype=int)
    for values in (recipes["mpd"](poor[None])[0], recipes["mntd"](poor)):
        assert np.isnan(values).tolist() == [True, True, False]


def test_raup_crick_is_vegans_and_that_of_pairs(recipes):
    ours = recipes["raup_crick"].pvalue.to_numpy()
    with pytest.warns(nullball.Notice, match="too few"):
        tallied = nullball.pairs(
            recipes["table"], 999, between="rows", model="rows-proportional", rng=1
        )
    assert np.array_equal(ours, tallied.p_greater)
    script = 'data(sipoo, package="vegan"); set.seed(1); cat(vegan::raupcrick(sipoo, nsimul=999))'
    theirs = np.array(rscript("-e", script).split(), float)
    both = (ours + theirs) / 2
    assert (np.abs(ours - theirs) <= truth.Z * np.sqrt(2 * both * (1 - both) / 999)).all()
