"""``seaquota update``."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from cases.io.files import FileError, check_target, reading, writing
from cases.render import terminal
from cases.topics.common import commands as shared
from cases.topics.common.commands import JsonFlag
from cases.topics.common.outputs import ExportFlags, Outputs
from cases.topics.quotas.solving import IF_NOT_CONVERGED, is_saved, obtain
from sdp.core.errors import InputError

if TYPE_CHECKING:
    from sdp.management.policy import SolvedPolicy

_OVERSHOOT = 1.25  # a catch of so many times the quota is likelier a slip, or a sign of another quota


def update(
    policy: Annotated[
        Path, Parameter(help="A policy or a reserve plan that --save wrote, for noisy surveys or limits.")
    ],
    /,
    *,
    year: int,
    catch: float,
    survey: float | None = None,
    no_survey: Annotated[bool, Parameter(show_default=False)] = False,
    survey_sd: float | None = None,
    inside: float | None = None,
    last_quota: float | None = None,
    save: Path | None = None,
    exports: ExportFlags = None,
    json: JsonFlag = False,
) -> None:
    """Go on a year: take in the catch and the new survey, give the quota, and save the new belief.

    The file is brought up to date, and what it held is kept beside it, with its year in its name.

    Args:
        year: The year that the survey and the new quota are for. The case's own is 1, so the first update is for 2.
        catch: The catch of the year before it.
        survey: The survey's estimate of the whole stock, after that catch and a year's growth.
        no_survey: Say that no survey was made.
        survey_sd: The SD of the log of this survey, if it is not the one that was planned for.
        inside: The part of the survey that is inside the reserve, if one stood last year.
        last_quota: The quota that was set last year, if it was not the one advised.
        save: Write the new belief to this .npz file, and leave the old one as it is.
    """
    from cases.io import saved_policy as saved
    from cases.topics.quotas.answers import quota as told
    from sdp.solvers import advise

    if not is_saved(policy):
        problem = "is not a saved policy. Save one with `seaquota quota CASE --save policy.npz`, and update that."
        raise FileError(policy, "", problem)
    if no_survey == (survey is not None) or math.isnan(survey or 0.0):
        raise InputError("--survey", "must be given as a number, or else --no-survey, and not both.")
    in_place = save is None or save.resolve() == policy.resolve()
    outputs = Outputs(exports, ["outlook"])
    outputs.expect(None if in_place else save, saved.SUFFIXES)
    notes = list[str]()
    flags = "year", "catch", "survey", "survey_sd", "inside"
    with shared.answering(policy, *flags, notes=notes, quota="last_quota") as progress:
        old = obtain(policy, None, notes, progress)
        _check_year(policy, old, year)
        kept = _keeping_place(policy, year - 1, outputs.exports.overwrite) if in_place else policy
        _check_survey(survey, inside=inside, survey_sd=survey_sd)
        new = old.updated(catch, survey, inside=inside, survey_sd=survey_sd, quota=last_quota)
        if survey is None and new.today.stock == 0 < old.today.stock:
            raise InputError("catch", "is more than the stock could give under any model. Check it and its unit.")
        cautions = list(_about_catch(old, catch, last_quota))
        answer = told.answer(advise(new, compare=False, progress=progress))

    target = policy if in_place or save is None else save
    if answer.fields["converged"]:  # written first, so that a quota is never given from a belief that was not kept
        if in_place:
            _copy(policy, kept)
        saved.save(new, target, overwrite=in_place or outputs.exports.overwrite, warnings=notes)
        terminal.tell(f"Wrote {target}, for year {year}. Year {year - 1} is kept in {kept}.")
        answer.fields.update(file=str(target), kept=str(kept))
    answer.give([*notes, *cautions], json, IF_NOT_CONVERGED)
    outputs.export(answer.rows, answer.figures)


def _kept_name(path: Path, year: int) -> Path:
    return path.with_name(f"{path.stem}-year-{year}{path.suffix}")


def _check_year(path: Path, policy: "SolvedPolicy", year: int) -> None:
    if not policy.today.is_estimate:
        problem = "is for exact surveys and no limits, so it holds no belief to update."
        raise FileError(path, "", f"{problem} Look the quota up with `seaquota quota` and --stock and --escaped.")
    due = policy.today.year + 1
    if year > due:
        problem = f"is {year}, and the next that {path} needs is {due}, counted from 1 for the case's own."
        raise InputError("year", f"{problem} Enter each year in turn, with --no-survey for one that had none.")
    if year < 2:
        raise InputError("year", f"is {year}, and the case's own is 1. The next that {path} needs is {due}.")
    if year < due:
        again = f"To correct it, update {_kept_name(path, year - 1)} with --save {path} --overwrite."
        raise InputError("year", f"{year} has already been entered in {path}, and the next is {due}. {again}")


def _keeping_place(path: Path, year: int, overwrite: bool) -> Path:
    """Where the old belief is to be kept. A file that is already there may only be the same."""
    from cases.io.saved_policy import SUFFIXES

    if path.stem.endswith(f"-year-{year}"):
        raise FileError(path, "", f"is the record of year {year}, and is left as it is. Name a new file with --save.")
    kept = _kept_name(path, year)
    check_target(kept, SUFFIXES, overwrite or (kept.is_file() and _content(kept) == _content(path)))
    return kept


def _content(path: Path) -> bytes:
    with reading(path) as file:
        return file.read()


def _copy(path: Path, kept: Path) -> None:
    with writing(kept, [kept.suffix.lower()], overwrite=True) as file:
        file.write(_content(path))


def _check_survey(survey: float | None, **parts: float | None) -> None:
    for flag, value in parts.items():
        if survey is None and value is not None:
            raise InputError(flag, "cannot go with --no-survey.")


def _about_catch(old: "SolvedPolicy", catch: float, last_quota: float | None) -> Iterator[str]:
    if last_quota is None and catch > _OVERSHOOT * old.quota():
        yield (
            f"The catch of {catch:,.6g} is well above the advised quota of {old.quota():,.4g}, which is taken as the "
            "one that was set. If another was, enter the year with --last-quota."
        )
