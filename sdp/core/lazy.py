"""pandas, which is imported only when it is first used. That takes longer than many a command's whole work."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING, Any

__all__ = ["pandas"]


class _WhenUsed(ModuleType):
    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self.__name__), name)


if TYPE_CHECKING:
    import pandas
else:
    pandas = _WhenUsed("pandas")
