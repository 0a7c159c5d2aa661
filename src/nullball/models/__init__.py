"""The null models. A new one is a file here, and a line in `MODELS`."""

from nullball.models import bascompte, equiprobable, fixed, max_entropy, one_margin, proportional
from nullball.models.protocol import Model

__all__ = ["MODELS", "Model"]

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
    )
}
