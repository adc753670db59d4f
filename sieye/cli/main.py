"""The `sieye` command: it finds the command's module, runs it, and turns errors into exit codes."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import NoReturn

from sieye.blas import THREAD_VARIABLES
from sieye.cli.output import tell
from sieye.errors import Cancelled, InputError, SieyeError
from sieye.heap import share_one_heap
from sieye.version import __version__

FAILED = 1
BAD_INPUT = 2
LIMIT_MISSED = 3
TOO_CLOSE_TO_CALL = 4
INTERRUPTED = 130
PIPE_CLOSED = 141

COMMANDS = {
    "dashboard": "open the dashboard in a browser",
    "eye": "estimate an eye, and judge it against its limits",
    "orders": "find how many earlier bits and edges matter",
    "sampling": "find how densely the jitter must be sampled",
    "compare": "compare the methods with a transient run",
    "sweep": "estimate the eye over one or two varied values",
    "optimise": "search up to eight values for the best eye within the limits",
    "sensitivity": "rank values by how far each moves the eye",
    "corners": "judge the eye at each of a set of corners",
    "yield": "estimate the share of boards that pass, from tolerances",
    "tune": "set the transmit taps, CTLE and DFE for the best eye",
    "examples": "list the bundled examples, or copy one out",
    "cache": "show or empty the cache of simulated responses",
}
_MODULES = dict.fromkeys(("optimise", "sensitivity", "corners", "yield"), "design")
_SPELLINGS = {"optimize": "optimise"}
_OBJECTS_A_COLLECTION = 50_000
"""With Python's 700, the collector would go through a long file's lines again and again as they are read."""


def run_and_exit() -> NoReturn:
    """`main` as the whole process. Python's taking apart of every module and array at the end is skipped."""
    code: int | None = None

    def leave() -> None:
        if code is not None:
            for stream in (sys.stdout, sys.stderr):
                with suppress(AttributeError, OSError, ValueError):  # none, or closed
                    stream.flush()
            os._exit(code)

    # The first to be registered runs last, after the threads have ended and all others have cleared up.
    atexit.register(leave)
    code = main()
    sys.exit(code)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    for name in THREAD_VARIABLES:
        os.environ.setdefault(name, "1")
    share_one_heap()
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has Ω
    try:
        code = _run(list(sys.argv[1:] if arguments is None else arguments))
        sys.stdout.flush()
        return code
    except (KeyboardInterrupt, Cancelled):
        tell("sieye: stopped. Finished simulations stay in the cache.")
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes again as it exits, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except Exception as error:
        if os.environ.get("SIEYE_DEBUG"):
            raise
        tell(f"sieye: error: {_describe(error)}")
        return BAD_INPUT if isinstance(error, InputError) else FAILED


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """The parser, with the options of `command` alone, so that no other command's libraries are loaded."""
    parser = argparse.ArgumentParser(
        prog="sieye",
        description="Eye diagrams of nonlinear links with input jitter, from a few short ngspice runs.",
        epilog="Try `sieye eye paper`. `sieye COMMAND --help` lists a command's options.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"sieye {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, about in COMMANDS.items():
        own = commands.add_parser(
            name, help=about, description=f"{about[0].upper()}{about[1:]}.", allow_abbrev=False
        )
        if name == command:
            module = _load(f"sieye.cli.{_MODULES.get(name, name)}")
            module.add_arguments(own)
            own.set_defaults(run=module.run)
    return parser


def _load(name: str) -> ModuleType:
    """What an import makes stays to the end, so the collector need not look at it: now, later or at exit."""
    if name not in sys.modules and gc.isenabled():
        gc.disable()
        try:
            import_module(name)
            gc.freeze()
        finally:
            gc.enable()
    return import_module(name)


def _run(arguments: list[str]) -> int:
    arguments[:1] = [_SPELLINGS.get(name, name) for name in arguments[:1]]
    parser = build_parser(arguments[0] if arguments else None)
    if not arguments:
        parser.print_help(sys.stderr)
        return BAD_INPUT
    try:
        args = parser.parse_args(arguments)
    except SystemExit as leaving:
        return int(leaving.code or 0)
    return int(args.run(args) or 0)


def _describe(error: Exception) -> str:
    if isinstance(error, SieyeError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The machine ran out of memory."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return f"sieye itself failed ({type(error).__name__}: {error}). Set SIEYE_DEBUG=1 to see where."
