"""Threads: days on all cores, with results that do not depend on their number, and jobs that must not wait."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from datetime import date
from functools import cache
from typing import Any, TypeVar

from bessbid.errors import UsageError

Progress = Callable[[int, int], None]
"""Called with the number of days done and the number in all."""
ResultT = TypeVar("ResultT")
PartT = TypeVar("PartT")
PATIENCE_SECONDS = 1.0
_DAYS_AHEAD = 4
"""For each thread."""
_SCOUT_EVERY_DAYS, _SCOUT_LEAD_DAYS = 28, 48
"""A few days start well ahead, so that one thread does the work that their neighbours share while the others go on."""

_blas_lock = threading.Lock()
_blas_limits: list[Any] = []


def each_day(work: Callable[[date], ResultT], days: Sequence[date], progress: Progress | None = None) -> list[ResultT]:
    """The results in the days' order. No day may depend on another."""
    return in_turn(work, lambda result: result, days, progress)


def in_turn(
    work: Callable[[date], PartT],
    finish: Callable[[PartT], ResultT],
    days: Sequence[date],
    progress: Progress | None = None,
) -> list[ResultT]:
    """`work` runs on all cores, a few days ahead. `finish` gets the days in order, and may depend on earlier ones."""
    pool, ahead = ThreadPoolExecutor(thread_count()), dict[int, Future[PartT]]()
    waiting = deque(sorted((n - _SCOUT_LEAD_DAYS * (n % _SCOUT_EVERY_DAYS == 0), n) for n in range(1, len(days))))
    with one_blas_thread():  # set and lifted by this one thread, as threadpoolctl requires
        results = [finish(work(day)) for day in days[:1]]  # alone, so that one thread loads the compiled code
        try:
            while len(results) < len(days):
                while waiting and waiting[0][0] < len(results) + _DAYS_AHEAD * thread_count():
                    _, position = waiting.popleft()
                    ahead[position] = pool.submit(work, days[position])
                results.append(finish(ahead.pop(len(results)).result()))
                if progress:
                    progress(len(results), len(days))
        finally:
            pool.shutdown(cancel_futures=True)
    return results


def thread_count() -> int:
    wanted = os.environ.get("BESSBID_THREADS") or str(min(os.cpu_count() or 1, 8))
    if not wanted.isdecimal() or not 1 <= int(wanted) <= 256:
        raise UsageError(f"BESSBID_THREADS is {wanted!r}: set it to a number from 1 to 256.")
    return int(wanted)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Linear algebra rounds differently on several threads. The limit is process-wide, so the last one out lifts it."""
    with _blas_lock:
        _blas_limits.append(None if _blas_limits else _blas_controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _blas_lock:
            if limit := _blas_limits.pop():
                limit.restore_original_limits()


@cache
def _blas_controller() -> Any:
    import scipy.linalg  # noqa: F401  it brings a BLAS of its own, which must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def staggered(jobs: Sequence[Callable[[], ResultT]], at_once: int = 8) -> list[Future[ResultT]]:
    """Run the jobs in order, and return at once. One that takes longer than a moment no longer holds up the next.

    The threads do not keep the process alive, so a job that never ends cannot outlive its task.
    """
    futures: list[Future[ResultT]] = [Future() for _ in jobs]
    free = threading.Semaphore(at_once)

    def work(job: Callable[[], ResultT], future: Future[ResultT]) -> None:
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)
        finally:
            free.release()

    def start_all() -> None:
        for job, future in zip(jobs, futures, strict=True):
            free.acquire()
            threading.Thread(target=work, args=(job, future), daemon=True).start()
            wait([future], PATIENCE_SECONDS)

    threading.Thread(target=start_all, daemon=True).start()
    return futures
