"""A set of long-running child processes that stop together."""

import os
import signal
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from bessbid.errors import BessbidError

_GRACE_SECONDS = 20


class Processes:
    def __init__(self) -> None:
        self._children: dict[Path, subprocess.Popen[bytes]] = {}

    def start(self, command: Sequence[str], environment: Mapping[str, str], log: Path) -> None:
        """Each child leads its own process group, so that its own children can be stopped with it."""
        with log.open("ab") as output:
            self._children[log] = subprocess.Popen(
                command, env=environment, stdin=subprocess.DEVNULL, stdout=output, stderr=output, start_new_session=True
            )

    def check(self) -> None:
        for log, child in self._children.items():
            if child.poll() is not None:
                raise BessbidError(f"The {log.stem} process ended with status {child.returncode}: see {log}.")

    def stop(self) -> None:
        """The last started is the first to go, so that workers can still report to the servers they depend on."""
        import psutil  # it comes with Airflow

        for child in reversed(self._children.values()):
            family = []
            with suppress(psutil.Error):
                family = psutil.Process(child.pid).children(recursive=True)
            child.terminate()
            with suppress(subprocess.TimeoutExpired):
                child.wait(_GRACE_SECONDS)
            _end_group(child)
            for straggler in family:  # a running task has a process group of its own
                with suppress(psutil.Error):
                    straggler.kill()
        self._children.clear()


def _end_group(child: subprocess.Popen[bytes]) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(child.pid, signal.SIGTERM)
        time.sleep(0.2)
        os.killpg(child.pid, signal.SIGKILL)
    child.wait()
