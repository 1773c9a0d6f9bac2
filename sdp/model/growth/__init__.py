"""Growth models: next year's expected stock as a function of this year's escapement.

Every model has a carrying capacity `K` in the user's units and depends on the escapement S only through
S / K, so answers scale with the units. The solvers see a model only as a table of its values, which is why
a user's own function runs as fast as a built-in one.

A model is one file, which gives or inherits its `kind`, `title`, `case_keys`, `fit_bounds` and `equation`.
Listing it in `BUILT_IN` makes it known to case files, saved policies and fits.
"""

from sdp.model.growth.base import LARGEST_STOCK, GrowthModel
from sdp.model.growth.beverton_holt import BevertonHolt
from sdp.model.growth.custom import Custom
from sdp.model.growth.depensation import Depensation
from sdp.model.growth.fox import Fox
from sdp.model.growth.pella_tomlinson import PellaTomlinson
from sdp.model.growth.ricker import Ricker
from sdp.model.growth.schaefer import Schaefer

__all__ = [
    "BUILT_IN",
    "LARGEST_STOCK",
    "BevertonHolt",
    "Custom",
    "Depensation",
    "Fox",
    "GrowthModel",
    "PellaTomlinson",
    "Ricker",
    "Schaefer",
]

BUILT_IN: dict[str, type[GrowthModel]] = {
    model.kind: model for model in (Ricker, BevertonHolt, Schaefer, Fox, PellaTomlinson, Depensation)
}
