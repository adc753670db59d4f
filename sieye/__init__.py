"""Eye diagrams of nonlinear links with input jitter, from a few short ngspice runs."""

from sieye.errors import Cancelled, InputError, SieyeError, SimulationError
from sieye.eye.result import Eye, Opening
from sieye.methods.dispatch import estimate_eye
from sieye.simulation.work import Progress
from sieye.study.loading import load_study
from sieye.study.study import Study
from sieye.version import __version__

__all__ = [
    "Cancelled",
    "Eye",
    "InputError",
    "Opening",
    "Progress",
    "SieyeError",
    "SimulationError",
    "Study",
    "__version__",
    "estimate_eye",
    "load_study",
]
