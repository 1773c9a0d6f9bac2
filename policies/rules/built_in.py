"""The harvest control rules that a case file may name, by kind. A new rule is a file, and an entry here."""

from policies.rules.assessment import AssessmentRule
from policies.rules.base import Rule
from policies.rules.constant_catch import ConstantCatch
from policies.rules.constant_effort import ConstantEffort
from policies.rules.density_ratio import DensityRatio
from policies.rules.hockey_stick import HockeyStick
from policies.rules.index_target import IndexTarget

BUILT_IN: dict[str, type[Rule]] = {
    ConstantEffort.kind: ConstantEffort,
    ConstantCatch.kind: ConstantCatch,
    DensityRatio.kind: DensityRatio,
    HockeyStick.kind: HockeyStick,
    IndexTarget.kind: IndexTarget,
    AssessmentRule.kind: AssessmentRule,
}
