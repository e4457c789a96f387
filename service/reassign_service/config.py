"""Everything that can be set, each as REASSIGN_<NAME> in the environment."""

import os
import re
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ByteSize,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from reassign_service.machine import memory_limit

KIB = 1 << 10
MIB = 1 << 20
GIB = 1 << 30

_MOST_DEFAULT_MEMORY = 6 * GIB
_SECRETS = ("api_keys", "read_only_keys", "store")
_OF_OTHERS = re.compile(r"REASSIGN_(URL|API_KEY|(\w+_)?(SERVICE_(HOST|PORT\w*)|PORT_\d+_\w+))")
"""The command line's own variables, and those that Kubernetes sets for a Service."""


def _split(value: object) -> object:
    """In the environment, a list is written with commas."""
    if not isinstance(value, str):
        return value
    return [part.strip() for part in value.split(",") if part.strip()]


def _default_store() -> str:
    return f"sqlite:///{user_data_path('reassign') / 'reassign.db'}"


def _read_secret(variable: str) -> str:
    try:
        text = ",".join(Path(os.environ[variable]).read_text().strip().splitlines())
    except (OSError, UnicodeDecodeError) as error:
        raise ValueError(f"{variable} cannot be read: {error}") from None
    if not _split(text):
        raise ValueError(f"{variable} names an empty file")
    return text


def _checked_tile_url(url: str) -> str:
    """Its host goes into the page's content security policy, so that must be a plain one."""
    has_plain_start = re.match(r"https?://[A-Za-z0-9.-]+(:\d+)?/|/[^/\\]", url)
    if url and not (has_plain_start and all(part in url for part in ("{z}", "{x}", "{y}"))):
        raise ValueError("it must be like https://tiles.example.com/{z}/{x}/{y}.png")
    return url


def _checked_host(host: str) -> str:
    """Return the name as it is compared: in lower case, and without a port or a final dot."""
    found = re.fullmatch(r"(\*|<local>|(?:\*\.)?[a-z0-9_-]+(?:\.[a-z0-9_-]+)*|\[[0-9a-f:.]+\])\.?(:\d+)?", host.lower())
    if not found:
        raise ValueError(f"{host!r} must be like example.com, *.example.com, <local> or *")
    return found[1]


Hosts = Annotated[list[Annotated[str, AfterValidator(_checked_host)]], NoDecode, BeforeValidator(_split)]
Keys = Annotated[list[SecretStr], NoDecode, BeforeValidator(_split)]
Bytes = Annotated[ByteSize, Field(gt=0)]


class Config(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="REASSIGN_", env_ignore_empty=True, hide_input_in_errors=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65535)
    path_prefix: str = Field("", pattern=r"^(/[A-Za-z0-9_~-][A-Za-z0-9._~-]*)*$")
    drain_seconds: NonNegativeFloat = 0.0
    log_format: Literal["auto", "json", "text"] = "auto"
    access_log: bool = False
    tile_url: Annotated[str, AfterValidator(_checked_tile_url)] = ""
    tile_attribution: str = ""

    store: str = Field(default_factory=_default_store, repr=False)
    store_timeout: PositiveFloat = 2.0
    wait_for_replicas: NonNegativeInt = 0
    snapshot_after: Bytes = ByteSize(4 * MIB)
    idempotency_seconds: PositiveInt = 24 * 3600
    event_seconds: int = Field(7 * 24 * 3600, gt=0, le=10**10)

    api_keys: Keys = []
    read_only_keys: Keys = []
    allowed_hosts: Hosts = []
    allowed_origins: Annotated[list[str], NoDecode, BeforeValidator(_split)] = []

    heartbeat_seconds: PositiveFloat = 15.0
    header_timeout: PositiveFloat = 10.0
    body_timeout: PositiveFloat = 30.0
    send_timeout: PositiveFloat = 30.0

    max_body: Bytes = ByteSize(32 * MIB)
    max_matrix_body: Bytes = ByteSize(3 * GIB)
    max_nesting: PositiveInt = 16
    max_id_length: PositiveInt = 256
    max_batch: PositiveInt = 100_000
    max_workers: PositiveInt = 2_000_000
    max_jobs: PositiveInt = 2_000_000
    max_cells: PositiveInt = 128_000_000
    max_memory: Bytes = ByteSize(_MOST_DEFAULT_MEMORY)
    max_time_limit: PositiveInt = 60
    max_problems: PositiveInt = 10_000
    max_events: int = Field(1_000_000, gt=0, le=10**12)
    max_subscribers: PositiveInt = 10_000
    max_backlog: Bytes = ByteSize(4 * MIB)
    max_queue: PositiveInt = 1024
    max_solves: PositiveInt = 128
    max_networks: PositiveInt = 1000
    max_network_body: Bytes = ByteSize(2 * GIB)
    max_prepare_memory: Bytes = ByteSize(4 * GIB)
    max_prepare_seconds: PositiveInt = 600

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, given: dict[str, object]) -> dict[str, object]:
        if str(given.get("port")).startswith("tcp://"):  # Kubernetes sets this for a Service named reassign.
            del given["port"]
        if limit := memory_limit():  # The process itself needs part of a container's memory.
            given.setdefault("max_memory", min(_MOST_DEFAULT_MEMORY, max(limit - 640 * MIB, limit // 8)))
        for name in _SECRETS:
            variable = f"REASSIGN_{name.upper()}_FILE"
            if name not in given and os.environ.get(variable):
                given[name] = _read_secret(variable)
        if not (given.get("api_keys") or given.get("read_only_keys")) and os.environ.get("REASSIGN_API_KEY"):
            given["api_keys"] = [os.environ["REASSIGN_API_KEY"]]
        return given

    def limit(self, name: str) -> str:
        """A limit's value, and how to raise it, for a message."""
        return f"{int(getattr(self, name)):,} (REASSIGN_{name.upper()})"


def unknown_settings() -> dict[str, str | None]:
    """The variables that look like settings and are none, each with the setting that is nearest in spelling."""
    known = [f"REASSIGN_{name.upper()}" for name in (*Config.model_fields, *(f"{name}_file" for name in _SECRETS))]
    return {
        name: next(iter(get_close_matches(name.upper(), known, 1, 0.8)), None)
        for name in os.environ
        if name.upper().startswith("REASSIGN_") and name.upper() not in known and not _OF_OTHERS.fullmatch(name)
    }
