"""How xlsx writes the characters that XML cannot hold, such as _x000D_ for a carriage return."""

import re

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
"""An underscore is escaped too where it could be taken for the start of an escape."""


def escaped(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def unescaped(text: str) -> str:
    if "_x" not in text:
        return text
    code_units = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    return code_units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
