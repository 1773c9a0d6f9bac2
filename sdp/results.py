"""What every result shares."""

from abc import ABC, abstractmethod
from dataclasses import fields, is_dataclass
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas


class Result(ABC):
    """It has a data frame, and a notebook shows it as its single figures, its warnings and that frame."""

    @abstractmethod
    def to_dataframe(self) -> "pandas.DataFrame":
        """Its figures as a table."""

    def _repr_html_(self) -> str:
        shown: list[str] = [one.name for one in fields(self) if one.repr] if is_dataclass(self) else []
        values = {name: getattr(self, name) for name in shown if not name.startswith("_")}
        single = ", ".join(
            f"{name} {value:.6g}" if isinstance(value, float) else f"{name} {value}"
            for name, value in values.items()
            if isinstance(value, str | int | float)
        )
        notes = "".join(f"<p><b>Warning:</b> {escape(text)}</p>" for text in getattr(self, "warnings", ()))
        table = self.to_dataframe().to_html(index=False, max_rows=20, max_cols=16, float_format="{:.5g}".format)
        return f'<div class="tex2jax_ignore"><p><b>{type(self).__name__}</b> {escape(single)}</p>{notes}{table}</div>'
