"""Running ngspice: decks, processes, workers and the cache."""

import os

from sieye.errors import SimulationError

if os.name != "posix":
    raise SimulationError("sieye runs on Linux and macOS. On Windows, install it under WSL.")
