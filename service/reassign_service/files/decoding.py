"""From bytes to text."""

import codecs
import re
import unicodedata

import charset_normalizer

from reassign_service.files.options import Choice, FileError, ReadOptions

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # This comes before UTF-16's mark, with which it begins.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A code page fits if the accents of each word are those of one of its languages.
_ALPHABETS = {
    "cp1252": ("àâçéèêëîïôùûüœ", "äöüßé", "áéíóúñü", "áâãàçéêíóôõú", "æøåé", "åäöé", "àèéìòù", "áðéíóúýþæö"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ"),
    "cp1254": ("çğıöşüâîû̇",),
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_FOREIGN_WORD = re.compile(r"[A-Za-z]*(?:[^\x00-\x7f\s\u2013\u2014\u2018\u2019\u201c\u201d\u2026€][A-Za-z]*)+")
_MOST_ACCENTS_IN_A_WORD = 5


def decode(data: bytes, options: ReadOptions) -> str:
    encoding = _marked_encoding(data) or options.encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise FileError(f"there is no encoding {encoding!r:.40}", *_choices(["utf-8", "cp1252"])) from None
    except UnicodeError as error:
        if encoding or b"\0" in data:
            raise FileError(
                f"this is not a {encoding or 'CSV, TSV, workbook, JSON or .npy'} file, or it is damaged"
            ) from None
        text = data.decode(_code_page(data, getattr(error, "start", 0), options))
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").rstrip("\x1a\0"))


def _marked_encoding(data: bytes) -> str | None:
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    """In UTF-16, digits and Latin letters have a zero for every other byte."""
    start = data[:400]
    if 4 * start.count(0) <= len(start):
        return None
    return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"


def _code_page(data: bytes, first_bad_byte: int, options: ReadOptions) -> str:
    """Nothing in a file says which it is in, so one is taken only where its reading makes words, and never silently."""
    pages = _latin_pages(data)[:1] or _other_pages(data)
    if len(pages) != 1:
        line = data.count(b"\n", 0, first_bad_byte) + 1
        pages = pages or [page for page in ("cp1252", "cp1250", "cp850", "mac_roman") if _decodes(data, page)]
        raise FileError(f"line {line} is not UTF-8, and its code page is unclear", *_choices(pages))
    page = pages[0]
    if word := _FOREIGN_WORD.search(data.decode(page)):
        options.note(f"read as {page}, in which a name is {word[0]!r:.40}; if that is wrong, name the encoding")
    return page


def _choices(encodings: list[str]) -> list[Choice]:
    return [Choice("encoding", encoding, f"Read it as {encoding}") for encoding in encodings]


def _decodes(data: bytes, page: str) -> bool:
    return "\ufffd" not in data.decode(page, "replace")


def _latin_pages(data: bytes) -> list[str]:
    return [page for page, alphabets in _ALPHABETS.items() if _fits(data.decode(page, "replace"), alphabets)]


def _fits(text: str, alphabets: tuple[str, ...]) -> bool:
    if "\ufffd" in text:
        return False
    for word in set(_FOREIGN_WORD.findall(text)):
        accents = [letter for letter in word.lower() if not letter.isascii()]
        if len(accents) > _MOST_ACCENTS_IN_A_WORD or not any(set(accents) <= set(letters) for letters in alphabets):
            return False
    return True


def _other_pages(data: bytes) -> list[str]:
    """The pages of other scripts in which the text is most like a language."""
    guesses = charset_normalizer.from_bytes(data, cp_isolation=_OTHER_SCRIPTS)
    plausible = [guess for guess in guesses if all(map(_is_word_of_one_script, _FOREIGN_WORD.findall(str(guess))))]
    best = max((guess.coherence for guess in plausible), default=0)
    return [guess.encoding for guess in plausible if guess.coherence >= best]


def _is_word_of_one_script(word: str) -> bool:
    has_one_case = word[1:] in (word[1:].lower(), word.upper()[1:])
    return word.isalpha() and not re.search("[A-Za-z]", word) and has_one_case
