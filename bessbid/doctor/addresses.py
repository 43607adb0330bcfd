"""Where bids, plans, alerts and the heartbeat go. Only the alert webhook is sent anything."""

import json
import os
import socket
import ssl
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

import requests

from bessbid.config import Config, SourceSettings
from bessbid.dispatch.publish import own_url_variable
from bessbid.doctor.finding import Finding, ok, problem, warning
from bessbid.errors import SourceError
from bessbid.orders.survey import WEBHOOK_VARIABLE, exchange_place
from bessbid.sources.http import Http
from bessbid.steps import cautions

TEST_ALERT = "This is a test from `bessbid doctor`. Alerts will arrive here."
_ALERT, _HEARTBEAT = "BESSBID_ALERT_URL", "BESSBID_HEARTBEAT_URL"


def delivery(config: Config) -> Iterator[Finding]:
    yield from map(warning, cautions.about_delivery(config))
    yield from map(warning, cautions.about_group_shares(config))
    yield from map(problem, cautions.about_channels_without_groups(config))
    for variable in (WEBHOOK_VARIABLE, "BESSBID_DISPATCH_URL", *map(own_url_variable, config.assets)):
        yield from _reachable(variable, config.sources)
    at_the_exchange = any(exchange_place(config, each) for each in config.assets.values())
    if not (at_the_exchange or config.delivery.adapter or os.environ.get(WEBHOOK_VARIABLE)):
        yield warning("Bids go only to files, so something else has to place them.")


def alerts(config: Config, send_test: bool) -> Iterator[Finding]:
    if not (url := os.environ.get(_ALERT)):
        if not config.alerts:
            yield warning(f"No notifier is configured, so nobody hears of a missed gate: set {_ALERT}.")
    elif send_test:
        try:
            body = json.dumps({"text": TEST_ALERT}).encode()
            Http("The alert webhook", url, config.sources).post(body, {"Content-Type": "application/json"})
            yield ok("The alert webhook took a test message: see that it arrived.")
        except SourceError as error:
            yield problem(f"{error}, so alerts would reach nobody there: check {_ALERT}.")
    else:
        yield from _reachable(_ALERT, config.sources)
    if os.environ.get(_HEARTBEAT):
        yield from _reachable(_HEARTBEAT, config.sources)
    else:
        yield warning(f"Nothing can report a dead scheduler: set {_HEARTBEAT}.")


def _reachable(variable: str, settings: SourceSettings) -> Iterator[Finding]:
    """A connection is opened and closed. Any request might be taken for an order, a plan or a sign of life."""
    if not (url := os.environ.get(variable)):
        return
    try:
        parts = urlsplit(str(requests.Request("POST", url).prepare().url))
        address = (parts.hostname or "", parts.port or {"http": 80, "https": 443}[parts.scheme])
    except (KeyError, ValueError):
        yield problem(f"{variable} is not an address such as https://host/path.")
        return
    if requests.utils.select_proxy(url, requests.utils.get_environ_proxies(url)):
        yield warning(f"{variable} goes through a proxy, so it was not tried.")
        return
    try:
        with socket.create_connection(address, settings.timeout_seconds) as connection:
            if parts.scheme == "https":
                _trusting_what_requests_trusts().wrap_socket(connection, server_hostname=address[0]).close()
    except OSError as error:
        yield problem(f"The host of {variable} could not be reached ({type(error).__name__}): check the address.")
    else:
        yield ok(f"The host of {variable} takes connections. Nothing was sent.")


def _trusting_what_requests_trusts() -> ssl.SSLContext:
    own = os.environ.get("REQUESTS_CA_BUNDLE") or os.environ.get("CURL_CA_BUNDLE")
    trusted = own or requests.utils.DEFAULT_CA_BUNDLE_PATH
    is_folder = Path(trusted).is_dir()
    return ssl.create_default_context(capath=trusted) if is_folder else ssl.create_default_context(cafile=trusted)
