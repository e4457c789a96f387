"""A client so plain that it costs little beside the server that it measures."""

import asyncio
import base64
import time

import orjson


def encode(method, path, body=None, media_type="application/json"):
    data = body if isinstance(body, bytes) else b"" if body is None else orjson.dumps(body)
    head = f"{method} {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: {media_type}\r\nContent-Length: {len(data)}"
    return f"{head}\r\n\r\n".encode() + data


def handshake(path):
    key = base64.b64encode(bytes(16)).decode()
    upgrade = f"Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {key}"
    return f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n{upgrade}\r\n\r\n".encode()


class Connection:
    def __init__(self, port):
        self._port = port

    async def __aenter__(self):
        self._reader, self._writer = await asyncio.open_connection("127.0.0.1", self._port)
        return self

    async def __aexit__(self, *error):
        self._writer.close()

    async def seconds(self, request):
        started = time.perf_counter()
        self._writer.write(request)
        head = await self._reader.readuntil(b"\r\n\r\n")
        body = await self._reader.readexactly(int(head.partition(b"content-length: ")[2].partition(b"\r")[0]))
        assert head.startswith(b"HTTP/1.1 20"), body
        return time.perf_counter() - started


async def in_turn(port, requests):
    async with Connection(port) as connection:
        return [await connection.seconds(request) for request in requests]


class Subscriber(asyncio.Protocol):
    """Notes when each diff arrives."""

    def __init__(self, problem):
        self._problem, self._tail, self.arrivals, self.is_ready = problem, b"", [], asyncio.Event()

    def connection_made(self, transport):
        self.transport = transport
        transport.write(handshake(f"/v1/problems/{self._problem}/watch"))

    def data_received(self, data):
        data, mark = self._tail + data, b'{"type":"diff"'
        self.arrivals += [time.perf_counter()] * data.count(mark)
        self._tail = data[1 - len(mark) :]
        if b'"idle_workers"' in data:
            self.is_ready.set()
