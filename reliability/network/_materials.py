"""Material codes as utilities write them: the family for the break model, and the plastic for the physical one."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from reliability.pipes._interface import code_of, records, without_class
from reliability.tables._interface import words_of

NOT_PLASTIC, NO_MODEL, UNKNOWN = "not plastic", "no model for that material", "material not recognised"
MODELLED = ("PVC-U", "PVC-C", "PE80", "PE100")
UNGRADED = "PE80"  # where the grade of PE is not given, the weaker stands in

# The codes of each family that the physical model has nothing to say of.
_NOT_PLASTIC = {
    "cast iron": "CI CIP CICL CIBL CIU SI SPI FG GG GIJ GGIJ",
    "ductile iron": "DI DIP DICL DIEP DICI FD GGG NGIJ NODGIJ",
    "steel": "GI GS GALV ST STL STEL STCL STBL STEN MS MSCL SS SS304 SS316",
    "asbestos cement": "AC ACP ACF ACE AZ FZ FC",
    "concrete": "CPP PCCP RC RCP RCCP RCON CONC",
    "copper": "CU COP",
    "other": "EW VC PITF BUTYL BRASS",
}
_NO_MODEL = {
    "PVC": "PVCO OPVC MOPVC PVCB PVCBO PVCM MPVC PVCA",
    "PE": "LDPE PEBD PE32 PE40 PE50 PEX",
    "other": "PB PP PPR ABS GRP FRP GFK PRV PRFV GVK PLASTIC",
}
FAMILIES = (*_NOT_PLASTIC, "PVC", "PE")
# Names in full, in five languages, and the code that each stands for. The first that fits is taken out.
_NAMES = {
    r"(cement|concrete|mortar|bitumen|epoxy)( mortar)? (lined|lining|coated)|unlined|lined": "",
    r"(ductile|nodular)( cast)?( iron)?|(fonte|fundicion) ductile?|duktil\w*( guss\w*)?|nodulair( gietijzer)?": "DI",
    r"galvani\w+( iron| steel)?|(stainless |mild )?steel|acier|stahl|staal|acero": "ST",
    r"((cast|spun|grey|gray|pit cast) )*iron|(fonte|fundicion)( grise?)?|grauguss|guss\w*|(grijs )?gietijzer": "CI",
    r"asbestos( cement)?|transite|amiante( ciment)?|fibro ?c[ie]ment\w*|(asbest|faser) ?[zc]ement|eternit": "AC",
    r"((pre ?stressed|reinforced) )?concrete( cylinder| pressure)?|\w*beton( arme)?|hormigon( armado)?": "CONC",
    r"copper|cuivre|kupfer|koper|cobre": "CU",
    r"lead|plomb|blei|lood|plomo|(vitrified )?clay": "VC",
    r"poly ?vinyl ?chlor\w+|(poly)?chlorure de (poly)?vinyle|(poli)?cloruro de (poli)?vinilo": "PVC",
    r"poly ?[ae]+thyle+ne?|polythene|polietileno": "PE",
    r"(molecularly )?oriented PVC|PVC (bi ?)?orient\w+": "PVCO",
    r"chlorinated PVC": "PVCC",
    r"low density PE|PE (basse densite|baja densidad)": "LDPE",
    r"unplastici[sz]ed|(high|medium) density|(haute|moyenne) densite|(de )?(alta|media) densidad|hart|rigide?": "",
    r"pipes?|mains?|water|blue|black|yellow|awwa|series [12]": "",
}


class Kind(NamedTuple):
    """What a code means.

    Attributes
    ----------
    family : for the break model
    model : the material of the physical model, or else the reason why it has none
    grade : the catalogue's record; "PE" where the grade is not stated, and "" where there is no record
    code : the one spelling of the code, without its wall class
    """

    family: str
    model: str
    grade: str = ""
    code: str = ""


def _known() -> dict[str, Kind]:
    kinds = {
        code_of(code): Kind(family, reason)
        for reason, families in ((NOT_PLASTIC, _NOT_PLASTIC), (NO_MODEL, _NO_MODEL))
        for family, codes in families.items()
        for code in codes.split()
    }
    kinds |= dict.fromkeys(("PE", "HDPE", "PEHD", "PEAD", "HPE", "PEMD"), Kind("PE", UNGRADED, "PE"))
    for record in records().values():
        model = name if (name := record._curve_of or record.name) in MODELLED else NO_MODEL
        kinds |= dict.fromkeys(record.codes, Kind(record.family.partition("-")[0], model, record.name))
    return kinds


_KNOWN = _known()


def material_of(text: str, own: Mapping[str, str]) -> Kind:
    """The meaning of a code, by the user's `own` codes or else by ours."""
    if (given := own.get(code_of(text))) is not None:
        usual = _KNOWN.get(code_of(given)) or Kind(given, NOT_PLASTIC)
        if given in (NOT_PLASTIC, NO_MODEL):
            usual = Kind(material_of(text, {}).family, given)
        return usual._replace(code=code_of(text))
    words = words_of(without_class(text))
    if code_of(words) not in _KNOWN:
        for pattern, code in _NAMES.items():
            words = re.sub(rf"\b({pattern})\b", code, words, flags=re.IGNORECASE)
    if not words.strip() and re.search(r"C ?-?90[05]", text.upper()):
        words = "PVC"
    if (whole := code_of(words)) in _KNOWN:
        return _KNOWN[whole]._replace(code=whole)
    parts = re.sub(r"\b(\w*PE\w*) (\d+)\b", r"PE\2", words.upper()).replace("PVC U", "PVC").split()
    kinds = {part: _KNOWN[part] for part in parts if part in _KNOWN}
    families = {kind.family for kind in kinds.values()}
    if len(families) != 1:
        return Kind("other", UNKNOWN, code=code_of(text))
    graded = {part: kind for part, kind in kinds.items() if kind.grade != "PE"} or kinds
    code, kind = next(iter(graded.items()))
    if kind.model == NOT_PLASTIC or (len(set(graded.values())) == 1 and set(parts) == set(kinds)):
        return kind._replace(code=code)
    return Kind(kind.family, UNKNOWN, code=code_of(text))  # a plastic, with words that may change which
