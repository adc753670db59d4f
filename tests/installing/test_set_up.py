"""What the set-up script does on machines that lack something, with stand-ins for their tools."""

import shutil
import subprocess
from pathlib import Path

import pytest

SETUP = Path(__file__).parents[2] / "scripts" / "setup.sh"


@pytest.fixture
def machine(tmp_path):
    """Runs a step of the set-up where PATH has only the given tools, each a line of shell."""
    tools = tmp_path / "bin"
    tools.mkdir()
    for name in ("env", "chmod"):
        (tools / name).symlink_to(shutil.which(name))

    def run(step, **bodies):
        for name, body in bodies.items():
            (tools / name).write_text(f"#!/bin/sh\n{body}\n")
            (tools / name).chmod(0o755)
        environment = {"PATH": str(tools), "tools": str(tools), "root": str(tmp_path)}
        command = ["/bin/sh", "-euc", f'. "$0"; {step}', SETUP]
        done = subprocess.run(
            command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
        )
        return done.returncode, done.stderr

    return run


@pytest.mark.parametrize(
    ("manager", "command"),
    [
        ("dnf", "sudo dnf install -y ngspice"),
        ("pacman", "sudo pacman -S --needed --noconfirm ngspice"),
        ("brew", "again: brew install ngspice"),
    ],
)
def test_a_user_who_cannot_install_is_given_the_command(machine, manager, command):
    code, said = machine("need_program ngspice", id="echo 1000", sudo="exit 1", **{manager: "exit 1"})
    assert code == 1
    assert said.endswith(f"{command}\n")


@pytest.mark.parametrize("user", [0, 1000])
def test_root_or_a_user_with_sudo_has_it_installed_and_is_told(machine, user):
    installing = 'echo "#!/bin/sh" > "$tools/$3"; chmod +x "$tools/$3"'
    tools = {"id": f"echo {user}", "sudo": '[ "$1" = -n ] || exec "$@"', "dnf": installing}
    code, said = machine("need_program ngspice", **tools)
    assert code == 0
    assert said.endswith(f"Installing it with: {'sudo ' * bool(user)}dnf install -y ngspice\n")
    assert machine("need_program ngspice") == (0, "")


def test_a_python_that_is_too_old_is_named(machine):
    code, said = machine("need_python_packages requirements.txt", python3="exit 1")
    assert code == 1
    assert "Python 3.11 or later is needed" in said
