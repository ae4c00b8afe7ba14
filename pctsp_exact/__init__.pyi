"""The public surface, in the order and the sections of the API reference."""

# ruff: noqa: I001

from .version import __version__ as __version__

# Instances
from .problem.instance import Instance as Instance, Request as Request
from .problem.spaces import (
    Circle as Circle,
    Euclidean as Euclidean,
    HalfLine as HalfLine,
    Line as Line,
    Manhattan as Manhattan,
)
from .problem.graph import Graph as Graph
from .problem.matrix import Matrix as Matrix
from .formats.reader import read as read, write as write
from .generators.families import generate as generate
from .problem.evaluator import evaluate as evaluate
from .problem.schedule import Trajectory as Trajectory
from .problem.numbers import TOLERANCE as TOLERANCE

# Offline optima
from .offline.solver import solve as solve
from .offline.solution import Solution as Solution

# Online runs
from .online.runs.simulate import simulate as simulate
from .online.runs.run import Run as Run
from .online.algorithms.wgr import WGR as WGR
from .online.oracles.oracle import Oracle as Oracle
from .proof.lower_bounds.duels import duel as duel
from .proof.lower_bounds.duels import Adversary as Adversary

# Writing an algorithm
from .online.interface.protocol import Algorithm as Algorithm, Guarantee as Guarantee
from .online.interface.view import View as View
from .online.interface.steps import Move as Move, Note as Note, Visit as Visit, Wait as Wait

# Proving or testing a bound
from .proof.prove import prove as prove
from .proof.result import ProofResult as ProofResult
from .proof.tune import tune as tune, TuneResult as TuneResult
from .proof.lower_bounds.lower_bound import (
    lower_bound as lower_bound,
    LowerBoundResult as LowerBoundResult,
)
from .search.verify.verify import verify as verify, VerifyResult as VerifyResult
from .search.hunt.hunt import hunt as hunt, HuntResult as HuntResult
from .experiments.regression.check import check as check, CheckResult as CheckResult
from .problem.variants.model import Scope as Scope
from .search.witness import Witness as Witness
from .search.family import Family as Family

# Experiments and figures
from .experiments.bench import bench as bench, BenchResult as BenchResult
from .experiments.export import load_results as load_results
from .experiments.stored_runs import load_instance as load_instance, load_run as load_run
from .reporting.page import write_report as write_report
from .experiments.bench import ReportResult as ReportResult
from .reporting.routes import plot_route as plot_route
from .reporting.timeline import plot_timeline as plot_timeline
from .reporting.distributions import plot_distributions as plot_distributions
from .reporting.trends import plot_trend as plot_trend
from .reporting.profiles import plot_profile as plot_profile
from .reporting.animation import animate as animate, Animation as Animation

# Errors
from .problem.errors import (
    PctspError as PctspError,
    InputError as InputError,
    ScheduleError as ScheduleError,
    Notice as Notice,
)
