"""What a release offers to programs: its names, arguments, commands, flags, JSON keys and some results.

Run this file with a release installed to record it: ``python offered.py release-X.json``. A record is never
written again, and `test_released.py` holds every later version to it. Only `seaquota` and the command are used here,
since the modules behind them are free to move.
"""

import contextlib
import dis
import functools
import inspect
import io
import json
import math
import re
import shutil
import statistics
import sys
import tempfile
import warnings
from collections.abc import Mapping
from importlib.metadata import entry_points
from pathlib import Path
from unittest import mock

import numpy as np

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
    "agreed.toml": """
        [[rules]]
        kind = "two_over_three"
        [[rules]]
        kind = "index_slope"
        [[rules]]
        kind = "rfb"
        reference_length = 75
        [[rules]]
        kind = "rb"
        [[rules]]
        kind = "chr"
        harvest_rate = 1500
    """,
    "agreed.csv": """
        year,catch,index,mean_length,quota
        2018,820,0.91,71,
        2019,870,0.95,70,
        2020,905,1.10,72,
        2021,940,1.05,71,
        2022,910,1.18,73,950
        2023,930,1.21,72,950
        2024,,,,950
    """,
    "aged-rules.toml": """
        [operating_model]
        at_age = "release-0.2.0/aged-at-age.csv"
        draws = "release-0.2.0/aged-draws.csv"
        past = "release-0.2.0/aged-past.csv"
        recruitment = "hockey_stick"
        steepness = 1.95
        unfished_recruits = 120000
        initial_effort = 0.45
        catchability = 0.009
        [simulation]
        replicates = 6
        years = 12
        [[rules]]
        kind = "ices"
        trigger_biomass = 103000
        f_target = { from = 0.2, to = 0.5, steps = 3 }
        [[rules]]
        kind = "rb"
        multiplier = { from = 0.8, to = 1, steps = 2 }
    """,
}
LOOSE_LIMITS = "--last-quota 7500 --max-change 0.4 --max-harvest-rate 0.4"  # so that none of them holds the quota
# Each group runs in order in a folder of its own, which starts with CASES and the stored files.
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
    "noisy": [
        "quota noisy.toml --save noisy.npz",
        "table noisy.npz",
        "update noisy.npz --year 2 --catch 210 --survey 560",
        "update noisy.npz --year 3 --catch 150 --no-survey --last-quota 160",
    ],
    "noisy-reserve": ["reserve noisy.toml --size 0.2 --years 2 --save closed.npz", "table closed.npz"],
    "stored-policies": [
        "quota release-0.2.0/policy.npz --quick",
        "table release-0.2.0/policy.npz",
        "table release-0.2.0/policy.npz --next-year --catch 180",
        "simulate release-0.2.0/policy.npz --replicates 1000 --years 10",
        "table release-0.2.0/updated.npz",
        "update release-0.2.0/updated.npz --year 3 --catch 150 --survey 600 --survey-sd 0.4",
        "table format-2-policy.npz",
    ],
    "stored-plans": [
        "quota release-0.2.0/plan.npz",
        "table release-0.2.0/plan.npz",
        "simulate release-0.2.0/plan.npz --replicates 1000 --years 10",
        "update release-0.2.0/plan.npz --year 2 --catch 190 --survey 600 --inside 150",
        "table format-2-plan.npz",
    ],
    "stored-cases": [
        "table release-0.2.0/advised.toml",
        "apply release-0.2.0/fitted.toml",
        "evaluate release-0.2.0/fitted.toml --replicates 4",
    ],
    "advice": ["example catches.csv --kind catches", f"advise catches.csv {LOOSE_LIMITS}"],
    "advice-on-broods": ["example broods.csv --kind broods", "advise broods.csv --generation 4"],
    "fallback": ["advise agreed.csv --last-year 2021 --index index"],
    "bayes": ["example catches.csv --kind catches", "assess catches.csv --method bayes --peels 1"],
    "cohorts": ["example cohorts.toml --kind cohorts", "assess cohorts.toml"],
    "apply": ["apply agreed.toml agreed.csv", "apply agreed.toml agreed.csv --rule 2 --last-quota 900"],
}
# The groups that an earlier record holds whole.
RECORDED_BEFORE = {"ages"}
# What wrote the files in stored/release-0.2.0.
WRITERS = [
    "example catches.csv --kind catches",
    "example cohorts.toml --kind cohorts",
    f"advise catches.csv {LOOSE_LIMITS} --out {{}}/advised.toml",
    "assess catches.csv --method bayes --peels 0 --out {}/fitted.toml",
    "assess cohorts.toml --out {}/aged.toml",
    "table noisy.toml --save {}/policy.npz",
    "update {0}/policy.npz --year 2 --catch 210 --survey 560 --save {0}/updated.npz",
    "reserve noisy.toml --size 0.2 --years 2 --save {}/plan.npz",
]
# The searches whose saved work is in `stored`.
SEARCHES = {
    "tune": "tune patches.toml",
    "network": "network coast.toml --search",
    "catch-at-age": "reproduce catch-at-age --replicates 2",
    "aged": "tune aged-rules.toml",
}

# A simulated figure is one draw among many that are as right, and a Markov chain takes another path after the least
# change in rounding. So the release answers these runs again on other draws, and the record keeps the range of each
# figure that moved. All else is held tightly, and so is what a run solves, unless it solves on the draws of a chain.
SIMULATED = re.compile(r"^(quota|reserve|simulate|update) (noisy|release-0.2.0)|^advise|bayes|^assess cohorts")
CHAINED = re.compile(r"^advise catches|bayes")
SOLVED = re.compile(r"^\.(quota|change|escapement|stock|held_by|wider_quota|look_up|courses\.\w+\.quota)")
CHANCE = re.compile(r"^(?!\.precautions).*\.(\w*risk|risk_by_year\[\d+\]|collapse|p_\w+|share_misled|closed_share)$")
REDRAWS = 10
SDS = 6  # about the mean. With an SD from 11 answers, a sound figure falls outside once in 5,000 times
RARE = 0.004  # an event that came in none of the draws may still come 4 times in 1,000 replicates


def command_module():
    (entry,) = entry_points(group="console_scripts", name="seaquota")
    return inspect.getmodule(entry.load())


def lay_out(folder):
    """Put the files that the runs read into `folder`."""
    for name, text in CASES.items():
        (folder / name).write_text(inspect.cleandoc(text))
    shutil.copytree(STORED, folder, dirs_exist_ok=True)


def default(value):
    if value is inspect.Parameter.empty:
        return "required"
    return repr(value) if value is None or isinstance(value, str | int | float | tuple) else "optional"


def arguments(function):
    """Each argument's name, how it may be passed, and its default if that is a plain value."""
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


def fields(kind):
    """The attributes that an instance is given when it is made."""
    declared = (
        name for name, hint in getattr(kind, "__dataclass_fields__", {}).items() if "ClassVar" not in str(hint.type)
    )
    makers = (inspect.unwrap(base.__init__) for base in kind.__mro__ if inspect.isfunction(base.__init__))
    assigned = (step.argval for maker in makers for step in dis.get_instructions(maker) if step.opname == "STORE_ATTR")
    return {name for name in (*declared, *assigned, *getattr(kind, "_fields", ())) if not name.startswith("_")}


def roles(kind):
    """Whether each public attribute of a class is a method, a class method, a property, a field or a constant."""
    own = fields(kind)

    def role(name):
        member = inspect.getattr_static(kind, name, None)
        if isinstance(member, property | functools.cached_property):
            return "property"
        if name in own:
            return "field"
        if isinstance(member, classmethod | staticmethod):
            return "class method"
        return "method" if inspect.isroutine(member) else "constant"

    special = {"__call__", "__enter__", "__getitem__", "__iter__", "__len__", "_repr_html_"}.intersection(dir(kind))
    return {name: role(name) for name in sorted({*members(kind), *own, *special})}


def names():
    """Each supported name's arguments and, for a class, its members, their roles and its supported bases."""
    found = {}
    for name in sq.__all__:
        one = getattr(sq, name)
        is_plain_error = (
            inspect.isclass(one) and issubclass(one, BaseException) and not inspect.isfunction(one.__init__)
        )
        found[name] = {"arguments": [] if is_plain_error else arguments(one)}
        if inspect.isclass(one):
            bases = [base for base in one.__mro__[1:-1] if base.__name__ in sq.__all__ or base.__module__ == "builtins"]
            found[name] |= {"members": members(one), "roles": roles(one), "bases": [base.__name__ for base in bases]}
    return found


def _by_flag(describe):
    app = command_module().app
    found = {}
    for name in (name for name in app if not name.startswith("-")):
        collection = app[name].assemble_argument_collection(default_parameter=app.default_parameter)
        taken = [one for one in collection if one.parse and not one.children]
        found[name] = {flag: describe(one) for one in taken for flag in one.names}
    return found


def commands():
    """Each command's flags, with their choices."""
    return _by_flag(lambda one: list(one.get_choices() or ()))


def flag_defaults():
    """Each command's flags, with their defaults."""
    return _by_flag(lambda one: default(one.field_info.default))


def contents(one):
    """All the public fields of something that was read from a file, as plain values."""
    if isinstance(one, np.ndarray | np.generic):
        return contents(one.tolist())
    if isinstance(one, Mapping):
        return {str(key): contents(value) for key, value in one.items()}
    if hasattr(one, "__dataclass_fields__") or hasattr(one, "_fields"):
        return {name: contents(getattr(one, name)) for name in sorted(fields(type(one)))}
    if isinstance(one, list | tuple):
        return [contents(item) for item in one]
    if isinstance(one, float) and not math.isfinite(one):
        return repr(one)
    return one if one is None or isinstance(one, str | int | float) else "an object"


def opened(name):
    """What Python finds in the file of that `name`: a case, or a policy or plan with its belief and its quota."""
    if name.endswith(".toml"):
        with warnings.catch_warnings(action="ignore", category=sq.DataWarning):
            return contents(sq.read_case(name))
    policy = sq.load(name)
    held = {key: getattr(policy, key) for key, role in roles(type(policy)).items() if role == "property"}
    return contents(policy) | contents(held) | {"quota": policy.quota()}


def abridged(answer, kept=3):
    """`answer` with its long lists cut to so many evenly spaced items, under their places."""
    if isinstance(answer, dict):
        return {key: abridged(value, kept) for key, value in answer.items()}
    if isinstance(answer, list):
        places = {min(step * len(answer) // (kept - 1), len(answer) - 1) for step in range(kept)} if answer else ()
        return [[place, abridged(answer[place], kept)] for place in sorted(places)]
    return answer


def _answer(line):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        status = command_module().main([*line.split(), "--json"])
    assert status == 0, line
    return abridged(json.loads(out.getvalue()), 12 if line.startswith(("table", "apply")) else 3)


def other_draws(shift):
    """A context in which each of NumPy's generators gives other numbers."""
    usual = np.random.default_rng
    return mock.patch("numpy.random.default_rng", lambda seed: usual([shift, usual(seed).integers(2**62)]))


def _redrawn(line, shift):
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(".", folder, dirs_exist_ok=True)
        with contextlib.chdir(folder), other_draws(shift):
            return _answer(line)


def _least_reach(where, mean):
    """A few draws understate the spread of a rare event's count, and of a figure in whole years."""
    if CHANCE.match(where):
        return RARE + min(mean, 0.01)
    return 1 if where.endswith(".years_until_known") else 0


def _ranges(answers, where=""):
    """The range of each figure that differs between abridged `answers`, and None for anything else that does."""
    first = answers[0]
    if all(isinstance(one, dict) and one.keys() == first.keys() for one in answers):
        for key in first:
            yield from _ranges([one[key] for one in answers], f"{where}.{key}")
    elif all(isinstance(one, list) and one and one[-1][0] == first[-1][0] for one in answers):
        for items in zip(*answers, strict=True):
            yield from _ranges([item for _, item in items], f"{where}[{items[0][0]}]")
    elif all(type(one) in (int, float) for one in answers):
        mean = statistics.mean(answers)
        reach = max(SDS * statistics.stdev(answers), _least_reach(where, mean))
        if reach > 2e-4 * abs(mean):
            yield where, [float(f"{end:.6g}") for end in (mean - reach, mean + reach)]
    elif any(one != first for one in answers):
        yield where, None


@contextlib.contextmanager
def _laid_out():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        lay_out(Path(folder))
        yield


def store(release):
    """Have the installed release write those of the stored files and saved searches that are not there yet."""
    if not (STORED / release).exists():
        (STORED / release).mkdir()
        with _laid_out():
            for line in WRITERS:
                _answer(line.format(STORED / release))
    for name, line in SEARCHES.items():
        if not any(STORED.glob(f"release-*-{name}.sqlite")):
            with _laid_out():
                _answer(f"{line} --checkpoint {STORED / f'{release}-{name}.sqlite'}")


def answers(subject):
    """The answers to a group of runs, and the ranges of their simulated figures."""
    results, ranges = {}, {}
    with _laid_out():
        for line in RUNS[subject]:
            others = [_redrawn(line, shift) for shift in range(REDRAWS)] if SIMULATED.search(line) else []
            results[line] = _answer(line)
            if others:
                moved = _ranges([results[line], *others])
                ranges[line] = {where: ends for where, ends in moved if CHAINED.search(line) or not SOLVED.match(where)}
    return results, ranges


def record(path):
    """Write the record of the installed release to `path`, and its files beside the other stored ones."""
    store(path.stem)
    offered = {"names": names(), "commands": commands(), "defaults": flag_defaults(), "results": {}, "ranges": {}}
    for subject in (subject for subject in RUNS if subject not in RECORDED_BEFORE):
        results, ranges = answers(subject)
        offered["results"] |= results
        offered["ranges"] |= ranges
    with _laid_out():
        patterns = "noisy.toml", "format-2-*.npz", f"{path.stem}/*.toml", f"{path.stem}/*.npz"
        files = sorted(str(file) for pattern in patterns for file in Path().glob(pattern))
        offered["opened"] = {name: abridged(opened(name), 5) for name in files}
    sections = (
        f'"{section}": {{\n' + ",\n".join(f"{json.dumps(key)}: {json.dumps(one)}" for key, one in held.items()) + "\n}"
        for section, held in offered.items()
    )
    path.write_text("{\n" + ",\n".join(sections) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
