"""What a release offers to programs: its names, arguments, commands, flags, JSON keys and some results.

Run this file with a release installed to record it: ``python offered.py release-X.json``. A record is never
written again, and `test_released.py` holds every later version to it.
"""

import contextlib
import inspect
import io
import json
import sys
import tempfile
from importlib.metadata import entry_points
from pathlib import Path

import seaquota as sq

STORED = Path(__file__).resolve().parent / "stored"
CASES = {
    "rules.toml": """
        [operating_model]
        cells = [10, 2]
        closed = [[5, 6]]
        [simulation]
        replicates = 6
        years = 30
        [[rules]]
        kind = "density_ratio"
        intercept = 0.4
        slope = 1
        [[rules]]
        kind = "index_target"
        target = 1.5
        max_change = 0.2
    """,
    "patches.toml": """
        [operating_model]
        kind = "two_patch"
        [simulation]
        replicates = 6
        years = 30
        [[rules]]
        kind = "hockey_stick"
        effort = { from = 0.05, to = 0.2, steps = 4 }
    """,
    "coast.toml": """
        [coast]
        cells = 30
        effort = "displaced"
        [[species]]
        preset = "cabezon"
        [[proposals]]
        name = "One"
        closed = [[11, 15]]
        [network_search]
        share_closed = 0.2
        reserves = [1, 2]
        least_size = 2
    """,
    "mothers.toml": """
        [operating_model]
        preset = "black-rockfish"
    """,
}
# Each group runs in order in a folder of its own, which starts with CASES and the stored case.
RUNS = {
    "quotas": [
        "quota format-1.toml --save policy.npz",
        "quota policy.npz --stock 18000 --escaped 9000",
        "table policy.npz",
        "table policy.npz --next-year",
        "reserve format-1.toml --size 0.05 --years 2 --save plan.npz",
        "quota plan.npz --year 2 --outside 20000 --inside 300 --escaped 12630 --was-inside 250",
        "simulate plan.npz --replicates 50 --observation-sd 0.1",
        "simulate policy.npz --replicates 50",
    ],
    "rules": ["evaluate rules.toml", "tune patches.toml", "report rules.toml"],
    "portfolio": ["portfolio mothers.toml --replicates 5"],
    "networks": ["network coast.toml", "network coast.toml --search"],
    "production": ["example catches.csv --kind catches", "assess catches.csv --replicates 100"],
    "growth": ["example broods.csv --kind broods", "fit broods.csv --generation 4"],
    "ages": ["example ages.toml --kind ages", "assess ages.toml"],
    "surveys": [
        "example counts.csv --kind counts",
        "ratio counts.csv --inside A,B,C,D --unit transect --intercept 0.42 --slope 1.05 --effort 900",
        "example hauls.csv --kind hauls",
        "index hauls.csv",
    ],
}
# The searches whose saved work is in `stored`.
SEARCHES = {
    "tune": "tune patches.toml",
    "network": "network coast.toml --search",
    "catch-at-age": "reproduce catch-at-age --replicates 2",
}


def command_module():
    (entry,) = entry_points(group="console_scripts", name="seaquota")
    return inspect.getmodule(entry.load())


def lay_out(folder):
    """Put the cases that the runs read into `folder`."""
    for name, text in CASES.items():
        (folder / name).write_text(inspect.cleandoc(text))
    (folder / "format-1.toml").write_bytes((STORED / "format-1.toml").read_bytes())


def arguments(function):
    """Each argument's name, how it may be passed, and its default if that is a plain value."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if value is None or isinstance(value, str | int | float | tuple) else "optional"

    parameters = inspect.signature(function).parameters.values()
    return [f"{one.name} {one.kind.name} {default(one.default)}" for one in parameters if not one.name.startswith("_")]


def members(kind):
    """The public attributes of a class, with the arguments of those that are our own methods."""
    names = {*dir(kind), *getattr(kind, "__dataclass_fields__", ())}
    found = {}
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(kind, name, None)
        is_ours = inspect.isfunction(member) or inspect.ismethod(member)
        found[name] = arguments(member) if is_ours else None
    return found


def names():
    """Each supported name's arguments and, for a class, its members and its supported bases."""
    found = {}
    for name in sq.__all__:
        one = getattr(sq, name)
        is_plain_error = (
            inspect.isclass(one) and issubclass(one, BaseException) and not inspect.isfunction(one.__init__)
        )
        found[name] = {"arguments": [] if is_plain_error else arguments(one)}
        if inspect.isclass(one):
            bases = [base for base in one.__mro__[1:-1] if base.__name__ in sq.__all__ or base.__module__ == "builtins"]
            found[name] |= {"members": members(one), "bases": [base.__name__ for base in bases]}
    return found


def commands():
    """Each command's flags, with their choices."""
    app = command_module().app
    found = {}
    for name in (name for name in app if not name.startswith("-")):
        collection = app[name].assemble_argument_collection(default_parameter=app.default_parameter)
        taken = [one for one in collection if one.parse and not one.children]
        found[name] = {flag: list(one.get_choices() or ()) for one in taken for flag in one.names}
    return found


def abridged(answer):
    """`answer` with its long lists cut to their first, middle and last items, under their places."""
    if isinstance(answer, dict):
        return {key: abridged(value) for key, value in answer.items()}
    if isinstance(answer, list):
        places = sorted({0, len(answer) // 2, len(answer) - 1}) if answer else []
        return [[place, abridged(answer[place])] for place in places]
    return answer


def _answer(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = command_module().main([*line.split(), "--json"])
    assert status == 0, line
    return abridged(json.loads(out.getvalue()))


def record(path):
    """Write the record of the installed release to `path`, and its saved searches beside the other stored files."""
    results = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        lay_out(Path(folder))
        for lines in RUNS.values():
            results |= {line: _answer(line) for line in lines}
        for name, line in SEARCHES.items():
            _answer(f"{line} --checkpoint {STORED / f'{path.stem}-{name}.sqlite'}")
    offered = {"names": names(), "commands": commands(), "results": results}
    sections = (
        f'"{section}": {{\n' + ",\n".join(f"{json.dumps(key)}: {json.dumps(one)}" for key, one in held.items()) + "\n}"
        for section, held in offered.items()
    )
    path.write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
