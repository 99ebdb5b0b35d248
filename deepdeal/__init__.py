"""Energy-efficient massive MIMO with power amplifiers that clip.

The names listed in ``__all__`` here, and in the modules ``experiments``, ``link`` and
``display``, are the public interface.
"""

from . import experiments, link
from .allocation import Allocation
from .amplifiers import Amplifier, CustomAmplifier
from .cell import path_loss_db, random_cell
from .channel import Channel
from .evaluation import evaluate, f_m, f_p
from .solvers.paper.alternating import deal, deep, deep_deal
from .solvers.paper.baselines import exhaustive, fixed_sdr, ref_e
from .solvers.paper.bisection import find_root
from .solvers.paper.solution import Solution
from .solvers.search.certificate import Certificate
from .solvers.search.optimum import certify, optimize
from .solvers.waterfilling import water_fill
from .system import System
from .units import from_db, to_db

__version__ = "1.3.0"

__all__ = [
    "Allocation",
    "Amplifier",
    "Certificate",
    "Channel",
    "CustomAmplifier",
    "Solution",
    "System",
    "certify",
    "deal",
    "deep",
    "deep_deal",
    "evaluate",
    "exhaustive",
    "experiments",
    "f_m",
    "f_p",
    "find_root",
    "fixed_sdr",
    "from_db",
    "link",
    "optimize",
    "path_loss_db",
    "random_cell",
    "ref_e",
    "to_db",
    "water_fill",
]
