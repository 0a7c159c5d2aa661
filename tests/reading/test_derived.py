"""Columns among the species that were worked out from others, such as subtotals and logarithms."""

import numpy as np
import pandas as pd
import pytest

NAMES = ["Balanus", "Semibalanus", "Fucus", "Ulva", "Patella", "Lottia", "Nucella", "Mytilus"]


def shore(seed=1, plots=40):
    cells = np.random.default_rng(seed).negative_binomial(0.6, 0.04, (plots, len(NAMES)))
    return pd.DataFrame(cells, pd.Index([f"Q{i}" for i in range(plots)], name="Quadrat"), NAMES)


def test_subtotals_and_their_logarithms_are_named_with_the_flags_that_drop_them(read_frame):
    frame = shore()
    frame.insert(2, "Barnacles", frame.Balanus + frame.Semibalanus)
    frame.insert(7, "Limpets", frame.Patella + frame.Lottia)
    frame.insert(8, "Loglimpets", np.log10(frame.Limpets + 1).round(4))
    frame.insert(10, "Snails", frame.Limpets + frame.Nucella)
    derived = ["Barnacles", "Limpets", "Loglimpets", "Snails"]
    (warning,) = read_frame(frame).warnings
    assert f"(drop={derived}) leaves out" in warning
    table = read_frame(frame, drop=derived)
    assert (list(table.column_labels), table.warnings) == (NAMES, ())


def test_a_subtotal_that_is_kept_on_purpose_gets_no_warning(read_frame):
    frame = shore()
    frame.insert(2, "Barnacles", frame.Balanus + frame.Semibalanus)
    assert read_frame(frame).warnings
    assert not read_frame(frame, keep="Barnacles").warnings


@pytest.mark.parametrize("plots", [16, 40])
def test_unrelated_species_do_not_follow_from_each_other_by_chance(read_frame, plots):
    warned = [seed for seed in range(20) if read_frame(shore(seed, plots)).warnings]
    assert warned == []


@pytest.mark.parametrize("place", [0, len(NAMES)])
def test_a_subtotal_that_is_headed_as_a_sum_is_left_out(read_frame, place):
    group = shore(2).add_suffix(" minor")
    group.insert(place, "sum_shore", group.sum(axis=1))
    after = shore(3).add_suffix(" major")
    table = read_frame(shore().join(group).join(after))
    assert list(table.column_labels) == [*NAMES, *group.columns.drop("sum_shore"), *after]
    assert not table.warnings


def test_the_sum_of_many_rare_neighbours_is_found(read_frame):
    rare = pd.DataFrame(np.eye(40, 10, dtype=int) * np.arange(1, 11), shore().index)
    rare.columns = [f"Doris {letter}ata" for letter in "bcdfglmnpr"]
    frame = shore().assign(Slugs=rare.sum(axis=1)).join(rare)
    assert "'Slugs', although it is the sum of some other" in read_frame(frame).warnings[0]


def test_indices_between_the_species_and_their_total_are_left_out(read_frame):
    frame = shore() / 2
    shares = frame.div(frame.sum(axis=1), axis=0)
    indices = {"D": 1 - (shares**2).sum(axis=1), "B": shares.max(axis=1)}
    assert list(read_frame(frame.assign(**indices, Total=frame.sum(axis=1))).column_labels) == NAMES


def test_the_levels_of_a_design_are_no_species(read_frame):
    frame = shore(plots=30).add_suffix(" major")
    species = list(frame)
    frame.insert(0, "Niveau", 1 + np.arange(30) % 3)
    assert list(read_frame(frame).column_labels) == species
