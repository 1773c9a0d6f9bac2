"""What a manager sees: one year's data, and the record of all years."""

from dataclasses import dataclass
from typing import NamedTuple

from sdp.core.types import Floats


class Record(NamedTuple):
    """What an assessment can use, from the start of a model's past up to last year.

    Attributes:
        catch: The catch that was landed.
        outside: The survey's density outside the reserve, at the start of each year.
        inside: The same inside it, or NaN if there is none.
        reserve_size: The reserve's share of the habitat.
        open_years: For how many of these years it was still fished.
    """

    catch: Floats
    outside: Floats
    inside: Floats
    reserve_size: float
    open_years: int


@dataclass(frozen=True, eq=False)
class YearlyData:
    """What one year adds to a manager's data, by replicate. Whatever was not observed is None.

    Attributes:
        catch: The catch that was landed.
        survey: The estimate of the whole stock at the start of the coming year.
        inside: The part of that estimate that is inside the reserve.
        effort: The effort that was spent.
        ratio: The density outside the reserve over that inside, in the year that was fished.
        index: An index of the whole stock in that year, in any unit.
        record: The longer record, if the operating model keeps one.
        survey_sd: The SD of the log of `survey`, if it is not the one that was planned for.
    """

    catch: Floats
    survey: Floats | None = None
    inside: Floats | None = None
    effort: Floats | None = None
    ratio: Floats | None = None
    index: Floats | None = None
    record: Record | None = None
    survey_sd: float | None = None


@dataclass(frozen=True, eq=False)
class Observations:
    """All that a harvest control rule sees: what was recorded from year 1 to last year. The arrays are read-only.

    Attributes:
        year: The year to set the effort or catch for.
        setting: What was set for each past year. Before the rule starts, it is what was taken.
        effort: The effort that was spent.
        catch: The catch that was landed.
        ratio: The survey's density outside the reserve over that inside. It is 0 if the reserve showed no
            fish, and NaN if there is no reserve.
        index: The survey's estimate of the whole stock, over its mean in the years before the rule started.
        start_year: The first year that a rule sets from the survey.
        record: The longer record that a two-patch model keeps. It is None for other models.

    Example:
        >>> def follow_the_index(seen: sq.Observations) -> float:
        ...     return 0.1 * min(seen.index[-1], 1)
        >>> result = sq.evaluate(sq.TwoPatchModel(), sq.CustomRule(follow_the_index), sq.Trials(replicates=2))
        >>> result.rules[0].metrics["cumulative_catch"] > 0
        True
    """

    year: int
    setting: Floats
    effort: Floats
    catch: Floats
    ratio: Floats
    index: Floats
    start_year: int = 1
    record: Record | None = None


def of_replicate(seen: Observations, replicate: int) -> Observations:
    """One replicate's own part of `seen`, whose arrays have the axes (year, replicate)."""
    record = seen.record
    if record is not None:
        record = record._replace(
            catch=record.catch[:, replicate], outside=record.outside[:, replicate], inside=record.inside[:, replicate]
        )
    series = (one[:, replicate] for one in (seen.setting, seen.effort, seen.catch, seen.ratio, seen.index))
    return Observations(seen.year, *series, start_year=seen.start_year, record=record)  # type: ignore[misc, arg-type]
