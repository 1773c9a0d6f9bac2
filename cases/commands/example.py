"""``seaquota example``."""

from pathlib import Path

from cases import terminal
from cases.commands.shared import JsonFlag, OverwriteFlag
from cases.files import writing


def example(file: Path = Path("example.toml"), *, overwrite: OverwriteFlag = False, json: JsonFlag = False) -> None:
    """Write a commented case to start from.

    Args:
        file: Where to write it.
    """
    from importlib.resources import files

    with writing(file, [".toml"], overwrite) as written:
        written.write(files("cases").joinpath("examples", "example.toml").read_bytes())
    if json:
        terminal.show_json({"file": str(file)})
    else:
        terminal.say(f"Wrote {file}. Edit it for your fishery, or try it as it is: seaquota quota {file}")
