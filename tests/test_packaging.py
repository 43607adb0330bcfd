import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def modules_after(code):
    return set(run(sys.executable, "-c", f"import sys\n{code}\nprint(*sys.modules)").split())


def test_help_imports_nothing_heavy():
    loaded = modules_after("from bessbid.cli.main import cli\ncli(['bid', '--help'], standalone_mode=False)")
    assert not loaded & {"airflow", "numba", "numpy", "pandas", "psycopg2", "pydantic"}


def test_imports_point_one_way():
    walk = "import pkgutil, {0}\nfor m in pkgutil.walk_packages({0}.__path__, '{0}.'):"
    walk += " m.name.endswith('__main__') or __import__(m.name)"
    assert not modules_after(walk.format("bessbid")) & {"airflow", "operators"}
    assert not modules_after(walk.format("forecasting")) & {"bessbid.errors", "bessbid.market", "psycopg2", "requests"}


@pytest.mark.airflow
@pytest.mark.xdist_group("dags test")
def test_installed_from_a_git_url_it_runs_the_dag_the_migrations_and_the_report(tmp_path, home, monkeypatch):
    """Installing a git URL builds the wheel, so this covers both. Dependencies are borrowed from this environment."""
    clone, venv = tmp_path / "clone", tmp_path / "venv"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__", "tests", "v"))
    git = (
        "git",
        "-C",
        clone,
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    )
    for arguments in (("init",), ("add", "."), ("commit", "-m", "All")):
        run(*git, *arguments)
    run(sys.executable, "-m", "venv", "--without-pip", venv)
    run(
        sys.executable,
        "-m",
        "uv",
        "pip",
        "install",
        "--no-deps",
        "--python",
        venv / "bin/python",
        f"git+{clone.as_uri()}",
    )
    shutil.rmtree(clone)
    (site,) = venv.glob("lib/*/site-packages")
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    monkeypatch.delenv("TEST_CLOCK_FILE")
    assert run(venv / "bin/python", "-c", "import bessbid; print(bessbid.__file__)").startswith(str(site))

    printed = run(
        venv / "bin/bessbid",
        "demo",
        "--days",
        "1",
        env=os.environ | {"BESSBID_DATABASE_URL": "postgresql://127.0.0.1:9/unused"},
    )
    assert printed.count("SYNTHETIC DATA") == 3
    assert "Ledger, EUR" in printed
    assert all(each in printed for each in ("Fixed orders", "Exclusive groups", "in whole hours"))
    assert "Cumulative profit" in (home / "demo-synthetic" / "report.html").read_text()
