from datetime import date

import numpy as np
import pytest

from bessbid.market.clock_face import on_clock_face
from bessbid.market.days import clock_slots, gate_closure, run_time
from bessbid.market.zones import ZONES, parse_zone
from bessbid.sources.entsoe import area

SPRING, AUTUMN, PLAIN = date(2024, 3, 31), date(2024, 10, 27), date(2024, 6, 1)


def test_clock_changes():
    assert clock_slots(SPRING, 60) == (0, 1, *range(3, 24))
    assert clock_slots(AUTUMN, 60) == (0, 1, 2, *range(2, 24))
    assert [len(clock_slots(day, 15)) for day in (SPRING, PLAIN, AUTUMN)] == [92, 96, 100]


@pytest.mark.parametrize(
    ("day", "utc_hour"), [(SPRING, 10), (date(2024, 4, 1), 9), (AUTUMN, 9), (date(2024, 10, 28), 10)]
)
def test_the_run_and_the_gate_follow_berlins_clock(day, utc_hour):
    assert (run_time(day).hour, gate_closure(day).hour) == (utc_hour, utc_hour + 1)


def test_the_doubled_hour_is_averaged_and_the_absent_one_interpolated():
    assert on_clock_face(np.repeat(np.arange(25.0), 4), AUTUMN, 60)[1:4].tolist() == [1, 2.5, 4]
    assert on_clock_face(np.repeat(np.arange(23.0), 4), SPRING, 60)[1:4].tolist() == [1, 1.5, 2]


def test_two_missing_hours_are_patched_and_three_are_not():
    quarters = np.repeat(np.arange(24.0), 4)
    quarters[20:28] = np.nan
    assert on_clock_face(quarters, PLAIN, 60).tolist() == list(range(24))
    quarters[50] = np.nan
    assert np.isnan(on_clock_face(quarters, PLAIN, 60)).all()


def test_every_zone_has_its_own_entsoe_area():
    assert len({area(zone).code for zone in ZONES}) == len(ZONES)
    assert [parse_zone(name) for name in ("de_lu", "DK-1")] == ["DE-LU", "DK1"]
