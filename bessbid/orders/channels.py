"""The channels that take a battery's day as one document: files, a webhook, and the user's adapter."""

import asyncio
import inspect
import json
import logging
import os
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from typing import Any

from bessbid import clock
from bessbid.config import Config, SourceSettings
from bessbid.errors import SourceError, UsageError
from bessbid.market.days import gate_closure
from bessbid.orders.bid_files import Document, document, write_files
from bessbid.orders.survey import WEBHOOK_VARIABLE, survey
from bessbid.plugins import load_plugin
from bessbid.redaction import describe, trace
from bessbid.sources.http import Http
from bessbid.store.connection import Connection, long_lock
from bessbid.store.holdings import Holding, Place, save_holding

Channel = Callable[[Document], None]
log = logging.getLogger(__name__)


def channels(config: Config) -> dict[str, Channel]:
    found: dict[str, Channel] = {"files": write_files}
    if url := os.environ.get(WEBHOOK_VARIABLE):
        found["webhook"] = partial(_post, url, config.sources)
    if config.delivery.adapter:
        found["adapter"] = partial(_call_adapter, config.delivery.adapter)
    return found


def send(db: Connection, config: Config, day: date, name: str, place: Place) -> bool:
    """Whether the current revision was due there and has now arrived.

    The doubt is stored before the sending, so a crash leaves it on record and leads to a repeat with the same key.
    """
    with long_lock(db, "channel", place.channel, name, day):  # so that an older revision cannot overtake a newer one
        config = config.fresh()
        with db:
            verdict = survey(db, config, day, [name])[name]
            current, before = verdict.position.current, verdict.position.holding(place)
            if current is None or verdict.actions.get(place) != "send":
                return False
            maybe_ids = tuple(dict.fromkeys((*before.maybe_ids, current.id)))
            before = replace(before, in_use=not verdict.position.for_show)
            in_doubt = replace(before, sure=False, maybe_ids=maybe_ids, failure=None)
            save_holding(db, name, day, in_doubt, clock.now())
        try:
            _channel_at(place, config)(document(current))
            after = Holding(place, before.in_use, current.id)
            log.info("Delivered %s's decision for %s by %s.", name, day, place)
        except (Exception, SystemExit) as error:  # an adapter may raise anything
            after = replace(in_doubt if _may_have_arrived(error) else before, failure=describe(error))
            log.info("%s failed for %s: %s", place, name, trace(error))
        with db:
            save_holding(db, name, day, after, clock.now())
    return after.failure is None


def _channel_at(place: Place, config: Config) -> Channel:
    if not place.address:
        return channels(config)[place.channel]
    return (
        partial(write_files, file_stem=place.address)
        if place.channel == "files"
        else partial(_call_adapter, place.address)
    )


def _may_have_arrived(error: BaseException) -> bool:
    return error.may_have_arrived if isinstance(error, SourceError) else not isinstance(error, UsageError)


def _post(url: str, settings: SourceSettings, content: Document) -> None:
    headers = {"Content-Type": "application/json", "Idempotency-Key": content["idempotency_key"]}
    Http("The webhook", url, settings).post(json.dumps(content).encode(), headers, _gate(content))


def _call_adapter(path: str, content: Document) -> None:
    adapter = load_plugin(path)
    if not callable(adapter):
        raise UsageError(f"{path} is not a function.")
    if clock.now() >= _gate(content):
        raise SourceError("the gate closed while the adapter was loading")
    result = adapter(content)
    if inspect.isgenerator(result) or inspect.isasyncgen(result):
        raise UsageError(f"{path} is a generator, so calling it does nothing: take out its `yield`.")
    if inspect.isawaitable(result):
        _finish(result)


def _finish(result: Awaitable[Any]) -> None:
    async def awaited() -> None:
        try:
            await result
        except asyncio.CancelledError:
            raise RuntimeError("the adapter was cancelled") from None

    try:
        asyncio.get_running_loop()
    except RuntimeError:
        pass
    else:  # in a notebook, whose own loop cannot be entered again
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(asyncio.run, awaited()).result()
    return asyncio.run(awaited())


def _gate(content: Document) -> datetime:
    return gate_closure(date.fromisoformat(content["delivery_day"]))
