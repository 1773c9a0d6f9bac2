"""Warnings of the columns of numbers that a reading left, and that could matter."""

from collections.abc import Sequence

from cases.io.tables import roles
from cases.io.tables.cells import Heading
from cases.io.tables.series.yearly import CAUGHT, Series


def warn_of_unused(every: Sequence[Series], catch_named: bool = False, index_named: bool = False) -> None:
    """Tell of each series that was left, and that could matter. The user's own choice needs no warning."""
    for one in every:
        if one.table.is_used(one.column, one.label) or not one.glimpse:
            continue
        is_output = one.heading.name == "recruitment" or one.is_constant  # of an assessment, and no survey
        if one.kind == "recruits" and not (is_output or index_named):
            one.warn("is left out: it is an index of recruits, and not of the stock")
        elif one.kind == "share" and not catch_named:
            one.warn("is left out: it is a share. If it adds to the catch, give it by weight")
        elif one.kind == "error" and not index_named and _is_stray(one, every):
            one.warn("is not used. If it is an index's error, put that index's name in its heading")
        elif _has_no_role(one, every) and not (one.is_constant or (catch_named and index_named)):
            one.warn("is not used. If it is catch or an index, name it with --catch or --index")


def _has_no_role(series: Series, every: Sequence[Series]) -> bool:
    """Whether nothing is known of `series`, or it looks like a bound and has no fellow."""
    if series.kind == "bound":
        return not any(one.kind == "bound" and one.table is series.table and one is not series for one in every)
    return series.kind in ("unknown", "estimate", "total")


def _is_stray(errors: Series, every: Sequence[Series]) -> bool:
    """Whether `errors` stand beside an index that has none, and name nothing else."""
    used = {one.kind for one in every if one.table is errors.table and one.table.is_used(one.column, one.label)}
    subject = roles.kind_of(Heading.of(roles.ERROR.without(errors.heading.full) or "index"))
    return "error" not in used and not used <= {*CAUGHT} and subject in ("index", "estimate", "unknown")
