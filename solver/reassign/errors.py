"""What the library raises."""


class InputError(ValueError):
    """A change or a setting was refused. Nothing has changed."""


class UnknownIdError(InputError, KeyError):
    """An id names no current worker or job."""

    def __init__(self, kind: str, id: str) -> None:
        super().__init__(kind, id)
        self.kind = kind
        self.id = id

    def __str__(self) -> str:
        return f"there is no {self.kind} {self.id!r}; add it first"


class PinError(InputError):
    """A pin would be on a forbidden pair, or past its worker's capacity."""


class VerificationError(AssertionError):
    """The potentials do not prove the matching optimal."""
