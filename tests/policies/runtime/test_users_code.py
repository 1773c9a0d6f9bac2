"""An edit to a user's code is noticed, however that code is wrapped or reached."""

import sys
from types import ModuleType

import pytest

import seaquota as sq
from policies.runtime.fingerprint import fingerprint
from policies.runtime.users_code import UnfollowableError

IMPORTS = "import collections, contextlib, dataclasses, enum, functools, types, typing, numba, numpy as np\n"
WRAPPERS = [
    "functools.cache",
    "functools.lru_cache(2)",
    "functools.singledispatch",
    "functools.partial",
    "contextlib.contextmanager",
    "np.vectorize",
    "np.errstate(all='ignore')",
    "numba.njit",
    "numba.vectorize",
    "staticmethod",
    "functools.cache\n@np.vectorize",
    "functools.cache\n@functools.partial",
]
MEMBERS = ["staticmethod", "classmethod", "property", "functools.cached_property", "functools.cache"]
MEMBERS += ["functools.partialmethod", "functools.singledispatchmethod"]
FORMS = [
    *(f"@{wrapper}\ndef it(x): return LEVEL" for wrapper in WRAPPERS),
    *(f"class A:\n  @{member}\n  def f(x): return LEVEL\nit = A()" for member in MEMBERS),
    *(f"class A(sq.Rule):\n  @{member}\n  def f(x): return LEVEL\nit = A()" for member in MEMBERS),
    "class A(sq.Rule):\n  def __getattr__(self, name): return object.__getattribute__(self, name) * LEVEL\nit = A()",
    "def outer(f):\n  @functools.wraps(f)\n  def g(): return LEVEL * f()\n  return g\nit = outer(lambda: 1)",
    "class W:\n  def __init__(s, f): functools.update_wrapper(s, f)\n  def __call__(s): return LEVEL\nit = W(abs)",
    "@functools.singledispatch\ndef it(x): return 1\n@it.register(int)\ndef _(x): return LEVEL",
    "def it(): return it.level\nit.level = LEVEL",
    "class it:\n  table = {'a': np.array([LEVEL])}",
    "class it:\n  class Inner:\n    name = 'LEVEL'",
    "class it(enum.Enum):\n  A = LEVEL",
    "class A(typing.NamedTuple):\n  x: int\n  def f(self): return LEVEL\nit = A(1)",
    "class A(dict): pass\nit = A(x=LEVEL)",
    "@dataclasses.dataclass(slots=True)\nclass A:\n  x: int\nit = A(LEVEL)",
    "class M(type):\n  def f(cls): return LEVEL\nclass it(metaclass=M): pass",
    "def f(): return LEVEL\nit = types.SimpleNamespace(f=f)",
    "def f(): return LEVEL\nit = np.array([functools.cache(f)])",
    "it = collections.defaultdict(lambda: LEVEL)",
    "import helper\nhelper.level = LEVEL\ndef it(): return getattr(helper, 'lev' + 'el')",
    "import helper\nhelper.level = LEVEL\ndel helper\ndef it():\n  from helper import level\n  return level",
]


@pytest.fixture
def printed(monkeypatch):
    def of_rule(form, level):
        for name in ("helper", "mine"):
            module = ModuleType(name)
            module.__file__ = f"{name}.py"
            monkeypatch.setitem(sys.modules, name, module)
        module.sq = sq
        source = f"{IMPORTS}{form.replace('LEVEL', str(level))}\ndef rule(seen): return it"
        exec(compile(source, "mine.py", "exec"), vars(module))
        return fingerprint(sq.CustomRule(module.rule))

    return of_rule


@pytest.mark.parametrize("form", FORMS)
def test_an_edit_is_noticed_and_nothing_else(printed, form):
    assert printed(form, 2) == printed(form, 2) != printed(form, 3)


@pytest.mark.parametrize(
    "form",
    [
        "def it(): return eval('level')",
        "def it(): return np.loadtxt('levels.txt')",
        "it = np.frompyfunc(lambda x: x, 1, 1)",
        "it = (level for level in [1])",
    ],
)
def test_what_cannot_be_followed_has_no_fingerprint(printed, form):
    with pytest.raises(UnfollowableError):
        printed(form, 2)


def test_a_compiled_class_is_followed_too(printed):
    form = "@numba.experimental.jitclass([])\nclass it:\n  def __init__(self): pass\n  def f(self): return LEVEL"
    assert printed(form, 2) != printed(form, 3)


def test_such_a_rule_is_scored_afresh_with_a_warning(tmp_path):
    def rule(seen):
        return float((tmp_path / "effort.txt").read_text())

    rules = [sq.CustomRule(rule), sq.ConstantEffort(effort=0.1)]
    catches = []
    for effort in ("0.02", "0.12"):
        (tmp_path / "effort.txt").write_text(effort)
        with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
            result = sq.evaluate(sq.TwoPatchModel(), rules, sq.Trials(replicates=2, years=10), saved=saved)
        catches.append(result.rules[0].metrics["cumulative_catch"])
    assert (saved.reused, catches[1] > 3 * catches[0]) == (1, True)
    assert "neither saved nor reused" in result.warnings[0]


def test_a_new_version_of_one_kind_discards_only_its_scores(tmp_path, monkeypatch):
    def reused():
        rules = [sq.ConstantEffort(effort=0.1), sq.ConstantCatch(catch=5), sq.ConstantCatch(catch=6)]
        with sq.SavedSearch(tmp_path / "work.sqlite") as saved:
            sq.evaluate(sq.TwoPatchModel(), rules, sq.Trials(replicates=2, years=10), saved=saved)
        return saved.reused

    assert (reused(), reused()) == (0, 3)
    for kind, left in ((sq.ConstantEffort, 2), (sq.AgeSpaceModel, 3), (sq.TwoPatchModel, 0)):
        monkeypatch.setattr(kind, "results_version", 99, raising=False)
        assert reused() == left
