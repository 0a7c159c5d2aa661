"""The null models. A new one is a file here, and a line in `MODELS`."""

from nullball.models import (
    bascompte,
    equiprobable,
    fixed,
    individuals,
    max_entropy,
    one_margin,
    proportional,
)
from nullball.models.protocol import Model

__all__ = ["DEFAULT", "DEFAULT_FOR_COUNTS", "MODELS", "Model"]

DEFAULT, DEFAULT_FOR_COUNTS = fixed.FIXED.name, individuals.PATEFIELD.name

MODELS: dict[str, Model] = {
    model.name: model
    for model in (
        fixed.FIXED,
        one_margin.ROWS,
        one_margin.COLUMNS,
        equiprobable.EQUIPROBABLE,
        proportional.ROWS,
        proportional.COLUMNS,
        bascompte.BASCOMPTE,
        max_entropy.MAX_ENTROPY,
        individuals.PATEFIELD,
        individuals.VAZQUEZ,
    )
}
