"""Timing, child processes, and the form of a result."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from statistics import median

_seeds = count(1)
# A child's peak memory starts at its parent's, so a small process stands between the benchmark and the command.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@dataclass(frozen=True)
class Ratio:
    """`above` over `below`, held against a target that is a floor, or else a ceiling."""

    name: str
    above: float
    below: float
    target: float
    is_floor: bool = True
    unit: str = "s"

    @property
    def met(self) -> bool:
        return self.above / self.below >= self.target if self.is_floor else self.above / self.below <= self.target

    def __str__(self) -> str:
        figures = f"{self.above:,.4g} {self.unit} / {self.below:,.4g} {self.unit} = {self.above / self.below:,.2f}"
        verdict = f"at {'least' if self.is_floor else 'most'} {self.target:g}: {'met' if self.met else 'MISSED'}"
        return f"{self.name}: {figures} ({verdict})"


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median of that many runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def command(*arguments: object) -> tuple[float, float]:
    """A whole `bessbid` process: its seconds, and its peak memory in MB."""
    line = [sys.executable, "-c", _MEASURE, sys.executable, "-m", "bessbid", *map(str, arguments)]
    elapsed, peak = map(float, subprocess.run(line, stdout=subprocess.PIPE, check=True).stdout.split())
    return elapsed, peak / (2**20 if sys.platform == "darwin" else 2**10)


def backtest_seconds(first: str, last: str, *options: str, repeats: int = 3) -> float:
    """Each run has a seed of its own, or the store would answer from the one before."""
    line = ("backtest", "--zone", "DE-LU", "--from", first, "--to", last, *options, "--json", "--seed")
    return median(command(*line, next(_seeds))[0] for _ in range(repeats))
