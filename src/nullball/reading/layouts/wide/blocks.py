"""Offers each block of species alone, where site variables divide a table into several.

Such blocks are often two communities, such as ants and then plants, that share the samples.
"""

import numpy as np

from nullball.reading.account import Account, Role
from nullball.reading.layouts.plans import Wide
from nullball.reading.layouts.wide.explicit_options import options_for_other_species

_MIN_VARIABLES = 3  # Fewer between two species are more likely strays, such as litter.
_MIN_SPECIES = 3  # Columns in a block.
_MAX_BLOCKS = 4  # With more, the variables are strewn among the species.


def flags_for_blocks(plan: Wide, account: Account) -> str:
    """Return the flags for each block, joined by "or", or "" if the species are one block."""
    columns = plan.columns
    variables = [j for j, one in columns.classifications.items() if one.role == Role.VARIABLE]
    if account.asked.species or account.read_again is None or len(variables) < _MIN_VARIABLES:
        return ""
    kept = np.flatnonzero(columns.kept)
    between = np.diff(np.searchsorted(sorted(variables), kept))
    blocks = np.split(kept, 1 + np.flatnonzero(between >= _MIN_VARIABLES))
    blocks = [block for block in blocks if len(block) >= _MIN_SPECIES]
    if not 1 < len(blocks) <= _MAX_BLOCKS:
        return ""
    offers = []
    for block in blocks:
        is_in_the_block = np.isin(np.arange(len(columns.kept)), block)
        options = options_for_other_species(plan, is_in_the_block, account)
        offers.append(account.offer(**options) if options else "")
    return " or ".join(filter(None, offers))
