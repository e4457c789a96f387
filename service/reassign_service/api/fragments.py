"""WebSocket messages in fragments. ASGI has only whole ones, which uvicorn copies for each connection."""

from typing import NamedTuple, cast

from uvicorn._types import ASGISendEvent
from uvicorn.protocols.utils import ClientDisconnected
from uvicorn.protocols.websockets.websockets_sansio_impl import WebSocketsSansIOProtocol
from websockets.exceptions import InvalidState

FRAGMENT = "reassign.fragment"
"""The member of a `websocket.send` event that holds a `Fragment` in place of text."""


class Fragment(NamedTuple):
    """A part of a text message in UTF-8. It may end inside a character."""

    data: bytearray
    is_first: bool
    is_last: bool


class FragmentingProtocol(WebSocketsSansIOProtocol):
    async def send(self, message: ASGISendEvent) -> None:
        fragment = cast(Fragment | None, message.get(FRAGMENT))
        if fragment is None:
            return await super().send(message)
        await self.writable.wait()
        if self.disconnected or self.transport.is_closing():
            raise ClientDisconnected
        send_frame = self.conn.send_text if fragment.is_first else self.conn.send_continuation
        try:
            send_frame(fragment.data, fin=fragment.is_last)
        except InvalidState:
            raise ClientDisconnected from None
        self.transport.write(b"".join(self.conn.data_to_send()))
