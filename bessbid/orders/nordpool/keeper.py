"""Keeping a book in line: read it, note what it holds, write what is due, and read it again."""

import logging
from collections import Counter
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from datetime import date

from bessbid import clock
from bessbid.config import Config
from bessbid.errors import SourceError
from bessbid.market.days import gate_closure
from bessbid.orders.nordpool.auction import Venue, find_venue
from bessbid.orders.nordpool.book import Book, Candidate
from bessbid.orders.nordpool.client import Client
from bessbid.orders.nordpool.login import Login
from bessbid.orders.nordpool.observe import holders, observe
from bessbid.orders.nordpool.writes import Write, duplicates, refusals, writes
from bessbid.orders.position import Position
from bessbid.orders.pretrade import check
from bessbid.orders.survey import survey
from bessbid.redaction import describe
from bessbid.sources import http
from bessbid.store.connection import Connection, long_lock
from bessbid.store.decisions import StoredDecision
from bessbid.store.holdings import Place, save_holding

_SETTLING_SECONDS = 1.0  # for a request with no answer to take effect, before the book is read again
_MAX_TURNS = 30  # of reading and writing, for one area in one pass
_DIFFERS = "the order that Nord Pool stored differs from the one sent"
log = logging.getLogger(__name__)


def keep_portfolio(
    db: Connection, config: Config, day: date, places: Sequence[Place], login: Login | None, insisting: Sequence[str]
) -> None:
    """The areas of one portfolio, in turn. Whatever fails is noted with the batteries that it concerns."""
    client = Client(places[0].system, config.sources, login)
    with portfolio_lock(db, places[0], day):
        for place in places:
            keeper = _Keeper(db, config, day, place, client, insisting)
            try:
                keeper.keep(find_venue(client, place, day))
            except SourceError as error:
                log.warning("%s, for %s.", describe(error), place)
                keeper.note_failure(list(keeper.due(None)), describe(error))


def portfolio_lock(db: Connection, place: Place, day: date) -> AbstractContextManager[None]:
    return long_lock(db, "portfolio", place.system, place.portfolio, day)


def _still_fits(position: Position, known: StoredDecision) -> bool:
    """Whether an earlier revision may stand in for a current one with groups."""
    if position.entry is None or position.current is None or not position.current.decision.groups:
        return False
    return not check(known.decision, position.entry, position.start_soc)


@dataclass
class _Keeper:
    db: Connection
    config: Config
    day: date
    place: Place
    client: Client
    insisting: Sequence[str]
    tries: Counter[tuple[str, int | None]] = field(default_factory=Counter)
    """For each battery and revision. A refusal uses them all up."""

    def keep(self, venue: Venue) -> None:
        for _ in range(_MAX_TURNS):
            book, held = observe(self.db, self.config, self.place, self.client, venue, self._cancel_duplicates)
            targets = self.due(held)
            if not targets:
                return
            for name, reason in refusals(book, held, targets).items():
                self._give_up(name, targets.pop(name))
                self.note_failure([name], reason)
            self._write(book, held, targets)

    def due(self, held: dict[str, Candidate] | None) -> dict[str, Candidate]:
        """What each battery should now be given. An order that is none of its revisions is cancelled in the end."""
        with self.db:
            names = list(holders(self.db, self.day, self.place))
            verdicts = survey(self.db, self.config.fresh(), self.day, names, self.insisting)
        targets = {}
        for name in names if clock.now() < gate_closure(self.day) or held is None else ():
            position, action = verdicts[name].position, verdicts[name].actions.get(self.place)
            holding = position.holding(self.place)
            options: list[Candidate] = [position.current] if action == "send" else []
            is_garbled = held is not None and name not in held and not holding.altered
            if (
                is_garbled
                and options
                and (known := position.revision(holding.decision_id))
                and _still_fits(position, known)
            ):
                options.append(known)  # half of its successor went in, and the other half was refused
            options += [None] if action == "withdraw" or is_garbled or (held is None and not holding.sure) else []
            if left := [each for each in options if held is None or self._may_try(name, each)]:
                targets[name] = left[0]
        return targets

    def note_failure(self, names: Sequence[str], failure: str) -> None:
        with self.db:
            for name, holding in holders(self.db, self.day, self.place).items():
                if name in names and holding.failure != failure:
                    save_holding(self.db, name, self.day, replace(holding, failure=failure), clock.now())

    def _write(self, book: Book, held: dict[str, Candidate], targets: dict[str, Candidate]) -> None:
        with self.db:
            holdings = holders(self.db, self.day, self.place)
            positions = survey(self.db, self.config.fresh(), self.day, holdings)
            for name, target in targets.items():
                before = holdings[name]
                is_new = target is not None and (
                    target.id != before.decision_id or before.altered or target == positions[name].position.current
                )
                in_doubt = replace(
                    before,
                    in_use=self.place in positions[name].position.wanted,
                    sure=False,
                    maybe_ids=tuple(dict.fromkeys((*before.maybe_ids, *([target.id] if target and is_new else [])))),
                    altered=False,
                    failure=None
                    if is_new
                    else before.failure
                    if name in held or before.altered
                    else before.failure or _DIFFERS,
                )
                save_holding(self.db, name, self.day, in_doubt, clock.now())
        # A share of a curve that somebody altered is put back as it last was.
        kept = {n: positions[n].position.revision(h.decision_id) for n, h in holdings.items() if n not in targets}
        failed: set[str] = set()
        skipped: set[str] = set()
        for write in writes(book, kept | held, targets):
            if write.names & (failed | skipped):
                skipped |= write.names
            elif not self._send(write, targets):
                failed |= write.names
        self.tries.update(
            (name, each.id if each else None) for name, each in targets.items() if name not in skipped - failed
        )

    def _send(self, write: Write, targets: dict[str, Candidate]) -> bool:
        try:
            self.client.write(write.kind, write.order_id, write.body, gate_closure(self.day))
        except SourceError as error:
            log.info("%s, for %s.", describe(error), ", ".join(sorted(write.names)))
            self.note_failure(list(write.names), describe(error))
            if error.may_have_arrived:
                http.pause(_SETTLING_SECONDS)
            for name in () if error.may_have_arrived else write.names & targets.keys():
                self._give_up(name, targets[name])
            return False
        return True

    def _cancel_duplicates(self, book: Book) -> bool:
        extra = [write for name in book.known_ids for write in duplicates(book, name)]
        return clock.now() < gate_closure(self.day) and sum(self._send(write, {}) for write in extra) > 0

    def _may_try(self, name: str, target: Candidate) -> bool:
        return self.tries[name, target.id if target else None] < self.config.sources.attempts

    def _give_up(self, name: str, target: Candidate) -> None:
        self.tries[name, target.id if target else None] += self.config.sources.attempts
