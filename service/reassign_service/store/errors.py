"""What a store raises. Each message is fit to be shown to a client."""


class StoreError(Exception):
    """The store could not do what it was asked."""


class Outage(StoreError):
    """The store has failed for now, and the same call may succeed later."""


class Unavailable(Outage):
    """Nothing was stored."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"the store is unavailable ({cause}); nothing was changed, try again")
        self.cause = cause


class OutcomeUnknown(Outage):
    """The write may or may not be stored."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"the store did not confirm the write ({cause}), which may or may not be stored; "
            "send it again with the same Idempotency-Key, or read the problem"
        )


class Unreadable(StoreError):
    """The store answers, but this release cannot use what it holds."""


class Damaged(Unreadable):
    def __init__(self, what: str) -> None:
        super().__init__(f"the stored problem is damaged: {what}; restore it from a backup, or delete it")


class DamagedNetwork(Damaged):
    def __init__(self, id: str, what: str = "part of it is missing or fails its checksum") -> None:
        Unreadable.__init__(self, f"the stored network {id!r:.300} is damaged: {what}; restore it, or delete it")


class NewerFormat(Unreadable):
    def __init__(self, found: int, known: int) -> None:
        super().__init__(
            f"the data is of format {found}, and this release reads up to format {known}; upgrade reassign"
        )
