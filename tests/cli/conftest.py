"""The command, in this process and in one of its own, and a link that is cheap to simulate."""

import json
import subprocess
import sys
from dataclasses import dataclass

import pytest

from sieye.cli.main import main

# Half of a 1 V source reaches the probe, with no memory, so the eye has a closed form.
DIVIDER = """\
name = "Divider"

[signal]
bit_period = "1 ns"
low = 0
high = 1
edge_time = "0.3 ns"

[jitter]
rj_sigma = "0.02 UI"

[driver]
kind = "source"
resistance = 50

[load]
resistance = 50
"""


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def is_refusal(self, code, *words):
        """A short message with these words, and nothing else."""
        message = self.err.partition("error: ")[2]
        assert (self.code, self.out) == (code, ""), self.err
        assert all(word in message for word in words), self.err
        assert len(message) < 500 and "Traceback" not in self.err and "itself failed" not in message
        return True


@pytest.fixture
def here(tmp_path, monkeypatch):
    """The current folder, which holds divider.toml."""
    folder = tmp_path / "Mes études"
    folder.mkdir()
    (folder / "divider.toml").write_text(DIVIDER)
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def sieye(here, capsys):
    def run(*arguments):
        return Ran(main(list(map(str, arguments))), *capsys.readouterr())

    return run


@pytest.fixture
def python(here, pytestconfig, monkeypatch):
    """Runs another Python process, which finds this checkout."""
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))

    def run(*arguments):
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=600)
        return Ran(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def netlist_study(here):
    """Writes a study whose link is a subcircuit with these lines, from line 3 of link.cir on."""

    def write(*lines):
        (here / "link.cir").write_text("\n".join(["* my link", ".subckt link in out", *lines, ".ends\n"]))
        (here / "link.toml").write_text(DIVIDER.partition("[driver]")[0] + '[circuit]\nnetlist = "link.cir"')
        return "link.toml"

    return write
