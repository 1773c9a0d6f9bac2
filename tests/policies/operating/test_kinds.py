"""A new rule, or a new operating model, is one definition and one entry in its registry."""

from dataclasses import dataclass, replace

import numpy as np

import seaquota as sq
from policies.operating.kinds import KINDS, Kind, kinds_by_preset
from policies.operating.simulator import OperatingFisheries, Simulator
from policies.rules.base import has_table
from policies.rules.built_in import BUILT_IN
from sdp.management.loop import Year
from sdp.management.observations import YearlyData


@dataclass(frozen=True, kw_only=True)
class Taper(sq.Rule):
    """Each year's TAC is a `share` of the last."""

    kind = "taper"
    control = "catch"

    share: float

    def decide(self, values, seen):
        return values["share"] * seen.setting[-1]


@dataclass(frozen=True, kw_only=True)
class Pond:
    """It is restocked with the same biomass every year."""

    stocked: float


class Ponds(OperatingFisheries):
    def __init__(self, stocked, streams, copies):
        super().__init__(np.ones((streams.years, len(streams.replicates))), copies, past_effort=0.5)
        self.stock = np.full(copies * len(streams.replicates), float(stocked))

    def advance(self, year, setting, by_catch):
        catch = np.minimum(setting if by_catch else setting * self.stock, self.stock)
        effort = catch / self.stock
        data = YearlyData(catch, effort=effort, index=self.stock)
        return Year(self.stock, self.stock, catch, effort, self.stock, data)

    def biomass(self):
        return np.array([self.stock, 0 * self.stock])


class PondSimulator(Simulator):
    def points(self):
        stocked = self.model.stocked
        return sq.ReferencePoints(stocked, stocked, 1, stocked, 1, initial_effort=0.5)

    def begin(self, survey, streams, copies, precision):
        return Ponds(self.model.stocked, streams, copies)

    def reserve(self):
        return None

    def with_reserve(self, size, position):
        return replace(self.model)

    def sizes(self):
        return 1, 1

    def most_effort(self):
        return 1


def test_a_new_rule_in_a_new_operating_model(monkeypatch, tmp_path):
    monkeypatch.setitem(BUILT_IN, Taper.kind, Taper)
    monkeypatch.setitem(KINDS, "pond", Kind(Pond, PondSimulator))
    (tmp_path / "case.toml").write_text('[operating_model]\n[[rules]]\nkind = "taper"\nshare = 0.5\n')
    rules = sq.read_case(tmp_path / "case.toml").rules
    (result,) = sq.evaluate(Pond(stocked=16), rules, sq.Trials(replicates=2, years=4, start_year=2)).rules
    assert result.metrics["cumulative_catch"] == 4 + 2 + 1


def test_a_models_keys_are_its_public_fields_with_those_that_it_inherits():
    assert (Taper.case_keys, sq.Rule.case_keys) == (("share",), ())
    assert set(sq.IndexTarget.case_keys) == {
        "every",
        "floor",
        "max_change",
        "average_years",
        "target",
        "gain",
        "control",
    }
    assert {"r", "past", "max_f"} <= set(sq.TwoPatchModel.case_keys)
    assert not {"_origin", "can_change"} & set(sq.TwoPatchModel.case_keys)


def test_presets_and_tables():
    assert kinds_by_preset()["black-rockfish"] == ["spawning_site", "offspring_size"]
    assert has_table(sq.HockeyStick(effort=sq.Range(0, 1)))
    assert not has_table(sq.AssessmentRule())
