"""What a connection keeps of a series is never different from what the table holds."""

from datetime import date

import numpy as np
import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from bessbid.market.days import DAY, at, midnight
from bessbid.market.observations import Observations
from bessbid.store import long_reads
from bessbid.store.connection import another_connection
from bessbid.store.long_reads import stored_rows
from bessbid.store.observation_rows import copy_in, copy_out
from bessbid.store.observations import latest_batch, lock_observations, new_batch
from tests.support.market import hourly, made_up, put
from tests.support.sql import rows

FIRST, EVERY_BATCH = date(2025, 1, 1), 2**62
SERIES = st.sampled_from(["price", "load_forecast"])
DAYS = st.integers(0, 12).map(lambda n: FIRST + 25 * n * DAY)
READ = st.tuples(st.just("read"), SERIES, DAYS, st.integers(2, 8), st.none() | st.integers(0, 3))
WRITE = st.tuples(
    st.sampled_from(["write", "write", "write elsewhere", "write and roll back"]),
    SERIES,
    DAYS,
    st.sampled_from([15, 60]),
    st.integers(0, 2),
)
FIRST_WRITE = ("write", "price", FIRST, 60, 1)
WHOLE, MIDDLE = ("read", "price", FIRST, 12, None), ("read", "price", FIRST + 25 * DAY, 3, None)


def write(db, series, day, minutes, known_after_days):
    """The first and the last interval of the day, so that both edges of a window are met."""
    lock_observations(db)
    batch = new_batch(db, "file", "test", at(day))
    starts = {midnight(day): batch, midnight(day + DAY) - 60 * minutes: -batch}
    values = Observations.of("DE-LU", series, [(start, minutes, value) for start, value in starts.items()])
    copy_in(db, values, np.full(2, at(day + known_after_days * DAY).timestamp()), batch)


def check(db, series, first, last, up_to_batch=None):
    found = stored_rows(db, "DE-LU", series, first, last, up_to_batch)
    held = copy_out(db, "DE-LU", series, first, last, EVERY_BATCH if up_to_batch is None else up_to_batch)
    np.testing.assert_equal(vars(found), vars(held))
    found.value[:] = np.nan  # which must not reach the next reader


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@example([FIRST_WRITE, WHOLE, *(("write", "price", FIRST, minutes, late) for minutes in (60, 15) for late in (2, 0))])
@example([*(("write", "price", FIRST + n * DAY, 60, 0) for n in (24, 25, 100, 101)), MIDDLE])
@given(st.lists(st.one_of(READ, WRITE, WRITE), min_size=8, max_size=25))
def test_any_reads_writes_and_rollbacks(empty_db, steps):
    rows(empty_db, "TRUNCATE observations")
    for kind, series, day, *more in steps:
        if kind == "read":
            with empty_db:
                up_to_batch = None if more[1] is None else max(latest_batch(empty_db) - more[1], 0)
                check(empty_db, series, day, day + 25 * more[0] * DAY, up_to_batch)
        elif kind == "write elsewhere":
            with another_connection(empty_db) as other, other:
                write(other, series, day, *more)
        else:
            write(empty_db, series, day, *more)
            if kind == "write and roll back":
                check(empty_db, series, day - 50 * DAY, day + 50 * DAY)
                empty_db.rollback()
            empty_db.commit()
    for series in ("price", "load_forecast"):
        with empty_db:
            check(empty_db, series, FIRST, FIRST + 300 * DAY)


def test_a_write_that_commits_between_two_reads_is_seen_by_the_second(empty_db):
    put(empty_db, [made_up("DE-LU", "price", FIRST)])
    with another_connection(empty_db) as other:
        write(other, "price", FIRST + DAY, 60, 0)
        assert len(stored_rows(empty_db, "DE-LU", "price", FIRST, FIRST + 99 * DAY, None).start) == 24
        other.commit()
    assert len(stored_rows(empty_db, "DE-LU", "price", FIRST, FIRST + 99 * DAY, None).start) == 26


@pytest.mark.parametrize(("most_rows", "copied"), [(4824, [2400, 2400, 24, 0]), (4799, [2400, 2400, 2424, 2400])])
def test_only_new_rows_are_copied_unless_the_limit_drove_the_old_out(empty_db, monkeypatch, most_rows, copied):
    last, counts = FIRST + 99 * DAY, []
    values = {name: hourly("DE-LU", name, FIRST, range(2400)) for name in ("price", "load_forecast")}
    put(empty_db, values.values())

    def counted(*arguments):
        counts.append(len((found := copy_out(*arguments)).start))
        return found

    monkeypatch.setattr(long_reads, "_MOST_ROWS", most_rows)
    for _ in range(2):
        with monkeypatch.context() as patch:
            patch.setattr(long_reads, "copy_out", counted)
            for name in values:
                stored_rows(empty_db, "DE-LU", name, FIRST, last + DAY, None)
        put(empty_db, [hourly("DE-LU", "price", FIRST, [-1] * 24)])
    assert counts == copied
