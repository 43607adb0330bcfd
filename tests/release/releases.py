"""The releases that today's code must stay true to, and a way to run a script under any of them."""

import io
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

RELEASES = [
    "5099a63",
]
CHECKOUT = Path(__file__).resolve().parents[2]
_SCRIPTS = Path(__file__).resolve().parent / "child"


def unpack(commit, folder):
    """Put the commit's source into the folder."""
    if not shutil.which("git"):
        pytest.skip(f"needs git, to get the release {commit}")
    if subprocess.run(["git", "cat-file", "-e", f"{commit}^{{commit}}"], cwd=CHECKOUT, capture_output=True).returncode:
        pytest.skip(f"needs the release {commit}, which a shallow clone or a source archive does not have")
    archive = subprocess.run(
        ["git", "archive", "--format=zip", commit], cwd=CHECKOUT, stdout=subprocess.PIPE, check=True
    )
    with zipfile.ZipFile(io.BytesIO(archive.stdout)) as files:
        files.extractall(folder)
    return folder


def run_script(name, code, home, database_url, webhook_url, *arguments):
    """Run a script of `child/` with the source in the folder `code`, whose own `tests.support` it gets too."""
    environment = os.environ | {
        "PYTHONPATH": str(code),
        "AIRFLOW_HOME": str(home.parent / "airflow"),
        "BESSBID_HOME": str(home),
        "BESSBID_DATABASE_URL": database_url,
        "BESSBID_WEBHOOK_URL": webhook_url,
        "EXPECTED_CODE": str(code),
    }
    command = [sys.executable, _SCRIPTS / name, *arguments]
    done = subprocess.run(command, cwd=home.parent, env=environment, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, f"{name} failed under {code}:\n{done.stderr[-4000:]}"
