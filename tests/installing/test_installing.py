"""sieye as it is installed: its imports, its pins, and its wheel outside the checkout."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import urllib.request
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
HEAVY = {"streamlit", "altair", "pandas", "skrf", "dask", "distributed", "matplotlib", "vl_convert"}
QUICK_EYE = ["eye", "paper", "--set", "load.resistance=50", "--ber", "1e-3", "--json"]


def python(code, program=sys.executable, **options):
    finished = subprocess.run([program, "-c", code], capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stderr
    return finished.stdout


def test_the_library_and_its_commands_load_nothing_heavy():
    loaded = python(
        "import sys, sieye, sieye.cli.main\n"
        "for name in sieye.__all__: getattr(sieye, name)\n"
        f"assert sieye.cli.main.main({QUICK_EYE}) == 0\n"
        "sieye.cli.main.build_parser('sweep')\n"
        "print(*sys.modules)"
    )
    assert not HEAVY & set(loaded.splitlines()[-1].split())


def imported_by(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return {name.partition(".")[0] for name in names}


def test_one_module_holds_the_uses_of_streamlits_private_parts():
    private = re.compile(r"(?m)^\s*(from streamlit\b|import streamlit\.)|\bst\._")
    sources = [*ROOT.glob("sieye/**/*.py"), *ROOT.glob("pages/*.py"), ROOT / "app.py"]
    using = [path.name for path in sources if private.search(path.read_text(encoding="utf-8"))]
    assert using == ["streamlit_internals.py"]


def test_what_the_source_imports_is_declared_and_pinned():
    declared = [Requirement(text) for text in PROJECT["dependencies"]]
    sources = [*ROOT.glob("sieye/**/*.py"), *ROOT.glob("pages/*.py"), ROOT / "app.py"]
    imported = set().union(*map(imported_by, sources)) - sys.stdlib_module_names - {"sieye", "distributed"}
    owners = metadata.packages_distributions()
    assert {canonicalize_name(owners[name][0]) for name in imported} <= {
        canonicalize_name(each.name) for each in declared
    }
    pins = dict(re.findall(r"^(\S+)==(\S+)$", (ROOT / "requirements.txt").read_text(), re.MULTILINE))
    assert all(pins[canonicalize_name(each.name)] in each.specifier for each in declared)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    python(f"from hatchling.build import build_wheel; build_wheel({str(folder)!r})", cwd=ROOT)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    """The programs of an environment that has the wheel, and our libraries but not our checkout."""
    folder = tmp_path_factory.mktemp("installed")
    venv.create(folder, symlinks=True)
    install = [
        "--python",
        folder / "bin" / "python",
        "install",
        "--no-index",
        "--no-deps",
        "--no-compile",
        wheel,
    ]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    # A folder named in a .pth file is searched, but not its own .pth files, which lead to the checkout.
    (next(folder.glob("lib/*/site-packages")) / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    return folder / "bin"


def test_the_wheel_carries_every_file_of_the_package_and_the_pages(wheel):
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    files = (path for path in ROOT.glob("sieye/**/*") if path.is_file() and path.suffix != ".pyc")
    site = (ROOT / "app.py", *ROOT.glob("pages/*.py"), *ROOT.glob("docs/**/*.*"))
    assert packed == {path.relative_to(ROOT).as_posix() for path in files} | {
        f"sieye/dashboard/site/{path.relative_to(ROOT).as_posix()}" for path in site
    }


def test_a_git_url_gives_the_same_wheel(wheel, tmp_path):
    clone = tmp_path / "clone"
    for folder in ("sieye", "pages", "docs"):
        shutil.copytree(ROOT / folder, clone / folder)
    for name in ("app.py", "hatch_build.py", "pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, clone)
    git = [
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    ]
    for step in (["init"], ["add", "."], ["commit", "-m", "All"]):
        subprocess.run([*git, *step], cwd=clone, check=True, capture_output=True)
    build = [
        "wheel",
        "--no-index",
        "--no-deps",
        "--no-build-isolation",
        "--no-cache-dir",
        f"git+{clone.as_uri()}",
    ]
    subprocess.run([sys.executable, "-m", "pip", *build], cwd=tmp_path, check=True, capture_output=True)
    assert (tmp_path / wheel.name).read_bytes() == wheel.read_bytes()


def test_an_installed_copy_finds_its_pages(installed, tmp_path):
    code = (
        "from sieye.dashboard.state.navigation import *\nfor file, _ in PAGES.values(): print(FOLDER / file)"
    )
    pages = [Path(line) for line in python(code, installed / "python", cwd=tmp_path).splitlines()]
    assert {page.name for page in pages} == {page.name for page in ROOT.glob("pages/*.py")}
    assert all(page.is_file() and page.is_relative_to(installed.parent) for page in pages)


def test_an_installed_copy_keeps_its_cache_in_the_users_folder(installed, tmp_path):
    environment = {"HOME": str(tmp_path)}
    code = "import sieye.cache as cache; print(cache.__file__); print(cache.cache_folder())"
    source, folder = map(Path, python(code, installed / "python", cwd=tmp_path, env=environment).splitlines())
    assert source.is_relative_to(installed.parent)
    assert folder.is_relative_to(tmp_path)


def test_an_installed_copy_estimates_an_eye_without_a_compiler(installed, tmp_path):
    (tmp_path / "ngspice").write_text(f'#!/bin/sh\nexec "{shutil.which("ngspice")}" "$@"\n')
    (tmp_path / "ngspice").chmod(0o755)
    bare = os.environ | {"PATH": str(tmp_path), "CC": ""}
    command = [installed / "sieye", *QUICK_EYE]
    printed = subprocess.run(command, cwd=tmp_path, env=bare, capture_output=True, check=True)
    assert 4 < json.loads(printed.stdout)["eyes"][0]["height"] < 5


def test_an_installed_copy_serves_the_dashboard(installed, tmp_path):
    command = [installed / "sieye", "dashboard", "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address) as page:
                assert page.status == 200
        finally:
            server.terminate()
