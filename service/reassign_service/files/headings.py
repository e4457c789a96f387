"""The words by which the lines of a table are recognised.

A heading is *exactly* something if it has no other words, as "Order no." is exactly a job. "Order picking" only
*mentions* one, and may well be the name of a job.
"""

import re
import unicodedata
from functools import lru_cache

from reassign.hosting import SideName
from reassign_service.files.grid import Cell

_LONGEST_HEADING = 100
"""Only so many characters are looked at, which bounds the time for a heading."""
_MOST_WORDS_OF_A_TERM = 3
"""Such as "has conflict of interest", without its filler."""


@lru_cache(maxsize=4096)
def _words_of(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    found = re.findall(r"[^\W\d_]+|\d+|#", plain.lower())
    return tuple(_singular(word) for word in found)


def _singular(word: str) -> str:
    if word.endswith("ies"):
        return word.removesuffix("ies") + "y"
    return word.removesuffix("s") if len(word) > 2 and not word.endswith("ss") else word


def words(heading: Cell) -> tuple[str, ...]:
    """In lower case, without accents, and in the singular. Only text has words."""
    return _words_of(heading[:_LONGEST_HEADING]) if isinstance(heading, str) else ()


def main_words(heading: Cell) -> tuple[str, ...]:
    """The words outside brackets, without those such as "of" and "the"."""
    if isinstance(heading, str):
        heading = re.sub(r"[(\[].*?[)\]]", " ", heading[:_LONGEST_HEADING])
    return tuple(word for word in words(heading) if word not in _FILLERS)


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(word for entry in text.split() for word in words(entry))


_FILLERS = vocabulary("of the per in for your")

_WORKERS = vocabulary("""
    worker courier driver agent person people employee staff personnel vehicle resource reviewer referee student pupil
    technician tech engineer nurse doctor teacher tutor instructor mentor volunteer operator applicant candidate
    participant member player swimmer athlete runner pilot crew contractor consultant salesperson rep assignee picker
    editor supervisor advisor adviser examiner assessor grader mechanic electrician plumber installer welder clerk
    developer analyst officer surgeon therapist lecturer professor coach guide chef waiter
    cleaner carer caregiver inspector guard intern resident bidder judge taxi truck van car robot drone ambulance
    mitarbeiter gutachter relecteur revisor revisore studente aluno alumno eleve autista motorista
    fahrer schuler employe chauffeur livreur etudiant empleado trabajador conductor repartidor estudiante
""")
_JOBS = vocabulary("""
    job order task shift project paper submission manuscript delivery request ticket case trip ride booking visit
    appointment parcel package shipment stop pickup dropoff assignment activity duty position vacancy course topic
    article abstract proposal exam essay issue repair errand
    thesis lesson incident call chore auftrag aufgabe projekt commande tache projet pedido tarea trabajo proyecto
    beitrag articulo artigo articolo progetto projeto ordine
""")
_MACHINES = vocabulary("vehicle resource crew taxi truck van car robot drone ambulance")
_LIKELY_WORKERS = vocabulary("from origin source machine depot warehouse plant factory supplier team rider user")
_LIKELY_JOBS = vocabulary("""
    to destination target sink customer client passenger patient room site store shop slot role item event route
    class school hospital
""")
"""The likely words stand for either side, depending on what is beside them."""

NAMES = vocabulary("name surname firstname lastname fullname nom nombre nome naam имя фио 姓名 名称 名前")
NUMBERINGS = vocabulary("id no nr num number # code key ref reference index idx uid uuid badge serial unnamed nummer")
NUMBERINGS |= vocabulary("objectid fid gid oid numero номер 编号 番号")
_NAME_PARTS = NAMES | NUMBERINGS | vocabulary("first last full family given title label work")
COSTS = vocabulary("cost value score price distance weight time rank")
OTHER_COSTS = vocabulary("""
    dist km mile metre meter min minute hour second sec duration eta travel fee fare profit benefit utility bid
    affinity similarity preference rating kosten cout coste costo
""")
PREFERENCES = vocabulary("preference pref praferenz preferencia preferenza voorkeur предпочтение 偏好")
HIGHER_IS_BETTER = PREFERENCES | vocabulary("""
    bid score profit benefit utility affinity similarity rating revenue gain reward satisfaction suitability
    relevance expertise interest bewertung gewinn nutzen eignung puntuacion beneficio afinidad
    punteggio pontuacao оценка 评分 得分
""")
CONFLICTS = vocabulary("""
    conflict coi conflicted forbidden excluded blocked banned konflikt interessenkonflikt befangen befangenheit conflit
    conflicto conflitto conflito конфликт 冲突
""")
_NOTES = vocabulary("note comment remark description")
_FIRST_WORDS_OF_A_CORNER = COSTS | vocabulary(
    "worker courier driver agent person employee vehicle resource from name id"
)


def _side_of(word: str, *, or_likely: bool) -> SideName | None:
    if word in _WORKERS or (or_likely and word in _LIKELY_WORKERS):
        return "worker"
    if word in _JOBS or (or_likely and word in _LIKELY_JOBS):
        return "job"
    return None


def is_side_word(word: str) -> bool:
    return _side_of(word, or_likely=True) is not None


def names_people(heading: Cell) -> bool:
    return any(word in _WORKERS and word not in _MACHINES for word in words(heading))


def is_conflict(heading: Cell) -> bool:
    return len(main_words(heading)) <= _MOST_WORDS_OF_A_TERM and not CONFLICTS.isdisjoint(words(heading))


def exact_side(heading: Cell, *, or_likely: bool = True) -> SideName | None:
    """The side that a heading such as "Driver", "order_id" or "Staff no." stands for."""
    named = [word for word in main_words(heading) if word not in _NAME_PARTS]
    if len(named) == 1 and named[0].endswith("id") and is_side_word(named[0].removesuffix("id")):
        named = [named[0].removesuffix("id")]
    if not named or not all(map(is_side_word, named)):
        return None
    return _side_of(named[-1], or_likely=or_likely)  # In "delivery driver" the last word is the noun.


def mentioned_side(heading: Cell, *, or_likely: bool = True) -> SideName | None:
    """The side of the first word that has one."""
    return next(filter(None, (_side_of(word, or_likely=or_likely) for word in words(heading))), None)


def is_name_heading(heading: Cell) -> bool:
    found = main_words(heading)
    return not NAMES.isdisjoint(found) and all(word in _NAME_PARTS or is_side_word(word) for word in found)


def is_numbering(heading: Cell) -> bool:
    """Such as "ID", "Payroll no." or the "Unnamed: 0" of pandas."""
    found = main_words(heading)
    if not found:
        return False
    return (
        found[0] == "unnamed"
        or found == ("row",)
        or (len(found) <= _MOST_WORDS_OF_A_TERM and found[-1] in NUMBERINGS - {"key", "code"})
    )


def is_label_heading(heading: Cell) -> bool:
    """Whether this is exactly the heading of a column of names or ids."""
    is_bare = len(main_words(heading)) == 1 and main_words(heading)[0] in NUMBERINGS
    return is_bare or is_numbering(heading) or is_name_heading(heading) or exact_side(heading) is not None


def may_be_corner(heading: Cell) -> bool:
    """Whether this could stand above a column of names, as "Time (min)" and "from/to" can."""
    if not isinstance(heading, str) or not words(heading) or words(heading)[0].isdigit():
        return False
    return words(heading)[0] in _FIRST_WORDS_OF_A_CORNER or "/" in heading or "\\" in heading


def is_notes(heading: Cell) -> bool:
    return len(words(heading)) == 1 and words(heading)[0] in _NOTES
