"""Which series are indices of the stock, and which hold their errors, on what scale."""

import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from cases.io.log import UNUSED
from cases.io.tables import roles
from cases.io.tables.cells import Heading
from cases.io.tables.series.yearly import ByYear, Series
from cases.io.tables.table import Table
from policies.assessment.fitting.series import LARGEST_SE
from sdp.core.types import Floats

_FILLER = roles.Words(r"log ln of for the de input natural scale space in")
_NATURAL = roles.Words(r"natural absolute arithmetic for_estimate")
_LARGEST_USUAL = 1.5  # of an index's median error of the log, or CV
_MOST_SEARCHED = 12  # series, among which bounds are sought by their values


def log_sd(cv: Floats) -> Floats:
    """The SD of the log of a lognormal variable with this coefficient of variation."""
    return np.sqrt(np.log1p(cv**2))


def indices_among(free: Sequence[Series], with_catch: set[Table]) -> list[Series]:
    """The indices among the series that are `free`. In a table `with_catch`, only a heading can make one."""
    found = list[Series]()
    for table in dict.fromkeys(one.table for one in free):
        own = [one for one in free if one.table is table]
        found += _in_table(own, table in with_catch)
    found = found or _one_biomass([one for one in free if one.kind == "biomass" and one.values])
    return found or [one for one in free if one.kind == "estimate" and not one.heading.has(("value",))]


def _in_table(own: list[Series], has_catch: bool) -> list[Series]:
    bare = [one for one in own if one.kind == "estimate" and (one.label or not has_catch)]
    bare += [one for one in own if one.kind == "extra" and one.label and not has_catch]  # a fleet called Recreational
    found = [one for one in own if one.kind == "index" or one in bare]
    if not has_catch:
        nameless = [one for one in own if one.kind in ("unknown", "extra", "total") and not one.is_constant]
        weighed = _one_biomass([one for one in own if one.kind == "biomass" and one.values])
        if not found:
            found = _without_bounds([one for one in own if one in nameless or one in weighed])
        elif found[0].label:  # in a long table, the labels of one column are alike
            found = [one for one in own if one in found or (one in weighed and one.column == found[0].column)]
    found = [one for one in found if one.kind == "index"] if _mixes_columns(found) else found
    found = [one for one in found if not one.is_constant] or found
    if any(not roles.RAW(one.heading.full) and "stand" in one.heading.full for one in found):
        found = [one for one in found if not roles.RAW(one.heading.full)]
    if (totals := [one for one in found if roles.TOTAL(Heading.of(one.label).full)]) and len(totals) < len(found):
        totals[0].table.warn(f"only {totals[0].name!r} is fitted, as the other series are taken for parts of it")
        return totals
    return found


def _mixes_columns(found: list[Series]) -> bool:
    """Whether a column that is headed as an index stands beside one of bare values."""
    headed = {one.column for one in found if one.kind == "index"}
    return bool(headed) and any(one.column not in headed for one in found)


def _one_biomass(found: list[Series]) -> list[Series]:
    """An assessment's total and spawning biomass are not two sources of evidence, so the total is taken."""
    found = [one for one in found if not one.is_constant] or found
    whole = [one for one in found if roles.TOTAL(one.heading.full) or one.heading.has(("tbiomass", "tsb", "tb"))]
    return whole or [one for one in found if not roles.SPAWNING(one.heading.full)] or found


def _without_bounds(found: list[Series]) -> list[Series]:
    """`found` without any pair that lies evenly about a third, on the plain scale or that of logs, in every year."""
    for low, middle, high in itertools.permutations(found if len(found) <= _MOST_SEARCHED else (), 3):
        if len(middle.glimpse) > 3 and low.glimpse.keys() == middle.glimpse.keys() == high.glimpse.keys():
            values = np.array([[*one.glimpse.values()] for one in (low, middle, high)])
            if values.min() > 0 and any(_is_even(*np.diff(own, axis=0)) for own in (values, np.log(values))):
                middle.table.warn(f"{low.name!r} and {high.name!r} are taken for bounds of {middle.name!r}")
                low.use(UNUSED)
                high.use(UNUSED)
                return _without_bounds([one for one in found if one not in (low, high)])
    return found


def _is_even(below: Floats, above: Floats) -> bool:
    return bool((below > 0).all() and (np.abs(above - below) < 0.1 * below).all())


def is_biomass(index: Series) -> bool:
    """Whether `index` is headed as the stock's own biomass. ICES says what its "stock size" is in another column."""
    table = index.table
    for column, heading in enumerate(table.headings):
        if index.heading.full == "stock size" and heading.full in ("stock size description", "stock size units"):
            said = Heading.of(table.columns[column][0])
            if roles.INDEX(said.full) or roles.RELATIVE(said.full) or "/" in said.text:
                return False
    return index.kind == "biomass" and roles.is_absolute(index.heading)


def errors_of(index: Series, indices: Sequence[Series], every: Sequence[Series]) -> Series | None:
    """The series of errors beside `index` that names it, or that can belong to no other. That of logs is preferred."""
    beside = [one for one in every if one.table is index.table and one.kind == "error" and one is not index]
    beside = [one for one in beside if one.label == index.label or one.column == index.column]
    rivals = [one for one in indices if one.table is index.table and (one.column != index.column or one is index)]
    own = set(_subject(index.heading).split())
    found = [one for one in beside if own and set(_subject(one.heading).split()) == own]
    if not found and len(rivals) == 1:
        others = [one for one in every if one.table is index.table and one.kind != "error" and one is not index]
        taken = {_subject(one.heading) for one in others if one.column != index.column} - {""}
        found = [one for one in beside if _subject(one.heading) not in taken and _is_general(one, own)]
    elif not found:
        # Each index may be followed by its own, under a heading such as "CV".
        after = {one.column - 1: one for one in beside if _is_general(one, own)}
        if len(after) > 1 and index.column in after:
            found = [after[index.column]]
    found = [one for one in found if not one.is_blank]
    return min(found, key=lambda one: ("log", "cv", "", "natural").index(_scale(one.heading)), default=None)


def _subject(heading: Heading) -> str:
    """What `heading` is of, without the words for an error, a scale or a unit."""
    words = heading.name if heading.unit and not roles.ERROR.only(heading.name) else heading.full
    for common in (roles.ERROR, roles.PERCENT, roles.UNITS, _FILLER):
        words = common.without(words)
    return words


def _is_general(errors: Series, own: set[str]) -> bool:
    words = roles.ESTIMATE.without(roles.INDEX.without(_subject(errors.heading)))
    is_unit = bool(errors.heading.unit) and "/" in errors.heading.unit
    return is_unit or all(word in own or word.isdecimal() for word in words.replace(errors.label.lower(), "").split())


def _scale(heading: Heading) -> str:
    if roles.LOG(heading.full):
        return "log"
    if roles.CV(heading.full) or roles.is_percent(heading):
        return "cv"
    return "natural" if _NATURAL(heading.full) or roles.tonnes_in(heading) else ""


def standard_errors(index: Series, values: ByYear, errors: Series, scale: str) -> Floats:
    """The `errors` of the logs of `values`. `scale` is theirs unless the heading or their size says otherwise."""
    for year in sorted(values.keys() - errors.values.keys()):
        raise errors.error(f"is missing for {year}, where {index.name!r} has a value. Fill it in.", year)
    given = np.array([errors.values[year] for year in values])
    heading = errors.heading
    if errors.kind != "error":  # in a file of errors, whose name may say what they are
        heading = Heading.of(errors.table.sheet or Path(errors.table.path).stem)
    found = as_log_errors(errors.table, errors.name, heading, given, np.array([*values.values()]), scale)
    if found.max() > LARGEST_SE or np.median(found) > _LARGEST_USUAL:
        problem = "is too large for the error of a log. If it is in the index's own unit, give --se-scale natural."
        raise errors.error(problem, [*values][int(found.argmax())])
    errors.use("cv" if _scale(heading) == "cv" else "se")
    return found


def as_log_errors(
    table: Table, name: str, heading: Heading, given: Floats, index: Floats, scale: str = "log"
) -> Floats:
    """The errors that are `given` under `heading`, as those of the log of `index`. NaN stays NaN."""
    if heading.has(("variance", "var")):
        given = np.sqrt(given)
    said = _scale(heading)
    is_large = np.isfinite(given).any() and np.nanmedian(given) > _LARGEST_USUAL
    if said == "cv":
        if is_large and not roles.is_percent(heading):
            table.warn(f"the CVs in {name!r} are read as percent")
        is_share = np.isfinite(given).any() and np.nanmax(given) < 1
        if is_share and roles.is_percent(heading):
            table.warn(f"the CVs in {name!r} are read as percent, as it says, though all are under 1")
        return log_sd(given / 100 if is_large or roles.is_percent(heading) else given)
    if not said and scale == "log" and is_large and np.nanmedian(given / index) < 1:
        table.warn(f"{name!r} is too large for the error of a log, and is read as in the index's own unit")
        said = "natural"
    return log_sd(given / index) if (said or scale) == "natural" else given
