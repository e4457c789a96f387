"""Parse and validate the changes of a long batch piece by piece."""

from collections.abc import Callable

from pydantic import TypeAdapter

from reassign_service.api.body.json.item_stream import ItemStream
from reassign_service.api.body.json.json_text import PARSED_BYTES_PER_BYTE
from reassign_service.config import Config
from reassign_service.errors import Reason, Refusal
from reassign_service.wire import requests
from reassign_service.wire.requests import validated_piece

_CHANGES: TypeAdapter[list[requests.AnyChange]] = TypeAdapter(requests.ChangeList)


def check_change_count(count: int, config: Config) -> None:
    if count > config.max_batch:
        raise Refusal(Reason.LIMIT, f"a batch holds at most {config.limit('max_batch')}", "changes")


class ChangeStream(ItemStream[list[object]]):
    brackets = (b"[", b"]")
    stand_in = b"0"

    def __init__(self, name: str, config: Config, claim_memory: Callable[[int], object]) -> None:
        super().__init__(name, config, claim_memory)
        self._changes: list[requests.AnyChange] = []

    def _drop_stand_in(self, items: list[object]) -> None:
        del items[0]

    def _add(self, items: list[object], text_bytes: int) -> None:
        check_change_count(len(self._changes) + len(items), self._config)
        self._claim_memory(text_bytes * PARSED_BYTES_PER_BYTE)
        self._changes += validated_piece(_CHANGES, items, self._name, len(self._changes))

    def _gathered(self) -> list[requests.AnyChange]:
        return self._changes
