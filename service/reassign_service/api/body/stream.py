"""The bytes of one request's body as they arrive, counted against the limits on size and memory."""

import asyncio
import hashlib
import time
from functools import lru_cache
from typing import Literal, TypeAlias

from starlette.types import Message, Receive

from reassign_service.api.body.json.json_text import PARSED_BYTES_PER_BYTE, UNCOUNTED_BYTES
from reassign_service.errors import Reason, Refusal
from reassign_service.live.registry import Registry
from reassign_service.resources.memory import Claim

SizeLimit: TypeAlias = Literal["max_body", "max_matrix_body", "max_network_body"]

_LEAST_BYTES_PER_SECOND = 8 << 10


@lru_cache(maxsize=16)
def _media_type_in(content_type: bytes) -> str:
    return content_type.decode("latin-1").partition(";")[0].strip().lower()


class BodyStream:
    def __init__(self, receive: Receive, headers: dict[bytes, bytes], registry: Registry) -> None:
        self.config = registry.config
        self.size = 0
        """How many bytes have arrived."""
        self._receive = receive
        self._headers = headers
        self._memory = registry.memory
        self._claims: list[Claim] = []
        self._hash = hashlib.sha256() if b"idempotency-key" in headers else None
        self._limit: SizeLimit | None = None
        self._given_back = b""
        self._has_more = True
        self._claimed = 0
        self._seconds_left = self.config.body_timeout

    @property
    def content_type(self) -> bytes:
        return self._headers.get(b"content-type", b"")

    @property
    def media_type(self) -> str:
        return _media_type_in(self.content_type)

    @property
    def announced_size(self) -> int | None:
        announced = self._headers.get(b"content-length", b"")
        return int(announced) if announced.isdigit() else None

    @property
    def digest(self) -> bytes:
        """A hash of what has arrived. It is empty without an idempotency key, and if the route takes no body."""
        return self._hash.digest() if self._hash and self._limit else b""

    def open(self, limit: SizeLimit) -> None:
        """Call this before reading. A body that announces too many bytes is refused before any of them comes."""
        self._limit = limit
        self._check_size(self.announced_size or 0)

    async def read(self) -> bytes:
        """The next chunk, which is empty only at the end."""
        chunk = self._given_back
        self._given_back = b""
        while self._has_more and not chunk:
            chunk = await self._next_message()
        return chunk

    def give_back(self, data: bytes) -> None:
        """The next `read` returns these bytes again."""
        self._given_back = data

    async def read_all(self) -> bytes:
        """The whole body, with enough memory claimed to parse it."""
        chunks = []
        while self._has_more:
            chunk = await self._next_message()
            if self.size > UNCOUNTED_BYTES:
                self.claim(len(chunk) * PARSED_BYTES_PER_BYTE)
            chunks.append(chunk)
        return b"".join(chunks)

    def claim(self, amount: int) -> None:
        """Count memory until the request has been answered."""
        self.check_possible(amount)
        self._claims.append(self._memory.claim(amount))
        self._claimed += amount

    def claim_up_to(self, total: int) -> None:
        """Claim what this request still lacks of a total."""
        if total > self._claimed:
            self.claim(total - self._claimed)

    def check_possible(self, amount: int) -> None:
        """Refuse a request that could never get this much more memory."""
        self._memory.check_possible(self._claimed + amount)

    def release_claims(self) -> None:
        self._claimed = 0
        while self._claims:
            self._claims.pop().release()

    async def _receive_in_time(self) -> Message:
        """Waiting uses up the time that is left and bytes earn it back, so a trickle ends as silence does."""
        started = time.monotonic()
        try:
            async with asyncio.timeout(self._seconds_left):
                message = await self._receive()
        except TimeoutError:
            pace = f"{_LEAST_BYTES_PER_SECOND:,} bytes a second"
            limit = f"REASSIGN_BODY_TIMEOUT ({self.config.body_timeout:g} s)"
            raise Refusal(Reason.TIMEOUT, f"the body stopped, or fell behind {pace}, for {limit}") from None
        earned = len(message.get("body", b"")) / _LEAST_BYTES_PER_SECOND
        waited = time.monotonic() - started
        self._seconds_left = min(self._seconds_left - waited + earned, self.config.body_timeout)
        return message

    async def _next_message(self) -> bytes:
        message = await self._receive_in_time()
        if message["type"] == "http.disconnect":
            raise Refusal(Reason.MALFORMED, "the body was cut off")
        chunk: bytes = message.get("body", b"")
        self._has_more = message.get("more_body", False)
        self.size += len(chunk)
        self._check_size(self.size)
        if self._hash:
            self._hash.update(chunk)
        return chunk

    def _check_size(self, size: int) -> None:
        assert self._limit is not None
        if size > getattr(self.config, self._limit):
            raise Refusal(Reason.TOO_LARGE, f"the body has more bytes than {self.config.limit(self._limit)}")
