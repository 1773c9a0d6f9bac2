"""Optimal quotas, control rules and no-take reserves for uncertain fisheries.

These names are the supported interface. The packages behind them (`sdp`, `policies`, `cases`) may change.
"""

from cases.case import Case, read_case
from cases.figures.fishery import plot_growth, plot_policy
from cases.figures.results import plot_paths, plot_reserves
from cases.figures.rules import plot_profiles, plot_rule_paths, plot_surfaces, plot_trade_off
from cases.files import version
from cases.saved import load, save
from cases.saved_search import SavedSearch
from cases.table_files import write_table
from cases.tables import QuotaTable, next_year_table, quota_table
from policies.loop import Trials
from policies.operating.age_space import AgeSpaceModel
from policies.operating.reference_points import ReferencePoints, reference_points
from policies.operating.scenario import Scenario
from policies.operating.survey import Survey
from policies.rules.base import Observations, Range, Rule
from policies.rules.built_in import ConstantCatch, ConstantEffort, DensityRatio, HockeyStick, IndexTarget
from policies.rules.custom import CustomRule
from policies.search.evaluation import Evaluation, RuleResult, evaluate
from policies.search.goal import Search
from policies.search.measures import Score
from policies.search.reserves import ReserveAdvice, ReserveOption, compare_reserves
from policies.search.tuning import TunedRule, Tuning, tune
from sdp.advice import Advice, advise
from sdp.economics import Economics
from sdp.errors import GridTooLargeError, InputError, NotConvergedError, SeaquotaError
from sdp.fishery import Fishery, History
from sdp.grid import Grid
from sdp.growth import BevertonHolt, Custom, Depensation, Fox, GrowthModel, PellaTomlinson, Ricker, Schaefer
from sdp.noise import Noise
from sdp.policy import Policy, solve
from sdp.reserve import Reserve, migration_bound
from sdp.reserve_plan import ReservePlan, plan_reserve
from sdp.simulation import Simulation, simulate
from sdp.tensors import decision_problem, long_run, transition_tensor

__version__ = version()

__all__ = [
    "Advice",
    "AgeSpaceModel",
    "BevertonHolt",
    "Case",
    "ConstantCatch",
    "ConstantEffort",
    "Custom",
    "CustomRule",
    "DensityRatio",
    "Depensation",
    "Economics",
    "Evaluation",
    "Fishery",
    "Fox",
    "Grid",
    "GridTooLargeError",
    "GrowthModel",
    "History",
    "HockeyStick",
    "IndexTarget",
    "InputError",
    "Noise",
    "NotConvergedError",
    "Observations",
    "PellaTomlinson",
    "Policy",
    "QuotaTable",
    "Range",
    "ReferencePoints",
    "Reserve",
    "ReserveAdvice",
    "ReserveOption",
    "ReservePlan",
    "Ricker",
    "Rule",
    "RuleResult",
    "SavedSearch",
    "Scenario",
    "Schaefer",
    "Score",
    "SeaquotaError",
    "Search",
    "Simulation",
    "Survey",
    "Trials",
    "TunedRule",
    "Tuning",
    "advise",
    "compare_reserves",
    "decision_problem",
    "evaluate",
    "load",
    "long_run",
    "migration_bound",
    "next_year_table",
    "plan_reserve",
    "plot_growth",
    "plot_paths",
    "plot_policy",
    "plot_profiles",
    "plot_reserves",
    "plot_rule_paths",
    "plot_surfaces",
    "plot_trade_off",
    "quota_table",
    "read_case",
    "reference_points",
    "save",
    "simulate",
    "solve",
    "transition_tensor",
    "tune",
    "write_table",
]
