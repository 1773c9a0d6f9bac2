"""``seaquota example``."""

from pathlib import Path
from typing import Literal

from cases import terminal
from cases.commands.shared import JsonFlag, OverwriteFlag
from cases.files import writing


def example(
    file: Path = Path("example.toml"),
    *,
    kind: Literal["quotas", "rules"] = "quotas",
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Write a commented case to start from.

    Args:
        file: Where to write it.
        kind: A case for quota, reserve, table and simulate, or one for tune.
    """
    from importlib.resources import files

    with writing(file, [".toml"], overwrite) as written:
        written.write(files("cases").joinpath("examples", f"{kind}.toml").read_bytes())
    if json:
        terminal.show_json({"file": str(file)})
    else:
        command = "quota" if kind == "quotas" else "tune"
        terminal.say(f"Wrote {file}. Edit it for your fishery, or try it as it is: seaquota {command} {file}")
