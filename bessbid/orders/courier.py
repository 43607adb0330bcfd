"""Carry out the verdicts: files first, and then every other channel side by side."""

from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from bessbid import clock
from bessbid.config import Config
from bessbid.errors import BessbidError
from bessbid.market.days import gate_closure
from bessbid.orders import channels
from bessbid.orders.bid_files import bid_files, groups_file
from bessbid.orders.nordpool.keeper import keep_portfolio
from bessbid.orders.nordpool.login import Login
from bessbid.orders.preparation import prepare
from bessbid.orders.reconcile import Verdict
from bessbid.orders.survey import survey
from bessbid.parallel import staggered
from bessbid.store.connection import Connection, another_connection
from bessbid.store.holdings import Place, load_holdings

_ROUNDS = 3  # one action can clear the way for another: an old name goes, then an old portfolio, then the new orders


@dataclass(frozen=True)
class Delivery:
    """`verdicts` are as things stand afterwards, for the batteries whose decision did not change meanwhile."""

    files: list[Path]
    verdicts: dict[str, Verdict]
    failures: list[str]

    def raise_if_failed(self) -> None:
        if self.failures:
            raise BessbidError(" ".join(self.failures))


def deliver_all(
    db: Connection,
    config: Config,
    day: date,
    names: Sequence[str],
    send: bool = True,
    login: Login | None = None,
    by_hand: bool = False,
) -> Delivery:
    """Bring every channel into line for these batteries, and for those that share an order with them.

    Nothing leaves after the gate. Without `send`, only files are written.
    """
    if clock.now() >= gate_closure(day):
        return Delivery([], {}, [])
    insisting, files = names if by_hand else (), []
    everybody = _with_partners(db, config.fresh(), day, names) if send else list(names)
    started = {name: prepare(db, config.fresh(), day, name, by_hand).position.current for name in everybody}
    tried: set[tuple[str, Place, str]] = set()
    for round_number in range(_ROUNDS + 1):
        with db:
            verdicts = survey(db, config.fresh(), day, everybody, insisting)
        due = [
            (name, place, action)
            for name in everybody
            for place, action in _work(verdicts[name], audit=round_number == 0)
            if (name, place, action) not in tried and (send or place.channel == "files")
        ]
        if not due or round_number == _ROUNDS:
            break
        tried.update(due)
        for name, place, _ in due:
            if place.channel == "files" and channels.send(db, config, day, name, place):
                written = bid_files(name, str(day), place.address)
                files += [each for each in (*written, groups_file(written[0])) if name in names and each.exists()]
        _send_out(db, config, day, [(name, place) for name, place, _ in due], login, insisting)
    settled = {name: verdicts[name] for name in names if verdicts[name].position.current == started[name]}
    return Delivery(files, settled, [text for each in settled.values() if (text := _failure(each, send))])


def _with_partners(db: Connection, config: Config, day: date, names: Sequence[str]) -> list[str]:
    """A shared curve order is sent whole, so every share in it must pass the check."""
    with db:
        verdicts, holdings = survey(db, config, day, names), load_holdings(db, day)
    places = {place for name in names for place in verdicts[name].position.wanted}
    places |= {each.place for name in names for each in holdings.get(name, ())}
    partners = (name for name, held in holdings.items() if any(h.place.is_exchange and h.place in places for h in held))
    return list(dict.fromkeys([*names, *partners]))


def _work(verdict: Verdict, audit: bool) -> list[tuple[Place, str]]:
    """With `audit`, the exchange is read even if nothing is due there, in case somebody has changed an order."""
    work: list[tuple[Place, str]] = [(place, action) for place, action in verdict.actions.items() if action != "retire"]
    held = (each.place for each in verdict.position.holdings if each.place.is_exchange and each.in_use)
    return work + [(place, "read") for place in held if audit and place not in verdict.actions]


def _send_out(
    db: Connection,
    config: Config,
    day: date,
    due: Sequence[tuple[str, Place]],
    login: Login | None,
    insisting: Sequence[str],
) -> None:
    """The adapter stays in this thread and takes one battery at a time, since nothing says that it can do more."""

    def apart(work: Callable[..., object], *arguments: object) -> None:
        with another_connection(db) as own:
            work(own, config, day, *arguments)

    portfolios: dict[tuple[str, str], list[Place]] = {}
    for place in dict.fromkeys(place for _, place in due if place.is_exchange):
        portfolios.setdefault((place.system, place.portfolio), []).append(place)
    lanes = (
        [partial(apart, channels.send, name, place) for name, place in due if place.channel == "webhook"],
        [partial(apart, keep_portfolio, places, login, insisting) for places in portfolios.values()],
    )
    running: list[Future[None]] = [future for lane in lanes if lane for future in staggered(lane)]
    for name, place in due:
        if place.channel == "adapter":
            channels.send(db, config, day, name, place)
    wait(running)
    for future in running:
        future.result()


def _failure(verdict: Verdict, send: bool) -> str | None:
    position = verdict.position
    if position.current is None or (position.current.mode != "live" and position.entry is None):
        return None
    reasons = [f"{place}: {why}" for place, why in verdict.behind.items() if send or place.channel == "files"]
    if len(causes := set(verdict.behind.values())) == 1 and len(reasons) > 1:
        reasons = [f"{', '.join(map(str, verdict.behind))}: {causes.pop()}"]
    text = f"{position.name}'s decision for {position.day} is stored but not delivered ({'; '.join(reasons)})."
    return text if reasons else None
