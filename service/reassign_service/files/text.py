"""From bytes to text, and from delimited text to rows."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter

import charset_normalizer

from reassign_service.files.grid import Row
from reassign_service.files.options import FileError, ReadOptions

_MARKS = ((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8"))
_MARKS += ((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16"))  # type: ignore[assignment]
# A code page fits if the accents of each word are those of one of its languages.
_ALPHABETS = {
    "cp1252": ("àâçéèêëîïôùûüœ", "äöüßé", "áéíóúñü", "áâãàçéêíóôõú", "æøåé", "åäöé", "àèéìòù", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâîû̇",),
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(r"[A-Za-z]*(?:[^\x00-\x7f\s\u2013\u2014\u2018\u2019\u201c\u201d\u2026€][A-Za-z]*)+")
_DELIMITERS = "\t;,|"
_SAMPLE = 1 << 18


def _fits(text: str, alphabets: tuple[str, ...]) -> bool:
    words = ([letter for letter in word.lower() if not letter.isascii()] for word in set(_FOREIGN_WORD.findall(text)))
    return "\ufffd" not in text and all(
        len(word) < 6 and any(set(word) <= set(one) for one in alphabets) for word in words
    )


def _is_one_script(text: str) -> bool:
    words = _FOREIGN_WORD.findall(text)
    return all(
        word.isalpha() and not re.search("[A-Za-z]", word) and word[1:] in (word[1:].lower(), word.upper()[1:])
        for word in words
    )


def _code_page(data: bytes, at: int, options: ReadOptions) -> str:
    """Nothing in a file says which it is in, so one is taken only where its reading makes words, and never silently."""
    line = data.count(b"\n", 0, at) + 1
    pages = [page for page, alphabets in _ALPHABETS.items() if _fits(data.decode(page, "replace"), alphabets)][:1]
    if not pages:
        matches = [
            one for one in charset_normalizer.from_bytes(data, cp_isolation=_OTHER_SCRIPTS) if _is_one_script(str(one))
        ]
        pages = [one.encoding for one in matches if one.coherence >= max(other.coherence for other in matches)]
    if len(pages) != 1:
        raise FileError(
            f"line {line} is not UTF-8, and its code page is unclear", "encoding", *pages or ["cp1252", "another"]
        )
    words = _FOREIGN_WORD.findall(data.decode(pages[0]))
    if words:
        options.note(f"read as {pages[0]}, in which a name is {words[0]!r:.40}; if that is wrong, name the encoding")
    return pages[0]


def decode(data: bytes, options: ReadOptions) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), options.encoding)
    if encoding is None and 4 * data[:400].count(0) > len(data[:400]):
        encoding = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise FileError(f"there is no encoding {encoding!r:.40}", "encoding", "utf-8", "cp1252") from None
    except UnicodeError as error:
        if encoding or b"\0" in data:
            raise FileError(f"this is no {encoding or 'CSV, TSV, xlsx, JSON or .npy'} file, or it is damaged") from None
        text = data.decode(_code_page(data, getattr(error, "start", 0), options))
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a\0"))


def _split(text: str, delimiter: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=delimiter != "\t"))


def _delimiter_of(text: str) -> str:
    """The first that most lines have. A comma comes late, since it may be a decimal mark."""
    lines = [line for line in re.sub(r'"[^"]*"', "q", text[:_SAMPLE]).splitlines() if line.strip()]
    counts = Counter({one: sum(one in line.strip(" ") for line in lines) for one in _DELIMITERS})
    likely = [one for one in _DELIMITERS if 2 * counts[one] > len(lines)] or [
        one for one, count in counts.most_common(1) if count
    ]
    return likely[0] if likely else " " if all(" " in line.strip() for line in lines) else ","


def rows_in(text: str, options: ReadOptions) -> tuple[list[Row], str]:
    """And the delimiter."""
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE)
    text = text[declared.end() :] if declared else text
    delimiter = {"tab": "\t", "\\t": "\t"}.get(options.delimiter or "", options.delimiter)
    delimiter = delimiter or (declared[1] if declared else _delimiter_of(text))
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise FileError("a delimiter is one character", "delimiter", "';'", "tab")
    if text.count(delimiter) > options.most_cells:
        raise FileError(f"the file has more than {options.most_cells:,} cells")
    try:
        rows = _split(re.sub(r"(?m)^ +| +$", "", text) if delimiter == " " else text, delimiter)
    except csv.Error as error:
        raise FileError(f"this is not delimited text ({error}); a quotation mark may be left open") from None
    return [Row(number, list(cells)) for number, cells in enumerate(rows, 1)], delimiter
