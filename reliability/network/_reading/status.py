"""Whether a pipe is in service, by the words that utilities use."""

import re

from reliability.network._reading.columns import IS_GONE, IS_THERE
from reliability.tables._interface import MISSING, words_of

IN_SERVICE, NOT_IN_SERVICE, NOT_UNDERSTOOD = "in service", "not in service", "not understood, so in service"

_STILL_THERE = re.compile(
    r"\b(to be|(scheduled|planned|proposed|due) for|pending) (aban|remov|retire|replace|renew)"
)
# Said of a pipe, and seldom of its lining, its protection or a plan for it.
ONLY_OF_PIPES = re.compile(r"aban|retired|decommission|stillgelegt|verlaten|desaffect", re.I)
_GONE = re.compile(
    r"\b(aban|abn\b|remov|retired|inactiv|inactif|inaktiv|decommission|propos|planned|out of|not in|not active|"
    r"non active|disused|unused|shut ?down|destroyed|demolished|fictional|fictitious|fictif|virtu|deleted|replaced|"
    r"future|design|under construction|dead\b|disconnected|redundant|"
    r"hors |desaffect|depose|supprim|projet|"
    r"ausser betrieb|stillgelegt|still gelegt|geplant|in planung|im bau|entfernt|ruckgebaut|verdammt|nicht in|"
    r"buiten |verlaten|verwijderd|vervallen|gepland|ontwerp|niet in|"
    r"fuera de|baja\b|anulad|proyect|retirad|obsolet)"
)
_THERE = re.compile(
    r"\b(activ|actif|actief|aktiv|in ?service|in ?use|live\b|operat|existing|existant|existente|current|as ?built|"
    r"installed|commissioned|functional|constructed|en (service|fonction|exploitation|servicio|uso)|in betrieb|"
    r"bestand|in bedrijf|in gebruik|bestaand|act$)"
)
_YES, _NO = (
    {"1", "y", "yes", "true", "o", "oui", "ja", "si", "x"},
    {"0", "n", "no", "false", "non", "nein", "nee"},
)


def status_of(text: str, header: str = "") -> str:
    """The reading of a value. Under a header such as "Abandoned", it is a yes or a no."""
    words, first = words_of(text), words_of(re.split(r"[,;(:]| - ", text)[0])
    if text.lower() in MISSING or _STILL_THERE.search(words):
        return IN_SERVICE
    if words in _YES | _NO:
        gone, there = (
            re.search(each.replace(" ", ""), header.replace(" ", "")) for each in (IS_GONE, IS_THERE)
        )
        if gone or there:
            return NOT_IN_SERVICE if (words in _YES) == bool(gone) else IN_SERVICE
    # What follows "Active" after a dash or a comma is a remark.
    if (
        first != words
        and not ONLY_OF_PIPES.search(words)
        and (own := status_of(first)) != NOT_UNDERSTOOD
        and first
    ):
        return own
    if _GONE.search(words) or (re.match(r"(not|no|non|nicht|niet) ", words) and _THERE.search(words)):
        return NOT_IN_SERVICE
    return IN_SERVICE if _THERE.search(words) else NOT_UNDERSTOOD
