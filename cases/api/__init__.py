"""Optimal fishing quotas and no-take reserves while the growth model is uncertain.

These names are the supported interface. The packages behind them (`sdp`, `policies`, `cases`) may change.
"""

from cases.case import Case, read_case
from cases.figures.fishery import plot_growth, plot_policy
from cases.figures.results import plot_paths, plot_reserves
from cases.files import version
from cases.saved import load, save
from cases.table_files import write_table
from cases.tables import QuotaTable, next_year_table, quota_table
from policies.search.reserves import ReserveAdvice, ReserveOption, compare_reserves
from sdp.advice import Advice, advise
from sdp.economics import Economics
from sdp.errors import GridTooLargeError, InputError, SeaquotaError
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
    "BevertonHolt",
    "Case",
    "Custom",
    "Depensation",
    "Economics",
    "Fishery",
    "Fox",
    "Grid",
    "GridTooLargeError",
    "GrowthModel",
    "History",
    "InputError",
    "Noise",
    "PellaTomlinson",
    "Policy",
    "QuotaTable",
    "Reserve",
    "ReserveAdvice",
    "ReserveOption",
    "ReservePlan",
    "Ricker",
    "Schaefer",
    "SeaquotaError",
    "Simulation",
    "advise",
    "compare_reserves",
    "decision_problem",
    "load",
    "long_run",
    "migration_bound",
    "next_year_table",
    "plan_reserve",
    "plot_growth",
    "plot_paths",
    "plot_policy",
    "plot_reserves",
    "quota_table",
    "read_case",
    "save",
    "simulate",
    "solve",
    "transition_tensor",
    "write_table",
]
