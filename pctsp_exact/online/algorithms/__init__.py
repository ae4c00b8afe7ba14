"""The built-in online algorithms, by the names that the commands take."""

from .anticipate import Anticipate
from .greedy import Greedy
from .ignore import Ignore
from .lazy import Lazy, LazyForTheTSP
from .mrin import MoveRightIfNecessary
from .plan_at_home import PlanAtHome
from .replan import Replan
from .restart import Restart
from .smartstart import SmartStart
from .trust import DelayTrust, SmartTrust
from .wait_and_go import WaitAndGo
from .wait_residual import WaitResidual
from .wait_residual_poly import PolynomialWaitResidual
from .wgr import WGR
from .wgr_poly import PolynomialWGR
from .wgr_skip import SkippingWGR

BUILT_IN: dict[str, type] = {
    "wgr": WGR,
    "wgr-skip": SkippingWGR,
    "wgr-poly": PolynomialWGR,
    "wait-residual": WaitResidual,
    "wait-residual-poly": PolynomialWaitResidual,
    "ignore": Ignore,
    "replan": Replan,
    "plan-at-home": PlanAtHome,
    "smartstart": SmartStart,
    "wait-and-go": WaitAndGo,
    "lazy": Lazy,
    "lazy-tsp": LazyForTheTSP,
    "restart": Restart,
    "mrin": MoveRightIfNecessary,
    "greedy": Greedy,
    "delay-trust": DelayTrust,
    "smart-trust": SmartTrust,
    "anticipate": Anticipate,
}
