"""What the library raises."""


class Rule:
    """The rule that refused a change, for a front end that words its own messages. `about` has the names involved."""

    def __init__(self, code: str, **about: str) -> None:
        self.code = code
        self.about = about


class InputError(ValueError):
    """A change or a setting was refused. Nothing has changed."""

    field: str | None = None
    """The field of a worker or job that is at fault, where a check knows that."""
    rule: Rule | None = None

    def __init__(self, *args: object, rule: Rule | None = None) -> None:
        super().__init__(*args)
        self.rule = rule


def refusal_of(field: str, message: str, rule: Rule | None = None) -> InputError:
    error = InputError(message, rule=rule)
    error.field = field
    return error


class UnknownIdError(InputError, KeyError):
    """An id names no current worker or job."""

    def __init__(self, kind: str, id: str) -> None:
        super().__init__(kind, id, rule=Rule(f"unknown-{kind}", id=id))
        self.kind = kind
        self.id = id

    def __str__(self) -> str:
        return f"there is no {self.kind} {self.id!r}; add it first"


class PinError(InputError):
    """A pin would be on a forbidden pair, or past a capacity, a demand or a quota."""


class VerificationError(AssertionError):
    """The potentials do not prove the matching optimal."""
