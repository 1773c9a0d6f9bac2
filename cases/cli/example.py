"""``seaquota example``."""

from pathlib import Path
from typing import Literal

from cases.io.files import check_target, writing
from cases.render import terminal
from cases.topics.common.commands import JsonFlag, OverwriteFlag

_NEXT = {
    "quotas": "quota {}",
    "rules": "tune {}",
    "portfolio": "portfolio {}",
    "network": "network {}",
    "ages": "assess {}",
    "catches": "assess {}",
    "broods": "fit {} --generation 4",
    "counts": "ratio {} --inside A,B,C,D --unit transect",
    "hauls": "index {}",
}


def example(
    file: Path | None = None,
    *,
    kind: Literal["quotas", "rules", "portfolio", "network", "ages", "catches", "broods", "counts", "hauls"] = "quotas",
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Write a commented case, or a file of simulated data, to start from.

    Args:
        file: Where to write it. The default is example.toml, or example.csv for data.
        kind: A case for quota, reserve, table and simulate (quotas), for tune (rules), for portfolio, for network, or
            for assess (ages); or data for assess (catches), fit (broods), ratio (counts) or index (hauls).
    """
    from importlib.resources import files
    from json import dumps

    from cases.examples.simulated_data import KINDS

    suffix = ".csv" if kind in KINDS else ".toml"
    file = file or Path(f"example{suffix}")
    examples, contents = files("cases") / "examples", {}
    content = KINDS[kind]().encode() if kind in KINDS else (examples / (kind + suffix)).read_bytes()
    for table in ("catch", "index", "samples") * (kind == "ages"):
        contents[beside := file.with_name(f"{file.stem}-{table}.csv")] = (examples / f"ages-{table}.csv").read_bytes()
        content = content.replace(f'"ages-{table}.csv"'.encode(), dumps(beside.name, ensure_ascii=False).encode())
    targets = [(file, suffix, content), *((path, ".csv", text) for path, text in contents.items())]
    for path, ending, _ in targets:
        check_target(path, [ending], overwrite)
    for path, ending, text in targets:
        with writing(path, [ending], overwrite) as written:
            written.write(text)
    if json:
        terminal.show_json({"file": str(file)})
    else:
        terminal.say(
            f"Wrote {file}{' and its three tables' * bool(contents)}. Edit it for your fishery, or try it as "
            f"it is: seaquota {_NEXT[kind].format(file)}"
        )
