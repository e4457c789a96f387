"""The options of a write, which travel in its query and its headers."""

from functools import cache
from typing import ClassVar, Literal

from pydantic import BaseModel, Field


class Parameters(BaseModel):
    """Some parameters of a request. They all arrive as text, so they are not validated strictly."""

    location: ClassVar[Literal["query", "header"]] = "query"
    repeatable: ClassVar[tuple[str, ...]] = ()
    """These query parameters are lists."""

    @classmethod
    @cache
    def spellings(cls) -> tuple[str, ...]:
        """The names as a request spells them."""
        return tuple(member.alias or name for name, member in cls.model_fields.items())


class WriteQuery(Parameters):
    dry_run: bool = Field(False, description="Answer the diff and change nothing.")
    unknown: Literal["error", "ignore"] = Field(
        "error", description="What to do with entries that name no current worker or job."
    )


class WriteHeaders(Parameters):
    location = "header"

    if_match: str | None = Field(
        None, alias="If-Match", description="Write only if this is the ETag of the last revision."
    )
    idempotency_key: str | None = Field(
        None, alias="Idempotency-Key", min_length=1, max_length=255, description="A retry gets the first answer."
    )
    idempotency_seconds: str | None = Field(
        None,
        alias="Idempotency-Seconds",
        pattern=r"^[1-9][0-9]{0,17}$",
        description="Keep the key for this whole number of seconds, if that is less than usual.",
    )


class UnpinQuery(Parameters):
    decline: bool = Field(False, description="Also forbid the pair that was pinned.")
    worker: str | None = Field(None, min_length=1, description="Free only this worker's pin, if it has one.")


class PutHeaders(Parameters):
    location = "header"

    if_none_match: Literal["*"] | None = Field(
        None, alias="If-None-Match", description="Write only if there is no such worker, job or pin yet."
    )
