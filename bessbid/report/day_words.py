"""One day of a ledger in words."""

from collections.abc import Collection, Iterator

from bessbid.report import tables
from bessbid.report.day_course import SAME_SOC, Course, block_mw, differs, is_accepted, is_linked, legs_mw
from bessbid.report.missing import missed_by
from bessbid.store.connection import Row
from bessbid.store.decisions import StoredDecision
from bessbid.store.holdings import Place
from bessbid.trading.records import Decision, Start

_AMOUNTS = {
    "Profit, EUR": "profit_eur",
    "Confirmed, EUR": "confirmed_profit_eur",
    "Expected, EUR": "expected_profit_eur",
    "Oracle's, EUR": "oracle_profit_eur",
    "With fixed orders, EUR": "profit_with_fixed_orders_eur",
    "If picked at random, EUR": "profit_if_picked_at_random_eur",
    "Pick short by, EUR": "pick_shortfall_eur",
}


def outcome(day: Row) -> str:
    if day["delivery_in_doubt"]:
        return f"{day['outcome']}, delivery in doubt"
    return "trade, not delivered" if day["outcome"] == "trade" and day["delivered"] is False else str(day["outcome"])


def figures(day: Row) -> list[tuple[str, str]]:
    return [(label, tables.number(day[name])) for label, name in _AMOUNTS.items() if day[name] is not None]


def basis(day: Row, course: Course) -> str:
    """Where MW and charge come from."""
    if course.basis == "fills":
        return f"MW and charge follow the real fills, from {day['fills_from']}."
    if day["outcome"] != "trade":
        return "Nothing was bid."
    return {
        "undelivered": "The bids were not delivered, so nothing is traded.",
        "settlement": "MW and charge are what settlement assumed at the auction's prices, and not real fills.",
        "unknown": "The result is not yet known. MW and charge are "
        + ("without the linked pairs." if is_linked(day) else "what is likeliest to fill."),
    }[course.basis]


def notes(day: Row, morning_inputs: Collection[str]) -> Iterator[str]:
    yield day["reason"]
    if day["start_soc"] is not None:
        yield str(Start(day["start_soc"], day["start_basis"], day["start_note"]))
    else:
        yield f"The decision has no starting charge on record{', so it is assumed' * (day['outcome'] == 'trade')}."
    if day["missing_inputs"] and (missed := missed_by(_stored(day), morning_inputs)):
        yield f"Decided without: {', '.join(missed)}."


def _stored(day: Row) -> StoredDecision:
    """Without its orders."""
    decision = Decision(day["battery"], day["delivery_day"], day["outcome"], day["cause"], day["reason"])
    about = (day["information"], tuple(day["missing_inputs"]), "", day["synthetic"])
    return StoredDecision(day["decision_id"], decision, day["mode"], day["revision"], None, *about)


def warnings(day: Row, course: Course, plan: Row | None, price_batch: int) -> Iterator[str]:
    if day["breach"]:
        yield day["breach"]
    if day["delivery_in_doubt"]:
        yield "A sending got no answer, so what was on offer is in doubt. The day's fills would settle it."
    if day["revision"] != day["latest_revision"]:
        yield f"This is revision {day['revision']}, which the ledger books. The latest is {day['latest_revision']}."
    if day["confirmed_at"] and course.basis != "fills":
        yield "The fills were given before the gate, when none could be known, and are not drawn."
    if day["provisional"]:
        yield "The result is provisional: the prices are hourly, and the schedule is finer."
    if day["profit_eur"] is not None and price_batch > day["price_batch"]:
        yield "These prices were revised after the day was settled."
    if course.soc is not None and not -SAME_SOC <= course.soc.min() <= course.soc.max() <= 1 + SAME_SOC:
        yield "These trades would take the charge beyond empty or full."
    if plan and not plan["deliverable"]:
        yield f"Dispatch plan {plan['revision']} is not deliverable: it names what to trade."
    if plan and plan["failure"]:
        yield f"Dispatch plan {plan['revision']} was not published: {plan['failure']}"


def group_result(day: Row, course: Course, group: Row) -> Row:
    """The block that was `taken`, the `best` at the auction's prices, and how that is known."""
    best, filled = (day[name] and day[name][group["number"] - 1] for name in ("accepted_blocks", "filled_blocks"))
    if course.basis == "fills" and filled:
        offered_mw = block_mw(day, group, filled)
        is_exact = not differs(course.net_mw * (offered_mw != 0), offered_mw)
        result = f"block {filled} was filled" if is_exact else f"the fills are nearest to block {filled}"
        if best:
            result += ", the best" if best == filled else f", and settlement assumed block {best}"
        return {"taken": filled, "best": best, "result": result}
    if course.basis == "settlement":
        return {"taken": best, "best": best, "result": f"block {best} is assumed taken, as the best"}
    result = {"fills": "no block was filled", "undelivered": "not delivered", "unknown": "not yet known"}[course.basis]
    return {"taken": None, "best": best if course.basis == "fills" else None, "result": result}


def pair_results(day: Row, course: Course) -> Iterator[Row]:
    for number in sorted({bid[4] or 1 for bid in day["bids"]} if is_linked(day) else ()):
        if course.basis == "fills":
            offered_mw = legs_mw(day, (bid for bid in day["bids"] if (bid[4] or 1) == number))
            taken = bool((course.net_mw * offered_mw > 0).any())
            is_exact = not differs(course.net_mw * (offered_mw != 0), offered_mw)
            result = "filled" if is_exact else "filled, but not as bid" if taken else "not filled"
        elif course.basis == "settlement":
            taken = is_accepted(day, number)
            result = "assumed accepted, as in the money" if taken else "assumed rejected, as out of the money"
        else:
            taken, result = False, "not yet known" if course.basis == "unknown" else "not delivered"
        yield {"number": number, "taken": taken, "result": result}


def channel(holding: Row, latest_revision: int | None) -> Row:
    """What it holds, and whether that is anything but the latest revision for sure."""
    words = f"revision {holding['revision']}" if holding["revision"] else "nothing"
    words += ", a stop" if holding["outcome"] == "stop" else ""
    troubles = [
        (not holding["sure"], "in doubt" + "".join(f", maybe revision {each}" for each in holding["maybe_revisions"])),
        (holding["revision"] != latest_revision, f"the latest is revision {latest_revision}"),
        (holding["altered"], "changed by somebody else"),
        (not holding["in_use"], "no longer in use"),
        (holding["failure"], f"failed: {holding['failure']}"),
    ]
    found = [text for applies, text in troubles if applies]
    name = str(Place(holding["channel"], holding["address"]))
    return {"name": name, "holds": "; ".join([words, *found]), "trouble": bool(found)}
