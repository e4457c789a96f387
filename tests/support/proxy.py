"""A proxy in front of a real service, which can answer in its place as proxies do during a restart."""

import socket
from contextlib import suppress

from tests.support.relay import Relay

NO_ROUTE = (404, "text/plain", "404 page not found")
FOREIGN_ANSWERS = [
    NO_ROUTE,
    (404, "application/problem+json", '{"type": "about:blank", "detail": "Not Found"}'),
    (500, "text/plain", "Internal Server Error"),
    (502, "text/html", "<html>Bad Gateway</html>"),
    (503, "application/json", '{"type": 7, "detail": null}'),
    (200, "text/html", "<html>Back soon</html>"),
]


class Proxy(Relay):
    def __init__(self, service):
        super().__init__(service.port)
        self.url = f"http://127.0.0.1:{self.port}"
        self.answers_left = []
        self._clients = []

    def interrupt(self, *answers):
        """Cut every connection, and give these answers to the next requests."""
        self.answers_left = list(answers)
        while self._clients:
            with suppress(OSError):
                self._clients.pop().shutdown(socket.SHUT_RDWR)

    def _serve(self, client):
        if not self.answers_left:
            self._clients.append(client)
            return super()._serve(client)
        with client, suppress(OSError, IndexError):
            if client.recv(1 << 16):
                status, media_type, body = self.answers_left.pop(0)
                headers = f"Content-Type: {media_type}\r\nContent-Length: {len(body)}\r\nConnection: close"
                client.sendall(f"HTTP/1.1 {status} Proxy\r\n{headers}\r\n\r\n{body}".encode())
                while client.recv(1 << 16):  # Closing with a body unread would reset the connection.
                    pass
