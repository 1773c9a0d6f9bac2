"""``seaquota example``."""

from pathlib import Path
from typing import Literal

from cases import terminal
from cases.commands.shared import JsonFlag, OverwriteFlag
from cases.files import writing

_NEXT = {
    "quotas": "quota {}",
    "rules": "tune {}",
    "network": "network {}",
    "catches": "assess {}",
    "broods": "fit {} --generation 4",
    "counts": "ratio {} --inside A,B,C,D --unit transect",
    "hauls": "index {}",
}


def example(
    file: Path | None = None,
    *,
    kind: Literal["quotas", "rules", "network", "catches", "broods", "counts", "hauls"] = "quotas",
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Write a commented case, or a file of simulated data, to start from.

    Args:
        file: Where to write it. The default is example.toml, or example.csv for data.
        kind: A case for quota, reserve, table and simulate (quotas), for tune (rules) or for network; or data for
            assess (catches), fit (broods), ratio (counts) or index (hauls).
    """
    from importlib.resources import files

    from cases.simulated_data import KINDS

    suffix = ".csv" if kind in KINDS else ".toml"
    file = file or Path(f"example{suffix}")
    content = (
        KINDS[kind]().encode() if kind in KINDS else files("cases").joinpath("examples", kind + suffix).read_bytes()
    )
    with writing(file, [suffix], overwrite) as written:
        written.write(content)
    if json:
        terminal.show_json({"file": str(file)})
    else:
        terminal.say(f"Wrote {file}. Edit it for your fishery, or try it as it is: seaquota {_NEXT[kind].format(file)}")
