"""docker-compose.yml without Docker: its services' own commands and variables, as processes on loopback.

Paths in the containers become folders, and their names become 127.0.0.1. Under root, the services run as `nobody`.
"""

import os
import pwd
import re
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
from contextlib import closing, suppress
from pathlib import Path

import psycopg2
import pytest
import yaml

from benchmarks.airflow_api import wait_for
from bessbid.errors import BessbidError
from bessbid.local.processes import Processes
from bessbid.local.up import free_port
from bessbid.store.server_account import binaries, server_account

ROOT = Path(__file__).parents[2]
_QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
_BARE = {"PATH": os.environ["PATH"], "HOME": os.environ.get("HOME", "/")}


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, (done.stdout + done.stderr)[-4000:]
    return done.stdout


def checkout(folder, **variables):
    """What Compose needs of a clone, with a .env that is made as the manual says and has these lines added."""
    shutil.copytree(ROOT / "docker", folder / "docker")
    for name in ("docker-compose.yml", "Dockerfile", "bessbid.toml"):
        shutil.copy(ROOT / name, folder)
    run("sh", "-c", f"umask 077; {shlex.quote(sys.executable)} docker/make_env.py > .env", cwd=folder)
    with (folder / ".env").open("a") as file:
        file.writelines(f"{name}={value}\n" for name, value in variables.items())
    return folder


def services_of(folder, *options):
    """As Compose itself resolves them."""
    has_plugin = shutil.which("docker") and not subprocess.call(["docker", "compose"], **_QUIET)
    if not (has_plugin or shutil.which("docker-compose")):
        pytest.skip("needs Docker Compose's client, though no Docker engine")
    program = ["docker", "compose"] if has_plugin else ["docker-compose"]
    return yaml.safe_load(run(*program, *options, "config", cwd=folder, env=_BARE).replace("$$", "$"))["services"]


def mounts(service):
    """For each path in the container, its source and whether it is read-only. Compose has two spellings."""
    long = (each if isinstance(each, dict) else _long_form(*each.split(":")) for each in service["volumes"])
    return {each["target"]: (each["source"], each.get("read_only", False)) for each in long}


def _long_form(source, target, mode="rw"):
    return {"source": source, "target": target, "read_only": mode == "ro"}


class Stack:
    """`extra` is added to each service's variables."""

    def __init__(self, folder, project, extra):
        self.folder, self.services, self.extra, self.processes = folder, services_of(project), extra, Processes()
        self.ports = {name: free_port() for name in ("postgres", "redis", "api-server")}
        self.url = f"http://127.0.0.1:{self.ports['api-server']}"
        self.home, self.airflow, self._venv, self._postgres = folder / "home", folder / "airflow", folder / "venv", None
        self._places = {
            "/var/lib/bessbid": self.home,
            "/opt/airflow": self.airflow,
            "/etc/bessbid.toml": folder / "not mounted.toml",
            "/etc/bessbid": mounts(self.services["scheduler"])["/etc/bessbid"][0],
            "@postgres/": f"@127.0.0.1:{self.ports['postgres']}/",
            "@redis:6379": f"@127.0.0.1:{self.ports['redis']}",
            "http://api-server:8080": self.url,
            "http://127.0.0.1:8080": self.url,
        }
        self._user = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
        if self._user and not shutil.which("setpriv"):
            pytest.skip("needs setpriv, to run as a user other than root")

    def build(self):
        """What the Dockerfile does, with the dependencies borrowed from this environment."""
        run(sys.executable, "-m", "venv", "--without-pip", self._venv)
        python = self._venv / "bin/python"
        run(sys.executable, "-m", "uv", "pip", "install", "--no-deps", "--compile-bytecode", "--python", python, ROOT)
        (site,) = self._venv.glob("lib/*/site-packages")
        (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
        for name in ("airflow", "celery"):
            (self._venv / "bin" / name).write_text(f'#!/bin/sh\nexec {python} -m {name} "$@"\n')
        run("chmod", "-R", "a+rx,a-w", self._venv)
        for folder in (self.home, self.airflow, self.airflow / "logs", self.folder / "user"):
            folder.mkdir()
            if self._user:
                os.chown(folder, self._user.pw_uid, self._user.pw_gid)
        (self.airflow / "dags").symlink_to(site / "bessbid/_bundled/dags")
        self.installation = site / "bessbid"

    def start_databases(self):
        account, data, log = server_account(), self.folder / "postgres", self.folder / "postgres.log"
        data.mkdir(mode=0o700)
        options = ["--username=postgres", "--auth-local=trust", "--auth-host=scram-sha-256", "--encoding=UTF8", "-N"]
        assert account.launch("initdb", data, options, log).wait() == 0
        port = self.ports["postgres"]
        options = ["-F", "-h", "127.0.0.1", "-p", str(port), "-k", str(data)]
        self._postgres = account.launch("postgres", data, options, log)

        def is_up():
            with suppress(psycopg2.OperationalError), closing(psycopg2.connect(host=data, port=port, user="postgres")):
                return True

        wait_for(is_up, 60, "PostgreSQL")
        (script,) = (source for target, (source, _) in mounts(self.services["postgres"]).items() if "initdb" in target)
        psql = [binaries() / "psql", "-X", "-h", data, "-p", port, "-U", "postgres", "-v", "ON_ERROR_STOP=1"]
        run(*psql, "-f", script, env=self.services["postgres"]["environment"])
        redis = [*self.services["redis"]["command"], "--bind", "127.0.0.1", "--port", str(self.ports["redis"])]
        self.processes.start([*redis, "--dir", str(self.folder)], _BARE, self.folder / "redis.log")

    def variables(self, name):
        image = re.findall(r"(\w+)=(/\S+)", (ROOT / "Dockerfile").read_text().partition("\nENV ")[2])
        given = {
            key: self._here(str(value)) for key, value in (dict(image) | self.services[name]["environment"]).items()
        }
        own = {"PATH": f"{self._venv / 'bin'}:{os.defpath}", "HOME": str(self.folder / "user")}
        return own | given | self.extra | {"PYTHONPATH": f"{given['PYTHONPATH']}:{self.extra['PYTHONPATH']}"}

    def execute(self, name, command=None):
        """The service's command to its end; or another, as `docker compose exec` would run it."""
        return run(*self._as_the_user(command or self.services[name]["command"]), env=self.variables(name))

    def start(self, name, *options):
        command = [*self._as_the_user(self.services[name]["command"]), *map(str, options)]
        self.processes.start(command, self.variables(name), self.folder / f"{name}.log")

    def check(self):
        """If a process has ended, the failure shows how each log ends, since the folder will not outlive the test."""
        try:
            self.processes.check()
        except BessbidError as error:
            ends = (f"{log.name}:\n{log.read_text(errors='replace')[-3000:]}" for log in self.folder.glob("*.log"))
            pytest.fail("\n\n".join([str(error), *ends]))

    def is_healthy(self, name):
        self.check()
        test = self.services[name]["healthcheck"]["test"]
        with suppress(AssertionError):
            self.execute(name, ["sh", "-c", test if isinstance(test, str) else test[-1]])
            return True

    def close(self):
        self.processes.stop()
        if self._postgres:
            self._postgres.send_signal(signal.SIGINT)
            self._postgres.wait(60)
        run("chmod", "-R", "u+w", self.folder)

    def _here(self, text):
        return re.sub("|".join(map(re.escape, self._places)), lambda found: str(self._places[found[0]]), text)

    def _as_the_user(self, command):
        """It may read where this Python lies, which can be in root's home. It may write only to its own folders."""
        words = [self._here(each) for each in (shlex.split(command) if isinstance(command, str) else command)]
        words = ["env", f"--chdir={self.airflow}", *words]
        if self._user is None:
            return words
        ids = [f"--reuid={self._user.pw_uid}", f"--regid={self._user.pw_gid}", "--clear-groups"]
        rights = [f"--{kind}-caps=+dac_read_search" for kind in ("inh", "ambient")]
        return [shutil.which("setpriv"), *ids, *rights, *words]
