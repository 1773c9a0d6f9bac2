"""The harvest control rules that a case file may name, by kind. A new rule is a file, and an entry here."""

from policies.rules.base import Rule
from policies.rules.built_in.assessment import AssessmentRule
from policies.rules.built_in.constant import ConstantCatch, ConstantEffort
from policies.rules.built_in.data_limited import Chr, Rb, Rfb
from policies.rules.built_in.density_ratio import DensityRatio
from policies.rules.built_in.hockey_stick import HockeyStick
from policies.rules.built_in.index_target import IndexTarget
from policies.rules.built_in.index_trend import IndexSlope, TwoOverThree
from policies.rules.built_in.shortcut import FortyTen, IcesAdvice
from policies.rules.built_in.solved_policy import PolicyRule

_GENERAL = ConstantEffort, ConstantCatch, DensityRatio, HockeyStick, IndexTarget, AssessmentRule
_PUBLISHED = IcesAdvice, FortyTen, TwoOverThree, Rb, Rfb, Chr, IndexSlope

BUILT_IN: dict[str, type[Rule]] = {rule.kind: rule for rule in (*_GENERAL, *_PUBLISHED, PolicyRule)}
