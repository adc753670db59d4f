"""Help, `sieye examples`, `sieye cache`, and what each way in loads."""

import json

import pytest

from sieye import __version__, load_study
from sieye.cli.main import COMMANDS
from sieye.study.examples import example_names

HEAVY = {"streamlit", "skrf", "dask", "distributed", "altair", "pandas", "vl_convert", "matplotlib"}
LIST_LIBRARIES = "import json, sys; print(json.dumps([name.split('.')[0] for name in sys.modules]))"


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(command, sieye):
    assert command in sieye("--help").out
    ran = sieye(command, "--help")
    assert ran.code == 0 and ran.out.startswith(f"usage: sieye {command}")


def test_no_command_is_bad_input_and_the_version_is_shown(sieye):
    assert (sieye().code, sieye("--version").out) == (2, f"sieye {__version__}\n")


@pytest.mark.parametrize("name", example_names())
def test_a_copied_example_is_the_example(name, sieye):
    assert name in [example["name"] for example in sieye("examples", "--json").json["examples"]]
    assert sieye("examples", name, "new folder").code == 0
    assert load_study(f"new folder/{name}.toml") == load_study(name)


def test_copying_an_example_never_overwrites_a_changed_file(sieye, here):
    (here / "memory.ibs").write_text("mine")
    assert sieye("examples", "memory").is_refusal(2, "memory.ibs is there already")
    assert (here / "memory.ibs").read_text() == "mine" and not (here / "memory.toml").exists()


def test_clearing_the_cache_empties_it_and_keeps_linked_files(sieye, netlist_study, empty_cache):
    options = ("--method", "transient", "--bits", "100", "--link", "--json")
    first = sieye("eye", netlist_study("R1 in out 50", "R2 out 0 50"), *options).json
    info = sieye("cache", "info", "--json").json
    assert info["folder"] == str(empty_cache) and info["entries"] > 0 and 0 < info["size"] < info["limit"]
    assert sieye("cache", "clear").out.startswith(f"Removed {info['entries']} entries")
    assert "Holds: 0 entries" in sieye("cache", "info").out
    assert sieye("eye", first["link"], "--json").json["simulated_bits"] == first["simulated_bits"] > 0


def test_the_whole_api_loads_none_of_the_heavy_libraries(python):
    loaded = set(python("-c", f"from sieye import *; load_study('paper'); {LIST_LIBRARIES}").json)
    assert "numpy" in loaded and not loaded & HEAVY


def test_an_eye_of_a_plain_link_loads_no_scipy_either(python, empty_cache):
    command = "from sieye.cli.main import main; assert main(['eye', 'divider.toml']) == 0"
    ran = python("-c", f"{command}; {LIST_LIBRARIES}")
    assert ran.code == 0, ran.err
    assert not set(json.loads(ran.out.splitlines()[-1])) & (HEAVY | {"scipy", "joblib"})


def test_the_command_can_limit_numpys_threads_before_numpy_loads(python):
    assert "numpy" not in python("-c", f"import sieye.cli.main; {LIST_LIBRARIES}").json
