"""The words with which other systems say yes or no, a status, or that a part is not fitted."""

import re
from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache

from plant.files.faults import Answers
from plant.files.sheets import Cell
from plant.files.words import heading, plain

STATUSES = ("open", "on-hold", "closed", "cancelled")
"""If a row has several, the last of these wins."""
STATUS_ANSWER = re.compile(rf"^.+=({'|'.join(STATUSES)})$")
STATUS_WORDS = {
    "open": r"open(ed)?|new|active|released?|rel|crtd|created|confirmed|firm(ed)?(planned)?|planned"
    r"|scheduled|approved|accepted|pending|started|notstarted|ready|running|wip|backlog"
    r"|backorder(ed)?|overdue|late|progress|process|production|inprogress|inprocess|inproduction"
    r"|part(ial|ially|ly)(delivered|shipped|completed?|received|invoiced)?|pdlv|pcnf"
    r"|not(yet)?(delivered|shipped)|to(deliver|do)(andbill)?"
    r"|(abiert|nuev|activ|liberad|lanzad|cread|confirmad|planead|planificad|programad|aprobad"
    r"|autorizad|aceptad|iniciad|atrasad|vencid)[oa]s?|lib|abie|pendientes?|vigente|firme|proceso"
    r"|curso|produccion|fabricacion|progreso|por(surtir|entregar|producir)|sin(surtir|iniciar)"
    r"|((entrega|surtid)\w*)?parcial(mente)?((entregad|surtid|facturad)[oa])?",
    "on-hold": r"(on|credit)?hold|held|blocked|paused|suspended|stopped|frozen|lkd|bloq"
    r"|(bloquead|pausad|suspendid|detenid|retenid|congelad)[oa]s?|pausa|espera",
    "closed": r"closed?|clsd|(technically)?completed?|done|finished|ended|fulfilled|teco|dlv|ctec"
    r"|(fully)?(delivered|shipped|invoiced|received)|billed|shortclosed|closedshort|cerr|entr"
    r"|(cerrad|complet|completad|terminad|finalizad|concluid|entregad|surtid|embarcad|enviad"
    r"|facturad|servid|recibid|cumplid|hech|despachad)[oa]s?|cierretecnico",
    "cancelled": r"cancel(l?ed)?|canc|cxl|void(ed)?|deleted|rejected|dlfl|dlt|ptbo|baja"
    r"|(cancelad|anulad|eliminad|borrad|rechazad)[oa]s?",
}
YES = frozenset(("y", "yes", "x", "true", "t", "1", "-1", "si", "s", "verdadero", "✓", "✔"))
NO = frozenset(("n", "no", "false", "f", "0", "falso", "-", ""))
NOT_FITTED = re.compile(
    r"\b(dn[pfil]|no ?(fit|pop|stuff|load|mount)|(not|do not|don't) (fit|populat|plac|install|mount"
    r"|stuff|load)\w*|unfitted|unpopulated|(no|sin) (se )?(mont|coloc|instal|pobl|insert)\w*)\b"
)
FITTED = re.compile(r"fit(ted)?|populated?|placed?|install(ed)?|mount(ed)?|(mont|coloc|instal)\w+")


def status_of(cell: Cell, told: Mapping[str, str]) -> str | None:
    """Return the status that the cell means, or None if it is unknown.

    `told` has the meanings that a person has given, from `told_statuses`.
    """
    return told.get(status_word(cell)) or _usual_status(str(cell))


def told_statuses(answers: Answers) -> dict[str, str]:
    told = (answer.rpartition("=") for answer in answers.status)
    return {status_word(word): status for word, _equals, status in told}


def status_word(cell: Cell) -> str:
    return " ".join(plain(str(cell).removesuffix(".0")).split())


def strongest(statuses: Iterable[str]) -> str:
    return max(statuses, key=STATUSES.index, default="open")


def flag_of(cell: Cell) -> bool | None:
    """Return whether the cell says yes, or None if it says neither yes nor no."""
    word = status_word(cell)
    return True if word in YES or isinstance(cell, date) else False if word in NO else None


def says_not_fitted(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(NOT_FITTED.search(plain(cell).replace("_", " ")))


def says_fitted(cell: Cell) -> bool:
    return bool(FITTED.fullmatch(status_word(cell)))


@lru_cache(maxsize=1024)
def _usual_status(text: str) -> str | None:
    if found := _listed_status(heading(re.sub(r"[()\[\]]", " ", text))):
        return found
    # SAP lists all the statuses of an order in one cell, like "REL PRT DLV".
    if re.fullmatch(r"([A-Z]{3,4}\.?[ *]+)+[A-Z]{2,4}\.?\*?", text):
        known = [_listed_status(code.lower()) for code in re.findall("[A-Z]+", text)]
        if known[0]:
            return strongest(filter(None, known))
    numbered = re.fullmatch(r"\d+\W+(\D+)", text)  # like "40 - Closed"
    return _usual_status(numbered[1]) if numbered else None


def _listed_status(word: str) -> str | None:
    return next((each for each, words in STATUS_WORDS.items() if re.fullmatch(words, word)), None)
