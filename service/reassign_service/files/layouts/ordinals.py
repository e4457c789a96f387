"""Headings and cells that name a place in an order, such as "2nd choice", and the headings of a form's grid."""

import re
from collections import defaultdict

from reassign_service.files import headings
from reassign_service.files.grid import Cell, Row, as_id

CHOICE_WORDS = headings.vocabulary("""
    choice preference pref preferred pick wish favourite favorite wahl wunsch choix voeu opcion eleccion keuze
    preferencia preferenza praferenz scelta opzione escolha opcao wybor выбор 志愿 希望 wishlist
""")
WEAK_WORDS = headings.vocabulary("option rank ranking priority prio alternative")
"""Under these there may as well be costs."""
_ORDINALS = {
    word: place
    for language in (
        "first second third fourth fifth sixth seventh eighth ninth tenth",
        "erste zweite dritte vierte funfte",
        "erstwunsch zweitwunsch drittwunsch",
        "premier deuxieme troisieme",
        "primera segunda tercera cuarta",
        "top",
    )
    for place, word in enumerate(language.split(), 1)
}
_PLACE_BY_LETTER: dict[tuple[str, ...], int] = {(): 1, ("a",): 1, ("b",): 2, ("c",): 3, ("d",): 4, ("e",): 5}
"""What may follow "Choice" in place of a number."""
_ORDINAL_ENDINGS = headings.vocabulary("st nd rd th")


_FEWEST_JOBS = 2
"""One heading with brackets more likely has a unit in them."""
_LONGEST_QUESTION = 500
_END_OF_A_QUESTION = 100
"""Only so many characters are looked at, which bounds the time for a heading."""
_BRACKETED = re.compile(r"(.*?) ?\[([^][]+)\]")
_DASHED = re.compile(r"(.+?)(?: [-\u2013]|:) (.+)")


def place_in(heading: Cell) -> int | None:
    """The 2 of "Choice 2", "2nd" and "Second preference"."""
    words = headings.words(heading)
    digits = [int(word) for word in words if word.isascii() and word.isdigit()]
    places = [_ORDINALS[word] for word in words if word in _ORDINALS] or digits[-1:]
    if not places:
        return _PLACE_BY_LETTER.get(words[1:]) if words and words[0] in CHOICE_WORDS - {"pick"} else None
    is_ordinal = not digits or not _ORDINAL_ENDINGS.isdisjoint(words)
    is_bare = all(word.isdigit() or word in _ORDINALS or word in _ORDINAL_ENDINGS for word in words)
    has_choice_word = not (CHOICE_WORDS | WEAK_WORDS).isdisjoint(words)
    return places[0] if has_choice_word or (is_ordinal and is_bare) else None


def says_choice(heading: Cell) -> bool:
    return not CHOICE_WORDS.isdisjoint(headings.words(heading))


def grid_in(top: Row) -> dict[int, str]:
    """By column, the jobs in headings such as "Rank the topics [Kiln]", in which a form repeats one question."""
    by_question: dict[str, dict[int, str]] = defaultdict(dict)
    for column, cell in enumerate(top.cells):
        text = as_id(cell)[-_LONGEST_QUESTION:]
        parts = _BRACKETED.fullmatch(text)
        if not parts and (parts := _DASHED.fullmatch(text)):
            parts = None if (CHOICE_WORDS | WEAK_WORDS).isdisjoint(headings.words(parts[1])) else parts
        if parts:
            by_question[parts[1][-_END_OF_A_QUESTION:]][column] = parts[2].strip()
    question, jobs = max(by_question.items(), key=lambda entry: len(entry[1]), default=("", {}))
    if says_choice(question) and list(jobs.values()) == [str(place) for place in range(1, len(jobs) + 1)]:
        return {}
    are_places = all(map(place_in, jobs.values())) and all(map(_is_only_a_place, jobs.values()))
    return {} if len(set(jobs.values())) < max(_FEWEST_JOBS, len(jobs)) or are_places else jobs


def _is_only_a_place(text: str) -> bool:
    """Unlike "Option 3", which may be a job's name."""
    return WEAK_WORDS.isdisjoint(headings.words(text)) or "rank" in headings.words(text)
