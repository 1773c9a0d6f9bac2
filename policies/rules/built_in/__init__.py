"""The harvest control rules that a case file may name, by kind. A new rule is a file, and an entry here."""

from policies.rules.base import Rule
from policies.rules.built_in.assessment import AssessmentRule
from policies.rules.built_in.constant_catch import ConstantCatch
from policies.rules.built_in.constant_effort import ConstantEffort
from policies.rules.built_in.data_limited import Chr, Rb, Rfb
from policies.rules.built_in.density_ratio import DensityRatio
from policies.rules.built_in.hockey_stick import HockeyStick
from policies.rules.built_in.index_target import IndexTarget
from policies.rules.built_in.index_trend import IndexSlope, TwoOverThree
from policies.rules.built_in.shortcut import FortyTen, IcesAdvice
from policies.rules.built_in.solved_policy import PolicyRule

BUILT_IN: dict[str, type[Rule]] = {
    ConstantEffort.kind: ConstantEffort,
    ConstantCatch.kind: ConstantCatch,
    DensityRatio.kind: DensityRatio,
    HockeyStick.kind: HockeyStick,
    IndexTarget.kind: IndexTarget,
    AssessmentRule.kind: AssessmentRule,
    IcesAdvice.kind: IcesAdvice,
    FortyTen.kind: FortyTen,
    TwoOverThree.kind: TwoOverThree,
    Rb.kind: Rb,
    Rfb.kind: Rfb,
    Chr.kind: Chr,
    IndexSlope.kind: IndexSlope,
    PolicyRule.kind: PolicyRule,
}
