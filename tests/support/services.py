"""Every outside service, on one loopback server. Values appear at their publication time on the tests' clock."""

import json
import socket
import struct
import threading
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote, urlsplit

from bessbid import clock
from bessbid.market.days import DAY, MARKET_TIME, day_of, days_from, midnight
from bessbid.market.series import publication_time
from bessbid.market.zones import EARLY_AUCTION_ZONES, ZONES
from bessbid.sources.entsoe import area
from forecasting.sharing import digest
from tests.support import documents

TOKEN = "5ecret-t0ken-4a7c91e2"
SOURCES = ("entsoe", "smard", "energy-charts", "omie", "yahoo", "esios")
ESIOS_KEY = "e5105-k3y-90b1d7c3"
_ESIOS_SERIES = {1775: "vendor_load_forecast", 1777: "vendor_wind_onshore_forecast", 1779: "vendor_solar_forecast"}
_ZONE_OF_AREA = {area(zone).code: zone for zone in ZONES}
_SMARD_PRICES = {
    4169: "DE-LU", 4170: "AT", 4996: "BE", 4997: "NO2", 252: "DK1", 253: "DK2", 254: "FR", 255: "IT-NORD", 256: "NL",
    257: "PL", 258: "SE4", 260: "SI", 261: "CZ", 262: "HU",
}  # fmt: skip
_SMARD_VOLUMES = {
    411: "load_forecast",
    123: "wind_onshore_forecast",
    3791: "wind_offshore_forecast",
    125: "solar_forecast",
}
_SMARD_FILTERS = {number: (zone, "price") for number, zone in _SMARD_PRICES.items()}
_SMARD_FILTERS |= {number: ("DE-LU", series) for number, series in _SMARD_VOLUMES.items()}


_GROUPED = {}


def _by_day(values):
    """Nearly every test holds the same long series, so each is grouped once. Replace a day, never change it."""
    if (key := digest(values)) not in _GROUPED:
        days, first = defaultdict(list), values.first_day
        columns = (values.start, values.minutes, values.value, values.day_numbers())
        for start, minutes, value, number in zip(*(column.tolist() for column in columns), strict=True):
            days[first + number * DAY].append((start, minutes, value))
        _GROUPED[key] = dict(days)
    return _GROUPED[key]


@dataclass
class Request:
    service: str
    path: str
    query: dict
    headers: dict
    body: bytes


@dataclass
class Services:
    """`faults[service]` is a fault's name or status, a body to send, or a function of the request that gives one."""

    market: dict = field(default_factory=lambda: defaultdict(dict))
    faults: dict = field(default_factory=dict)
    withheld: set = field(default_factory=set)
    requests: list = field(default_factory=list)
    seconds_ahead: float = 0
    """Of the tests' clock, in the `Date` of each reply."""

    def __post_init__(self):
        self.closing = threading.Event()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self.server.services = self
        threading.Thread(target=self.server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self.closing.set()
        self.server.shutdown()
        self.server.server_close()

    def url(self, service):
        return f"http://127.0.0.1:{self.server.server_port}/{service}"

    def environment(self):
        urls = {f"BESSBID_{name.upper().replace('-', '_')}_URL": self.url(name) for name in SOURCES}
        return urls | {"ENTSOE_API_KEY": TOKEN}

    def asked(self, service):
        return [request for request in self.requests if request.service == service]

    def posted(self, service):
        return [json.loads(request.body) for request in self.asked(service)]

    def hold(self, observations):
        for each in observations:
            self.market[each.zone, each.series] |= _by_day(each)

    def published(self, zone, series, first, last):
        """A list of points for each day that is out."""
        held, now = self.market[zone, series], clock.now()
        days = () if series in self.withheld else days_from(first, last)
        return [held[day] for day in days if day in held and publication_time(series, day) <= now]

    def entsoe(self, request):
        query = request.query
        if query.get("securityToken") != TOKEN:
            return 401, documents.acknowledgement("Authentication failed.")
        kind, code = query["documentType"], query.get("in_Domain") or query["outBiddingZone_Domain"]
        zone = _ZONE_OF_AREA[code]
        first, end = (
            day_of(datetime.strptime(query[edge] + "Z", "%Y%m%d%H%M%z")) for edge in ("periodStart", "periodEnd")
        )
        wanted = {
            "A44": {
                "price": {"sequence": 1 if zone in EARLY_AUCTION_ZONES else None},
                "early_auction_price": {"sequence": 2},
            },
            "A65": {"load_forecast": {}},
            "A69": {name: {"production": psr} for name, psr in documents.PRODUCTION_TYPES.items()},
        }[kind]
        series = [
            documents.time_series(kind, code, points, **options)
            for name, options in wanted.items()
            for points in self.published(zone, name, first, end - DAY)
        ]
        return 200, documents.document(kind, series[int(query.get("offset", 0)) :][:100])

    def smard(self, request):
        _, number, _, name = request.path.split("/")
        zone, series = _SMARD_FILTERS[int(number)]
        if name.startswith("index"):
            mondays = {day - day.weekday() * DAY for day in self.market[zone, series]}
            return 200, {"timestamps": [midnight(day) * 1000 for day in sorted(mondays)]}
        *_, resolution, week = name.removesuffix(".json").split("_")
        monday = day_of(datetime.fromtimestamp(int(week) / 1000, UTC))
        known = {
            start: value if series == "price" else value * (minutes / 60)
            for points in self.published(zone, series, monday, monday + 6 * DAY)
            for start, minutes, value in points
        }
        starts = range(midnight(monday), midnight(monday + 7 * DAY), 3600 if resolution == "hour" else 900)
        return 200, {"series": [[start * 1000, known.get(start)] for start in starts]}

    def energy_charts(self, request):
        zone = "IT-NORD" if request.query["bzn"] == "IT-North" else request.query["bzn"].replace("IT-NORD", "")
        days = self.published(zone, "price", *(date.fromisoformat(request.query[edge]) for edge in ("start", "end")))
        if not (points := [point for each in days for point in each]):
            return 404, "no content available"
        return 200, {"unix_seconds": [p[0] for p in points], "price": [p[2] for p in points], "unit": "EUR / MWh"}

    def omie(self, request):
        stamp, issue = request.query["filename"].split("_")[1].split(".")
        day = date.fromisoformat(stamp)
        if issue != "1" or not (found := self.published("ES", "price", day, day)):
            return 404, "Not found"
        prices = [value for _, _, value in found[0]]
        return 200, documents.omie_file(day, [round(price + 1, 2) for price in prices], prices)

    def esios(self, request):
        """Both ends count, and a time without an offset is Madrid's. `time_trunc` adds values up unless told not to."""
        if request.headers.get("x-api-key") != ESIOS_KEY:
            return 403, {"Status": 403, "message": "Forbidden"}
        number, query = int(request.path.rpartition("/")[2]), request.query
        edges = (datetime.fromisoformat(query[edge]) for edge in ("start_date", "end_date"))
        begin, end = (each.replace(tzinfo=each.tzinfo or MARKET_TIME) for each in edges)
        grouped, step = defaultdict(list), 3600 if query.get("time_trunc") == "hour" else 1
        for points in self.published("ES", _ESIOS_SERIES[number], day_of(begin), day_of(end)):
            for start, _, value in points:
                if begin.timestamp() <= start <= end.timestamp():
                    grouped[start // step * step].append(value)
        values = [
            {
                "value": sum(some) / (len(some) if query.get("time_agg") == "avg" else 1),
                "datetime": datetime.fromtimestamp(start, MARKET_TIME).isoformat(timespec="milliseconds"),
                "datetime_utc": f"{datetime.fromtimestamp(start, UTC):%Y-%m-%dT%H:%M:%SZ}",
                "geo_id": 8741,
                "geo_name": "Península",
            }
            for start, some in grouped.items()
        ]
        return 200, {"indicator": {"id": number, "values": values}}

    def yahoo(self, request):
        if "/chart/" not in request.path:
            return 200, "crumb"
        symbol = request.path.rpartition("/")[2]
        series, currency = {"TTF=F": ("gas", "EUR"), "MTF=F": ("coal", "USD")}[symbol]
        now = clock.now().timestamp()
        begin, end = (float(request.query.get(edge, now)) for edge in ("period1", "period2"))
        held = () if series in self.withheld else self.market["", series].values()
        points = [each[0] for each in held if begin - 86400 < each[0][0] < min(end - 86400, now)]  # today's row too
        return 200, documents.yahoo_chart(symbol, currency, points)


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def date_time_string(self, timestamp=None):
        return super().date_time_string(clock.now().timestamp() + self.server.services.seconds_ahead)

    def do_GET(self):
        services, url = self.server.services, urlsplit(self.path)
        _, service, *rest = unquote(url.path).split("/")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(service, "/" + "/".join(rest), dict(parse_qsl(url.query)), dict(self.headers), body)
        services.requests.append(request)
        fault = services.faults.get(service)
        with suppress(ConnectionError):
            self._answer(services, request, fault(request) if callable(fault) else fault)

    do_POST = do_GET

    def _answer(self, services, request, fault):
        if fault == "hang":
            services.closing.wait(5)
        elif fault == "reset":
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()
        elif fault == "html":
            self._send(200, f"<!DOCTYPE html><html><body>Maintenance. You asked for {self.path}</body></html>")
        elif isinstance(fault, int):
            self._send(fault, documents.acknowledgement(f"Cannot serve {self.path.replace('&', ' ')}"))
        elif isinstance(fault, bytes):
            self._send(200, fault)
        elif isinstance(fault, tuple):
            self._send(*fault)
        else:
            serve = getattr(services, request.service.replace("-", "_"), lambda _: (200, "ok"))
            self._send(*serve(request), cut=fault)

    def _send(self, status, body, headers=None, cut=None):
        """`truncated` is half a body that claims to be whole; `broken off` promises more than it sends."""
        body = json.dumps(body) if isinstance(body, dict) else body
        body = body.encode() if isinstance(body, str) else body
        sent = body[: len(body) // 2] if cut else body
        self.send_response(status)
        for name, value in {"Content-Length": len(body if cut == "broken off" else sent), **(headers or {})}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(sent)
