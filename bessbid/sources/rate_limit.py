"""A limit on requests a minute, shared by all the processes that share a home."""

import fcntl
import hashlib
from array import array
from time import sleep, time

from bessbid import paths
from bessbid.sources import budget

_FURTHEST_BOOKING_SECONDS = 600  # one further ahead is left from before the system clock was set back


def wait_for_turn(service: str, per_minute: int) -> None:
    """Book the next free moment in the service's file of recent requests, and sleep until then or out of time."""
    folder = paths.home() / "rate-limits"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / hashlib.sha256(service.encode()).hexdigest()[:16]).open("a+b") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        file.seek(0)
        stored, now = file.read(), time()
        moments = array("d", stored[: len(stored) // 8 * 8])
        booked = [moment for moment in moments if now - 60 < moment < now + _FURTHEST_BOOKING_SECONDS]
        turn = booked[-per_minute] + 60 if len(booked) >= per_minute else now
        if turn > now and not budget.may_queue():
            raise budget.BusyError("The rate limit is used up")
        file.truncate(0)
        file.write(array("d", [*booked, turn]).tobytes())
    sleep(max(min(turn - now, budget.seconds_left()), 0))
