"""The harvest control rules that a case file may name, by kind. A new rule is a file, and an entry here."""

from policies.rules.assessment import AssessmentRule
from policies.rules.base import Rule
from policies.rules.constant_catch import ConstantCatch
from policies.rules.constant_effort import ConstantEffort
from policies.rules.data_limited import Chr, Rb, Rfb
from policies.rules.density_ratio import DensityRatio
from policies.rules.hockey_stick import HockeyStick
from policies.rules.index_target import IndexTarget
from policies.rules.index_trend import IndexSlope, TwoOverThree
from policies.rules.shortcut import FortyTen, IcesAdvice
from policies.rules.solved_policy import PolicyRule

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
