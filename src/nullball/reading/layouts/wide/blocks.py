"""Offers a part of the species columns alone, where a table holds several that could be meant.

Site variables may divide the species into blocks, which are often two communities, such as ants and
then plants, that share the samples. The table may have several measures of each species. Or a block
of variables may have been taken for the species, and the species for variables.
"""

import numpy as np

from nullball.core.entries import Mask
from nullball.reading.account import Account, Role
from nullball.reading.layouts.plans import Wide
from nullball.reading.layouts.wide.explicit_options import options_for_other_species
from nullball.reading.layouts.wide.label_clues import mostly_named_like
from nullball.reading.layouts.wide.measures import repeated_measures
from nullball.reading.layouts.wide.species_block import rival_run
from nullball.reading.vocabulary import Heading, looks_like_a_scientific_name

_MIN_VARIABLES = 3  # Fewer between two species are more likely strays, such as litter.
_MIN_SPECIES = 3  # Columns in a block.
_MIN_TAXA = 4  # Fewer headings may have the form of a binomial by chance, as "Built area" has.
_NO_TAXA = ("variable", "possible", "summary", "design", "count", "amount")  # In vocabulary.toml.
_MAX_BLOCKS = 4  # With more, the variables are strewn among the species.


def advice_on_parts(plan: Wide, account: Account) -> str:
    """Say that the species columns fall into parts, with the flags for each, or return ""."""
    if account.asked.species or account.read_again is None:
        return ""
    if flags := _flags_for(repeated_measures(plan), plan, account):
        return (
            f"each species seems to have several columns with the same presences, such as a count "
            f"and a mass; for one measure alone, pass {flags}"
        )
    if flags := _flags_for(_blocks(plan), plan, account):
        return (
            f"there are species on both sides of some site variables; for one block of species "
            f"alone, pass {flags}"
        )
    if flags := _flags_for(_run_of_taxa(plan) or _runs_in_doubt(plan), plan, account):
        return f"a run of columns that was left out looks more like species; for it, pass {flags}"
    return ""


def _run_of_taxa(plan: Wide) -> list[Mask]:
    """Return the run that was left out under scientific names, if no kept column has one."""
    columns = plan.columns

    def is_unknown(j: int) -> bool:
        return not Heading(columns.label(j)).has(*_NO_TAXA)

    def is_a_taxon(j: int) -> bool:
        return looks_like_a_scientific_name(columns.label(j)) and is_unknown(j)

    left_out = {j for j in columns.classifications if not columns.kept[j]}
    taxa = set(filter(is_a_taxon, left_out))
    if len(taxa) < _MIN_TAXA or any(map(is_a_taxon, np.flatnonzero(columns.kept).tolist())):
        return []
    names = list(map(columns.label, taxa))

    def continues_the_run(j: int) -> bool:
        # Quercus robur is not known for a taxon by its ending, but is written like the rest.
        return j in left_out and is_unknown(j) and mostly_named_like([columns.label(j)], names)

    first, last = min(taxa), max(taxa)
    while continues_the_run(first - 1):
        first -= 1
    while continues_the_run(last + 1):
        last += 1
    run = np.zeros(len(columns.kept), bool)
    run[first : last + 1] = True
    return [run] if 2 * len(taxa) > run.sum() and not columns.kept[run].any() else []


def _runs_in_doubt(plan: Wide) -> list[Mask]:
    """Return the run that was left out with doubts, if it has more columns and more absences."""
    columns = plan.columns
    in_doubt = np.zeros(len(columns.kept), bool)
    in_doubt[[j for j, one in columns.classifications.items() if not one.sure]] = True
    run = rival_run(in_doubt & ~columns.kept, columns.kept)
    if not (run.any() and columns.kept.any()):
        return []
    filled = np.bincount(plan.body.columns, minlength=len(run))
    return [run] if filled[run].mean() < filled[columns.kept].mean() else []


def _blocks(plan: Wide) -> list[Mask]:
    """Return a mask of each block of species, or nothing if the species are one block."""
    columns = plan.columns
    variables = [j for j, one in columns.classifications.items() if one.role == Role.VARIABLE]
    if len(variables) < _MIN_VARIABLES:
        return []
    kept = np.flatnonzero(columns.kept)
    between = np.diff(np.searchsorted(sorted(variables), kept))
    blocks = np.split(kept, 1 + np.flatnonzero(between >= _MIN_VARIABLES))
    blocks = [block for block in blocks if len(block) >= _MIN_SPECIES]
    if not 1 < len(blocks) <= _MAX_BLOCKS:
        return []
    return [np.isin(np.arange(len(columns.kept)), block) for block in blocks]


def _flags_for(parts: list[Mask], plan: Wide, account: Account) -> str:
    """Return the flags that select each of `parts` as the species, joined by "or"."""
    options = (options_for_other_species(plan, part, account) for part in parts)
    offers = (account.offer(**own) for own in options if own)
    return " or ".join(dict.fromkeys(filter(None, offers)))
