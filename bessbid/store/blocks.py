"""The blocks of exclusive groups, one row each."""

from collections.abc import Iterator, Sequence
from datetime import UTC
from itertools import groupby
from operator import itemgetter

from bessbid.store.connection import Connection, Row, query
from bessbid.trading.records import Block, Group


def array_literal(values: Sequence[float | None]) -> str:
    """Far quicker to send than a list."""
    return "{" + ",".join("NULL" if each is None else repr(each) for each in values) + "}"


def block_rows(decision_id: int, groups: Sequence[Group]) -> Iterator[Row]:
    for number, group in enumerate(groups, 1):
        shared = {
            "decision_id": decision_id,
            '"group"': number,
            "side": group.side,
            "limit_eur_mwh": group.limit_eur_mwh,
        }
        for n, block in enumerate(group.blocks, 1):
            steps = array_literal(block.steps)
            yield shared | {
                "block": n,
                "start_at": block.start,
                "minutes": block.minutes,
                "steps": steps,
                "chance": block.chance,
            }


def _group(rows: Sequence[Row]) -> Group:
    blocks = (
        Block(row["start_at"].astimezone(UTC), row["minutes"], tuple(row["steps"]), row["chance"]) for row in rows
    )
    return Group(rows[0]["side"], rows[0]["limit_eur_mwh"], tuple(blocks))


def load_groups(db: Connection, decision_ids: Sequence[int]) -> dict[int, tuple[Group, ...]]:
    statement = 'SELECT * FROM blocks WHERE decision_id = ANY(%s) ORDER BY decision_id, "group", block'
    by_decision = groupby(
        query(db, statement, (list(decision_ids),)) if decision_ids else (), itemgetter("decision_id")
    )
    return {id: tuple(_group(list(own)) for _, own in groupby(rows, itemgetter("group"))) for id, rows in by_decision}
