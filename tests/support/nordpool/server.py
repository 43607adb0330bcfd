"""HTTP on loopback, and the ways in which it fails."""

import json
import select
import socket
import struct
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from email.message import Message
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, parse_qsl, unquote, urlsplit

from bessbid import clock
from tests.support.nordpool.wire import problem


@dataclass
class Request:
    """`query` has a list for each name. `body` is the parsed JSON, and `form` the fields of a form."""

    method: str
    path: str
    query: dict
    at: datetime
    headers: Message = field(repr=False)
    body: object = None
    form: dict = field(default_factory=dict)


class Server(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, exchange):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.exchange, self.connections, self.crashes = exchange, set(), []
        self.released = threading.Event()
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def process_request(self, connection, address):
        self.connections.add(connection)
        super().process_request(connection, address)

    def shutdown_request(self, connection):
        self.connections.discard(connection)
        super().shutdown_request(connection)

    def release(self):
        """Let go of the requests that hang."""
        released, self.released = self.released, threading.Event()
        released.set()

    def close(self):
        """A crash in the mock or in a test's callback is raised here, lest it pass for a fault of the service."""
        self.shutdown()
        self.server_close()
        self.released.set()
        for connection in self.connections.copy():
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        crashes, self.crashes = self.crashes, []
        if crashes:
            raise crashes[0]


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def date_time_string(self, timestamp=None):
        return super().date_time_string(clock.now().timestamp() + self.server.exchange.seconds_ahead)

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self):
        request = self._read()
        try:
            reply = self._reply(request)
        except Exception as crash:
            self.server.crashes.append(crash)
            reply = 500, problem(500, f"The mock crashed: {crash!r}").body
        if reply:
            self._send(*reply)
        else:
            self.close_connection = True
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            self.connection.close()

    do_POST = do_PATCH = do_PUT = do_DELETE = do_GET

    def _read(self):
        url, content = urlsplit(self.path), self.rfile.read(int(self.headers.get("Content-Length", 0)))
        request = Request(self.command, unquote(url.path), parse_qs(url.query), clock.now(), self.headers)
        with suppress(ValueError):
            if self.headers.get_content_type() == "application/x-www-form-urlencoded":
                request.form = dict(parse_qsl(content.decode()))
            else:
                request.body = json.loads(content)
        return request

    def _reply(self, request):
        """What to send, or None to drop the connection."""
        exchange, released = self.server.exchange, self.server.released
        exchange.requests.append(request)
        decide = exchange.fault
        match fault := decide(request) if decide else None:
            case None | "garble":
                return exchange.answer(request, garble=fault == "garble")
            case int():
                return fault, problem(fault, "The request could not be served").body
            case tuple():
                return fault
            case "lost":
                exchange.answer(request)
            case "hang":
                while not released.is_set() and not select.select([self.connection], [], [], 0.01)[0]:
                    pass
            case "reset":
                pass
            case _:
                raise ValueError(f"Unknown fault {fault!r}")
        return None

    def _send(self, status, body, headers=None):
        usual = {}
        if status == 204 or body is None:
            body = b""
        elif isinstance(body, dict | list):
            body = json.dumps(body, separators=(",", ":"))
            usual["Content-Type"] = "application/problem+json" if status >= 400 else "application/json"
        content = body.encode() if isinstance(body, str) else body
        self.send_response(status)
        for name, value in (usual | {"Content-Length": len(content)} | (headers or {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(content)
