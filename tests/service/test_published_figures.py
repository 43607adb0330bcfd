"""Three real years against a separate implementation of the paper's method, which used 20 splits."""

import pytest

# (zone, information): CRPS, PICP, capture at cost 0 and 40
CHECK = {
    ("DE-LU", "paper"): (16.59, 0.937, 0.906, 0.852),
    ("DE-LU", "gate"): (22.97, None, 0.824, 0.697),
    ("ES", "paper"): (11.95, 0.942, 0.864, 0.640),
    ("ES", "gate"): (14.47, None, 0.807, 0.496),
}
ORACLE_EUR = {("DE-LU", 0): 107_859.83, ("DE-LU", 40): 66_702.69, ("ES", 0): 61_476.70, ("ES", 40): 24_693.73}


@pytest.mark.parametrize("cost", [0, 40])
@pytest.mark.parametrize(("zone", "information"), CHECK)
def test_ms_ave_2022_to_2024(real_db, cli, zone, information, cost):
    crps, picp, *captures = CHECK[zone, information]
    limit = 0.3 if (zone, cost) == ("DE-LU", 40) else 0.4
    options = f"--information {information} --cost {cost} --max-loss-probability {limit}"
    found = cli(f"backtest --zone {zone} --from 2022-01-01 --to 2024-12-31 {options} --json").json
    assert (found["days"], found["unsettled_days"], found["information"]) == (1096, 0, information)
    assert found["oracle_profit_eur"] == pytest.approx(ORACLE_EUR[zone, cost], abs=0.01)
    assert found["crps"] == pytest.approx(crps, rel=0.02)
    assert found["picp_95"] == pytest.approx(picp or 0.945, abs=0.01)
    assert found["capture"] == pytest.approx(captures[cost > 0], abs=0.03 if (zone, cost) == ("ES", 40) else 0.015)
