"""What uvicorn lacks: a deadline for headers, a way to decline an upgrade, and refusals in the service's own form."""

import asyncio
import socket
from http import HTTPStatus

import httptools
import uvicorn
import websockets.http11
from starlette.responses import Response
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from reassign_service.api.failures import internal_error, response_for
from reassign_service.api.fragments import FragmentingProtocol
from reassign_service.errors import Reason, Refusal

_MAX_URL_BYTES = 65_535  # httptools cannot parse a longer one.


def _answer_and_close(transport: asyncio.Transport, response: Response) -> None:
    """Answer a request that the application will not answer."""
    status = HTTPStatus(response.status_code)
    lines = [f"HTTP/1.1 {status.value} {status.phrase}".encode(), b"connection: close"]
    lines += [b"%b: %b" % header for header in response.raw_headers]
    transport.write(b"\r\n".join([*lines, b"", response.body]))
    transport.close()


def http_protocol(header_timeout: float) -> type[asyncio.Protocol]:
    class Protocol(HttpToolsProtocol):
        """Closes a connection whose headers are late, counting from its start or from a later request's first byte.

        It also declines any upgrade but to a WebSocket, such as the `h2c` that Java and `curl --http2` offer. httptools
        skips the body of such a request, so the request is parsed again without its `Upgrade` header.
        """

        _deadline: asyncio.TimerHandle | None = None
        _declines_upgrade = False

        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            self._start_deadline()

        def data_received(self, data: bytes) -> None:
            self._unset_keepalive_if_required()
            while data:
                data = self._parse(data)
            # These bytes have ended the keep-alive timeout, and no request is under way.
            if self in self.connections and (self.cycle is None or self.cycle.response_complete):
                self._start_deadline()

        def on_headers_complete(self) -> None:
            self._end_deadline()
            if len(self.url) > _MAX_URL_BYTES:
                detail = f"a URL may have {_MAX_URL_BYTES:,} bytes; name fewer ids, or open several watches"
                raise Refusal(Reason.URL_TOO_LONG, detail)
            self._declines_upgrade = self.parser.should_upgrade() and self._offers_another_protocol()
            if not self._declines_upgrade:
                super().on_headers_complete()

        def on_message_complete(self) -> None:
            if not self._declines_upgrade:
                super().on_message_complete()

        def connection_lost(self, exc: Exception | None) -> None:
            self._end_deadline()
            super().connection_lost(exc)

        def _parse(self, data: bytes) -> bytes:
            """Return what is still to be parsed."""
            try:
                self.parser.feed_data(data)
            except httptools.HttpParserUpgrade as upgrade:
                if self._declines_upgrade:
                    end_of_head: int = upgrade.args[0]
                    head = self._head_without_upgrade()
                    self._renew_parser()
                    return head + data[end_of_head:]
                if self._should_upgrade():
                    self.handle_websocket_upgrade()
            except httptools.HttpParserError as error:
                refusal = error.__context__  # This is what a callback raised, if one did.
                if not isinstance(refusal, Refusal):
                    refusal = Refusal(Reason.MALFORMED, "this is not a valid HTTP/1.1 request")
                _answer_and_close(self.transport, response_for(refusal))
            return b""

        def _offers_another_protocol(self) -> bool:
            return not self._should_upgrade() and any(name == b"upgrade" for name, _ in self.headers)

        def _head_without_upgrade(self) -> bytes:
            version = self.parser.get_http_version().encode()
            lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
            lines += [b"%b: %b" % (name, value) for name, value in self.headers if name != b"upgrade"]
            return b"\r\n".join(lines) + b"\r\n\r\n"

        def _renew_parser(self) -> None:
            """The old one ignores all that follows a request with `Connection: close`."""
            self.parser = httptools.HttpRequestParser(self)
            self.parser.set_dangerous_leniencies(lenient_data_after_close=True)  # uvicorn sets this too.

        def _start_deadline(self) -> None:
            self._deadline = self._deadline or self.loop.call_later(header_timeout, self.transport.close)

        def _end_deadline(self) -> None:
            if self._deadline:
                self._deadline.cancel()
                self._deadline = None

    return Protocol


def websocket_protocol(stopping: asyncio.Event) -> type[asyncio.Protocol]:
    # websockets parses the handshake again, and has one limit on lines for the whole process.
    websockets.http11.MAX_LINE_LENGTH = _MAX_URL_BYTES + len("GET  HTTP/1.1\r\n")

    class Protocol(FragmentingProtocol):
        def send_500_response(self) -> None:
            """uvicorn calls this for a handshake that the application has failed, or that is pending at shutdown."""
            if self.handshake_complete or self.disconnected:
                return
            self.disconnected = True
            refusal = Refusal(Reason.STOPPING, "connect again")
            _answer_and_close(self.transport, response_for(refusal) if stopping.is_set() else internal_error())

    return Protocol


class Server(uvicorn.Server):
    """Tells the application when it stops, and gives cancelled requests time to say so."""

    def __init__(self, options: uvicorn.Config, stopping: asyncio.Event) -> None:
        super().__init__(options)
        self._stopping = stopping

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._stopping.set()
        await super().shutdown(sockets)
        if cancelled := self.server_state.tasks:
            await asyncio.wait(cancelled, timeout=1)
