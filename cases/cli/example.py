"""``seaquota example``."""

from pathlib import Path
from typing import Any, Literal

from cases.io.files import check_target, make_folder, write_text
from cases.topics.common.answer import Answer
from cases.topics.common.commands import JsonFlag, OverwriteFlag

_NEXT = {
    "quotas": "quota {}",
    "exact": "quota {}",
    "rules": "tune {}",
    "portfolio": "portfolio {}",
    "network": "network {}",
    "ages": "assess {}",
    "cohorts": "assess {}",
    "catches": "advise {}",
    "broods": "fit {} --generation 4",
    "counts": "ratio {} --inside A,B,C,D --unit transect",
    "hauls": "index {}",
}


def example(
    file: Path | None = None,
    *,
    kind: Literal[
        "quotas", "exact", "rules", "portfolio", "network", "ages", "cohorts", "catches", "broods", "counts", "hauls"
    ] = "quotas",
    overwrite: OverwriteFlag = False,
    json: JsonFlag = False,
) -> None:
    """Write a commented case, or a file of simulated data, to start from.

    Args:
        file: Where to write it. The default is example.toml, or example.csv for data.
        kind: A case for quota, reserve, table and simulate, with a noisy survey and limits (quotas) or with neither
            (exact); for tune (rules), portfolio, network, or assess (ages, cohorts); or data for
            advise (catches), fit (broods), ratio (counts) or index (hauls).
    """
    from importlib.resources import files

    import tomlkit

    from cases.examples.simulated_data import KINDS

    suffix = ".csv" if kind in KINDS else ".toml"
    file = file or Path(f"example{suffix}")
    check_target(file, [suffix], overwrite)
    examples = files("cases") / "examples"
    text = KINDS[kind]() if kind in KINDS else (examples / (kind + suffix)).read_text(encoding="utf-8")
    tables = {}
    if kind == "ages":  # its tables are named after it
        case: Any = tomlkit.parse(text)
        for key in ("catch", "index", "ages"):
            name = case["catch_at_age"][key]
            path = file.with_name(file.stem + name.removeprefix(kind))
            tables[path] = (examples / name).read_text(encoding="utf-8")
            case["catch_at_age"][key] = path.name
        text = tomlkit.dumps(case)
    if kind == "cohorts":  # and so is its folder
        folder = file.with_suffix("")
        make_folder(folder)
        tables = {folder / one.name: one.read_text(encoding="utf-8") for one in (examples / kind).iterdir()}
        case = tomlkit.parse(text)
        case[kind]["data"] = folder.name
        text = tomlkit.dumps(case)
    for path in tables:
        check_target(path, [path.suffix], overwrite)
    for path, content in {file: text, **tables}.items():
        write_text(content, path, overwrite=overwrite)
    beside = {"ages": " and its three tables", "cohorts": " and its folder of tables"}.get(kind, "")
    wrote = f"Wrote {file}{beside}. Edit it for your fishery, or try it as it is: seaquota {_NEXT[kind].format(file)}"
    Answer("", [wrote], "", {"file": str(file)}).give((), json)
