"""Optimal quotas, control rules and no-take reserves for uncertain fisheries.

These names are the supported interface. The packages behind them (`sdp`, `policies`, `cases`) may change.
"""

from . import _shadowing  # noqa: F401 (it must come first)

# isort: split
from functools import partial

from cases.io.files import version
from cases.io.python_warnings import DataWarning, issuing_warnings
from cases.io.saved_policy import load, save
from cases.io.saved_search import SavedSearch
from cases.io.tables.dialect import Dialect
from cases.io.tables.series.catches import list_stocks, read_catches as _read_catches
from cases.topics.advice.figures import plot_advice
from cases.topics.brief.assembly import write_report
from cases.topics.catch_at_age.data import read_ages as _read_ages
from cases.topics.catch_at_age.figures import plot_age_fits, plot_index_fits, plot_spawning
from cases.topics.cohorts.data import read_cohorts as _read_cohorts
from cases.topics.cohorts.figures import plot_cohort_biology, plot_cohort_refits, plot_cohort_residuals, plot_cohorts
from cases.topics.common.case import Case, read_case as _read_case
from cases.topics.common.results import answer_of as _answer_of
from cases.topics.from_tables import advise, advise_stock, growth_in, past_in, taking_tables
from cases.topics.growth.data import read_broods as _read_broods
from cases.topics.growth.figures import plot_growth_fit
from cases.topics.look_up_tables import write_table
from cases.topics.networks.figures import plot_coast, plot_front, plot_recovery, plot_sensitivity
from cases.topics.portfolio.figures import plot_policies
from cases.topics.production.figures import plot_fit, plot_kobe, plot_projections, plot_retrospective
from cases.topics.quotas.figures.futures import plot_beliefs, plot_outlook, plot_paths
from cases.topics.quotas.figures.policy import plot_growth, plot_policy
from cases.topics.quotas.figures.reserves import plot_reserves
from cases.topics.quotas.pomdp_file import write_pomdp
from cases.topics.rules.figures import plot_profiles, plot_surfaces, plot_trade_off
from cases.topics.rules.path_figures import plot_kobe_by_year, plot_rule_paths, plot_worms
from cases.topics.state_space.figures import plot_hindcast, plot_priors
from cases.topics.surveys.data import (
    about_counts,
    about_hauls,
    read_counts as _read_counts,
    read_habitat as _read_habitat,
    read_hauls as _read_hauls,
)
from cases.topics.surveys.figures import plot_indices, plot_ratios
from policies.advice.precautions import Precautions
from policies.advice.result import StockAdvice
from policies.assessment.catch_at_age.assess import AgeAssessment, assess_ages as _assess_ages
from policies.assessment.catch_at_age.data import AgeData, AgeSamples, AreaIndex
from policies.assessment.catch_at_age.model import CatchAtAgeModel
from policies.assessment.cohorts.assess import CohortAssessment, assess_cohorts as _assess_cohorts
from policies.assessment.cohorts.data import CohortData, CohortSurvey
from policies.assessment.cohorts.model import CohortModel
from policies.assessment.fitting.estimates import Estimate
from policies.assessment.fitting.series import CatchSeries, Index
from policies.assessment.growth.broods import Broods
from policies.assessment.growth.fit import GrowthFit, fit_growth as _fit_growth
from policies.assessment.production.assess import Assessment, assess as _assess
from policies.assessment.production.model import ProductionModel
from policies.assessment.state_space.assess import BayesianAssessment, assess_bayes as _assess_bayes
from policies.assessment.state_space.priors import Prior
from policies.assessment.surveys.hauls import Habitat, Hauls
from policies.assessment.surveys.ratio import Counts, DensityRatios, density_ratio as _density_ratio
from policies.assessment.surveys.standardise import Standardisation, standardise as _standardise
from policies.mse.evaluation import Evaluation, RuleResult, evaluate
from policies.mse.trials import Trials
from policies.mse.tuning.goal import Search
from policies.mse.tuning.tune import tune
from policies.mse.tuning.tuned import TunedRule, Tuning
from policies.networks.coast import Coast, Proposal, Species, habitat_from_effort
from policies.networks.equilibrium import Equilibrium, Recovery, equilibrium
from policies.networks.goal import NetworkSearch
from policies.networks.screening import Screening, screen_networks
from policies.networks.search import Network, NetworkAdvice, search_networks
from policies.operating.age_space.model import AgeSpaceModel
from policies.operating.at_age.model import AtAgeModel
from policies.operating.at_age.table import AtAge
from policies.operating.changes import Change
from policies.operating.draws import Distribution, Draws
from policies.operating.past import Past
from policies.operating.portfolio.calibration import Calibration, calibrate
from policies.operating.portfolio.comparison import PolicyComparison, Sweep, compare_policies
from policies.operating.portfolio.model import OffspringSizeModel, SpawningSiteModel
from policies.operating.rival import RivalModel
from policies.operating.scenario import Scenario, reference_points
from policies.operating.simulator import ReferencePoints
from policies.operating.survey import Survey
from policies.operating.two_patch.model import TwoPatchModel
from policies.rules.applying import RuleAdvice, apply_rule as _apply_rule
from policies.rules.base import Range, Rule
from policies.rules.built_in.assessment import AssessmentRule
from policies.rules.built_in.constant import ConstantCatch, ConstantEffort
from policies.rules.built_in.data_limited import Chr, Rb, Rfb
from policies.rules.built_in.density_ratio import DensityRatio
from policies.rules.built_in.hockey_stick import HockeyStick
from policies.rules.built_in.index_target import IndexTarget
from policies.rules.built_in.index_trend import IndexSlope, TwoOverThree
from policies.rules.built_in.shortcut import FortyTen, IcesAdvice
from policies.rules.built_in.solved_policy import PolicyRule
from policies.rules.custom import CustomRule
from policies.runtime.resuming import Score
from sdp.advice.reserves import ReserveOption
from sdp.beliefs import BeliefAdvice, BeliefPolicy, BeliefReserveAdvice, BeliefReservePlan
from sdp.core.errors import GridTooLargeError, InputError, NotConvergedError, SeaquotaError
from sdp.core.results import show_results_by as _show_results_by
from sdp.exact import Advice, Policy, ReserveAdvice, ReservePlan, decision_problem, long_run, transition_tensor
from sdp.grids.grid import Grid
from sdp.management.look_up import next_year_table, quota_table
from sdp.management.manager import Manager
from sdp.management.observations import Observations
from sdp.management.policy import SolvedPolicy
from sdp.management.quota_table import QuotaTable
from sdp.model.economics import Economics
from sdp.model.fishery import Fishery
from sdp.model.growth import BevertonHolt, Custom, Depensation, Fox, GrowthModel, PellaTomlinson, Ricker, Schaefer
from sdp.model.history import History
from sdp.model.limits import Limits
from sdp.model.noise import Noise
from sdp.model.reserve import Reserve, migration_bound
from sdp.simulation.simulate import Simulation, simulate
from sdp.solvers import compare_reserves, plan_reserve, solve

from . import _door

__version__ = version()

read_ages = issuing_warnings(_read_ages)
read_broods = issuing_warnings(_read_broods)
read_case = issuing_warnings(_read_case)
read_cohorts = issuing_warnings(_read_cohorts)
read_catches = issuing_warnings(_read_catches)
read_counts = issuing_warnings(_read_counts)
read_habitat = issuing_warnings(_read_habitat)
read_hauls = issuing_warnings(_read_hauls)

apply_rule = taking_tables(_apply_rule, past_in, place=1)
assess = taking_tables(_assess, _read_catches)
assess_ages = taking_tables(_assess_ages, partial(_read_ages, index=None))
assess_bayes = taking_tables(_assess_bayes, partial(_read_catches, needs_index=False))
assess_cohorts = taking_tables(_assess_cohorts, _read_cohorts)
density_ratio = taking_tables(_density_ratio, _read_counts, about=about_counts)
fit_growth = taking_tables(_fit_growth, growth_in, _read_catches)
standardise = taking_tables(_standardise, _read_hauls, about=about_hauls)

__all__ = [
    "Advice", "AgeAssessment", "AgeData", "AgeSamples", "AgeSpaceModel", "AreaIndex", "Assessment", "AssessmentRule",
    "AtAge", "AtAgeModel", "BayesianAssessment", "BeliefAdvice", "BeliefPolicy", "BeliefReserveAdvice",
    "BeliefReservePlan", "BevertonHolt", "Broods", "Calibration", "Case", "CatchAtAgeModel", "CatchSeries", "Change",
    "Chr", "Coast", "CohortAssessment", "CohortData", "CohortModel", "CohortSurvey", "ConstantCatch", "ConstantEffort",
    "Counts", "Custom", "CustomRule", "DataWarning", "DensityRatio", "DensityRatios", "Depensation", "Dialect",
    "Distribution", "Draws", "Economics", "Equilibrium", "Estimate", "Evaluation", "Fishery", "FortyTen", "Fox", "Grid",
    "GridTooLargeError", "GrowthFit", "GrowthModel", "Habitat", "Hauls", "History", "HockeyStick", "IcesAdvice",
    "Index", "IndexSlope", "IndexTarget", "InputError", "Limits", "Manager", "Network", "NetworkAdvice",
    "NetworkSearch", "Noise", "NotConvergedError", "Observations", "OffspringSizeModel", "Past", "PellaTomlinson",
    "Policy", "PolicyComparison", "PolicyRule", "Precautions", "Prior", "ProductionModel", "Proposal", "QuotaTable",
    "Range", "Rb", "Recovery", "ReferencePoints", "Reserve", "ReserveAdvice", "ReserveOption", "ReservePlan", "Rfb",
    "Ricker", "RivalModel", "Rule", "RuleAdvice", "RuleResult", "SavedSearch", "Scenario", "Schaefer", "Score",
    "Screening", "SeaquotaError", "Search", "Simulation", "SolvedPolicy", "SpawningSiteModel", "Species",
    "Standardisation", "StockAdvice", "Survey", "Sweep", "Trials", "TunedRule", "Tuning", "TwoOverThree",
    "TwoPatchModel", "advise", "advise_stock", "apply_rule", "assess", "assess_ages", "assess_bayes", "assess_cohorts",
    "calibrate", "compare_policies", "compare_reserves", "decision_problem", "density_ratio", "equilibrium", "evaluate",
    "fit_growth", "habitat_from_effort", "list_stocks", "load", "long_run", "migration_bound", "next_year_table",
    "plan_reserve", "plot_advice", "plot_age_fits", "plot_beliefs", "plot_coast", "plot_cohort_biology",
    "plot_cohort_refits", "plot_cohort_residuals", "plot_cohorts", "plot_fit", "plot_front", "plot_growth",
    "plot_growth_fit", "plot_hindcast", "plot_index_fits", "plot_indices", "plot_kobe", "plot_kobe_by_year",
    "plot_outlook", "plot_paths", "plot_policies", "plot_policy", "plot_priors", "plot_profiles", "plot_projections",
    "plot_ratios", "plot_recovery", "plot_reserves", "plot_retrospective", "plot_rule_paths", "plot_sensitivity",
    "plot_spawning", "plot_surfaces", "plot_trade_off", "plot_worms", "quota_table", "read_ages", "read_broods",
    "read_case", "read_catches", "read_cohorts", "read_counts", "read_habitat", "read_hauls", "reference_points",
    "save", "screen_networks", "search_networks", "simulate", "solve", "standardise", "transition_tensor", "tune",
    "write_pomdp", "write_report", "write_table",
]  # fmt: skip

_door.guard(globals())
_show_results_by(_answer_of)
