"""What settles a file that can be read in more than one way."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

Layout = Literal["matrix", "pairs"]
Names = Literal["both", "rows", "columns", "none"]
Decimal = Literal["point", "comma"]
Duplicates = Literal["first", "last"]
ShortRows = Literal["forbid"]
LetterCase = Literal["ignore", "keep"]


@dataclass(frozen=True)
class ReadOptions:
    layout: Layout | None = None
    names: Names | None = None
    delimiter: str | None = None
    decimal: Decimal | None = None
    encoding: str | None = None
    sheet: str | None = None
    duplicates: Duplicates | None = None
    short_rows: ShortRows | None = None
    letter_case: LetterCase | None = None
    most_cells: int = 2**62
    note: Callable[[str], object] = field(default=len)
    """Told what was inferred and is worth a look."""


class FileError(ValueError):
    def __init__(self, cause: str, option: str = "", *choices: str) -> None:
        super().__init__(cause)
        self.option, self.choices = option, choices

    def explained(self, form: str) -> str:
        """With the option that settles it, each choice written as `form` says."""
        spelt = self.option.replace("_", "-") if form.startswith("--") else self.option
        return (
            f"{self}; give {' or '.join(form.format(spelt, one) for one in self.choices)}" if self.option else str(self)
        )
