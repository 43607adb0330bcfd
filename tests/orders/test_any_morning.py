"""Any mix of bids, edits, renames, pauses, crashes and lost replies, judged by what the mock exchange really holds."""

import os
from collections import Counter
from contextlib import ExitStack, suppress
from datetime import timedelta
from itertools import count, product

import pytest
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from bessbid import clock
from bessbid.config import load_config
from bessbid.errors import BessbidError
from bessbid.market.days import DAY, gate_closure
from bessbid.orders.pretrade import misfits
from bessbid.steps import daily
from bessbid.store import holdings
from bessbid.store.decisions import load_decision, real_decisions
from tests.support.desk import AT_THE_EXCHANGE, NORD_POOL, Desk, by_quarter, offered, outage
from tests.support.market import FIRST, LIVE_DAY, made_up_market, put
from tests.support.sql import rows

PORTFOLIOS = ("Desk", "Other desk")
EDITS = [
    {"power_mw": 10, "outages": [], "model": "arx"},
    {"power_mw": 4},
    outage(LIVE_DAY),
    outage(LIVE_DAY, 18, 3),
    {"order": "linked", "cycles": 2},
    {"order": "fixed"},
    {"model": "no.such:model"},
    *({"portfolio": each} for each in PORTFOLIOS),
]
TROUBLES = [None, None, None, "lost", "lost, then down", "reset", 400, 429, "down", "gate", 0, 1, 2, 3]
"""A number below 400 is a crash, at that many changes to the holdings from now."""
battery, trouble = st.sampled_from([0, 1]), st.sampled_from(TROUBLES)


class Crash(BaseException):
    pass


class Morning(RuleBasedStateMachine):
    """Two real batteries. Each has a list of the names that it has had, the present one last."""

    def __init__(self, databases, exchange, cli, set_clock, seen):
        super().__init__()
        self.exchange, self.cli, self.seen, self.stack = exchange, cli, seen, ExitStack()
        patch = self.stack.enter_context(pytest.MonkeyPatch.context())
        ends = {"load_forecast": 0, "gas": 2, "coal": 2}
        known = [
            each.between(FIRST, LIVE_DAY - ends.get(each.series, 1) * DAY)
            for each in made_up_market()
            if each.zone != "ES"
        ]
        db = self.stack.enter_context(databases.copy("any_morning", lambda db: put(db, known), patch))
        self.desk = Desk(db, LIVE_DAY, set_clock, NORD_POOL).at(11)
        self.names, self.entries = [["a"], ["b"]], [dict(AT_THE_EXCHANGE), dict(AT_THE_EXCHANGE)]
        exchange.reset()
        self.save()

    def save(self):
        self.desk.configure(**{names[-1]: entry for names, entry in zip(self.names, self.entries, strict=True)})

    @property
    def is_open(self):
        return clock.now() < gate_closure(LIVE_DAY)

    def attempt(self, work, trouble):
        written, changes, real = len(self.exchange.writes), count(), holdings.insert

        def fault(request):
            is_write, has_written = request in self.exchange.writes[-1:], len(self.exchange.writes) > written
            if trouble == "gate" and is_write:
                self.desk.at(12)
            if trouble == "down" or (trouble == "lost, then down" and has_written):
                return "lost" if is_write and trouble != "down" else 503
            return trouble if is_write and trouble in ("lost", "reset", 400, 429) else None

        def insert(*arguments):
            if trouble in (0, 1, 2, 3) and next(changes) >= trouble:
                raise Crash
            return real(*arguments)

        self.exchange.fault = fault
        with pytest.MonkeyPatch.context() as patch, suppress(BessbidError, Crash):
            patch.setattr(holdings, "insert", insert)
            work()
        self.exchange.fault = None
        if self.is_open:
            self.desk.set_clock(clock.now() + timedelta(seconds=20))

    @initialize(linked=st.booleans(), trouble=trouble)
    def eleven_oclock(self, linked, trouble):
        self.entries[1] |= {"order": "linked", "cycles": 2} if linked else {}
        self.save()
        self.daily_run(trouble)

    @rule(trouble=trouble)
    def daily_run(self, trouble):
        run = self.desk.run()
        self.attempt(lambda: (daily.decide(run, run.config.assets_in("DE-LU"), {}), daily.write_bids(run)), trouble)

    @rule(trouble=trouble)
    def next_pass(self, trouble):
        self.attempt(self.desk.keep_orders, trouble)

    @rule(
        n=battery,
        options=st.sampled_from(["", "--revise", "--revise --power 3", "--revise --power 100"]),
        trouble=trouble,
    )
    def bid(self, n, options, trouble):
        self.attempt(lambda: self.cli(f"bid --asset {self.names[n][-1]} {options}"), trouble)

    @rule(n=battery, old=st.booleans(), trouble=trouble)
    def withdraw(self, n, old, trouble):
        self.attempt(lambda: self.cli(f"withdraw {self.names[n][-2:][0 if old else -1]}"), trouble)

    @rule(n=battery, edit=st.sampled_from(EDITS))
    def edit(self, n, edit):
        self.entries[n] |= edit
        self.save()

    @rule(n=battery, back=st.booleans())
    def rename(self, n, back):
        names = self.names[n]
        names.append(names[0] if back else f"{names[0]}{len(names)}")
        self.save()

    @rule(n=battery, command=st.sampled_from(["pause", "resume"]))
    def pause(self, n, command):
        self.cli(f"{command} {self.names[n][-1]}")

    @precondition(lambda self: self.is_open and len(self.exchange.writes) > 3)
    @rule()
    def gate(self):
        self.desk.at(12)

    def held(self):
        total = Counter()
        for portfolio in PORTFOLIOS:
            total.update(offered(self.exchange, portfolio=portfolio))
        return {start: mw for start, mw in total.items() if mw}

    @invariant()
    def the_exchange_holds_nothing_twice_and_nothing_wrong_unless_status_says_so(self):
        with self.desk.db:
            revisions = [[None, *real_decisions(self.desk.db, LIVE_DAY, names)] for names in self.names]
        held, config = self.held(), load_config()
        readings = [
            pair for pair in product(*revisions) if by_quarter(*(each.decision.bids for each in pair if each)) == held
        ]
        assert readings, "it is not one revision of each battery"
        entries = [config.assets[names[-1]] for names in self.names]
        problems = " ".join(each for each in self.desk.problems() if str(LIVE_DAY) in each)
        if all(
            any(each and misfits(each.decision, entry) for each, entry in zip(pair, entries, strict=True))
            for pair in readings
        ):
            self.seen["unfit"] += 1
            assert "do not fit the battery" in problems or "has left the configuration" in problems
        if not problems:
            self.seen["healthy"] += 1
            current = (self.desk.current(names[-1]) for names in self.names)
            assert held == by_quarter(*(each.decision.bids for each in current if each))

    @invariant()
    def nothing_is_written_after_the_gate(self):
        assert [each for each in self.exchange.writes if each.at >= gate_closure(LIVE_DAY)] == []

    @invariant()
    def the_ledger_agrees_with_the_exchange_or_says_that_it_cannot_be_sure(self):
        ledger = rows(self.desk.db, "SELECT * FROM ledger WHERE mode = 'live'")
        if any(row["delivery_in_doubt"] for row in ledger):
            self.seen["in doubt"] += 1
            assert clock.now() < gate_closure(LIVE_DAY) + timedelta(hours=1), "the results leave no doubt"
            return
        with self.desk.db:
            booked = [
                load_decision(self.desk.db, row["decision_id"]).decision.bids for row in ledger if row["delivered"]
            ]
        assert by_quarter(*booked) == self.held()

    def teardown(self):
        with self.stack:
            self.desk.at(13).collect()
            self.the_ledger_agrees_with_the_exchange_or_says_that_it_cannot_be_sure()
            ledger = rows(self.desk.db, "SELECT * FROM ledger WHERE mode = 'live'")
            assert [row["confirmed_profit_eur"] or 0 for row in ledger] == [row["profit_eur"] for row in ledger]
            assert not self.exchange.cancelled_all


def test_any_morning(databases, exchange, cli, set_clock):
    """TEST_MORNINGS sets how many are tried."""
    seen, mornings = Counter(), int(os.environ.get("TEST_MORNINGS", 12))
    run_state_machine_as_test(
        lambda: Morning(databases, exchange, cli, set_clock, seen),
        settings=settings(max_examples=mornings, stateful_step_count=14, suppress_health_check=list(HealthCheck)),
    )
    assert all(seen[state] for state in ("healthy", "unfit", "in doubt")), seen
