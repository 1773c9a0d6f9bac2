"""`write_table`, for the look-up tables of any topic."""

from cases.io.files import Location
from cases.render.table_files import write_layout
from cases.topics.quotas.answers.layout import layout_of
from cases.topics.rules.answers import look_up
from policies.rules.base import Rule
from sdp.core.errors import InputError
from sdp.management.quota_table import QuotaTable


def write_table(table: QuotaTable | Rule, path: Location, *, overwrite: bool = False) -> None:
    """Write a quota table, or a rule's look-up table, in the format that `path` ends in: .csv, .md or .xlsx.

    Example:
        >>> from pathlib import Path
        >>> sq.write_table(sq.DensityRatio(intercept=0.4, slope=1), "rule.md")
        >>> print(Path("rule.md").read_text(encoding="utf-8"))
        # Density...
    """
    layout = look_up(table) if isinstance(table, Rule) else layout_of(table)
    if layout is None:
        raise InputError("table", "is a rule with nothing to look up: it is constant, your own, or has ranges.")
    write_layout(layout, path, overwrite=overwrite)
