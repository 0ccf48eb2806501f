"""The columns of an inventory and of break records, by their headers in English, French, German, Dutch and Spanish."""

from collections.abc import Collection, Iterator

from reliability.tables._interface import Field, Table, read_number, words_of

MEGABYTES, ROWS = 500, 2_000_000
OUTSIDE = (
    "outside diameter|outer diameter|external diameter|od|diametre exterieur|aussendurchmesser|buitendiameter|"
    "uitwendige diameter|diametro exterior"
)
PIPE_IDS = (
    "pipe id|asset id|main id|watmain id|facility id|unit id|link id|id conduite|id troncon|leitung id|leitungs id|"
    "leiding id|id tuberia|id tramo"
)
OWN_IDS = "id|ident|identifiant|identificador|pipe|asset number|pipe number|name|nummer|nr|codigo"
MEASURED_BY_GIS = "shape length|shape leng|shape len|shape st length|st length shape"
TOTAL_LENGTH = "total length|longueur totale|gesamtlange|totale lengte|longitud total"
IS_GONE = "abandoned|is abandoned|retired|removed|inactive|decommissioned"
IS_THERE = "active|is active|in service|in use|en service|in betrieb|in bedrijf|en servicio"
# Words that leave a header about the pipe itself, beside those of its field. Any other makes it about something else.
NEUTRAL = (
    "pipe main asset water gas wm line segment seg cana conduite troncon leitung rohr leiding tuberia tramo gis "
    "flag ind indicator yn is code cd type desc value name id no num dt date yr year an annee fin deb debut "
    "of on at de du the calc calculated measured recorded actual current"
)
BARE = ("date", "datum", "fecha", "year", "annee", "jahr", "jaar", "ano")  # of what, they do not say
EDITS = "edited edit modified updated exported"
ADDRESSES = {
    "address",
    "street",
    "addr",
    "location",
    "adresse",
    "rue",
    "strasse",
    "adres",
    "straat",
    "direccion",
    "calle",
}

_GEOMETRY = Field("geometry", "geometry|geom|wkt|shape", by_values=True)
INVENTORY = (
    Field("id", f"{PIPE_IDS}|{OWN_IDS}|object id|fid|global id|feature id", ranked=True, by_values=True),
    Field(
        "material",
        "material|pipe material|material code|mat|matl|materiaal|materiau|materiaux|matiere|werkstoff|pipe type",
        "material mat materiau materiaal werkstoff",
        "lined lining liner coating joint bedding",
        required=True,
        ranked=True,
        by_values=True,
    ),
    Field(
        "installed",
        "installed|installation date|install date|date installed|year installed|installation year|install year|"
        "inst date|inst year|yr inst|year laid|date laid|laid|year built|construction year|construction date|"
        "annee pose|annee de pose|date pose|date de pose|baujahr|einbaujahr|verlegejahr|verlegedatum|aanlegjaar|"
        "aanlegdatum|jaar van aanleg|legjaar|ano instalacion|ano de instalacion|fecha instalacion|"
        "fecha de instalacion|year|date|annee|jahr|jaar|ano|fecha",
        "installed installation install inst laid built constructed pose aanleg instalacion",
        f"by lining cost method type created {EDITS}",
        required=True,
        ranked=True,
        by_values=True,
    ),
    Field("age", "age|pipe age|alter|leeftijd|edad", unit="", by_values=True),
    Field(
        "retired",
        "retired date|retirement date|abandoned date|abandonment date|removal date|date abandon|stilllegung|fecha baja",
        "retired retirement abandoned abandonment removed removal decommissioned",
        by_values=True,
    ),
    Field(
        "bore",
        "bore|inside diameter|inner diameter|internal diameter|diametre interieur|innendurchmesser|binnendiameter|"
        "inwendige diameter|diametro interior",
        unit="mm",
    ),
    Field(
        "diameter",
        f"{OUTSIDE}|diameter|pipe diameter|pipe size|nominal diameter|nominal size|size|diam|dia|dn|diametre|"
        "diametre nominal|durchmesser|nennweite|diametro|diametro nominal",
        "diameter diam dia diametre durchmesser diametro",
        unit="mm",
        ranked=True,
        by_values=True,
    ),
    Field(
        "length",
        f"length|pipe length|len|longueur|lange|laenge|lengte|longitud|{TOTAL_LENGTH}|{MEASURED_BY_GIS}",
        "length longueur lange laenge lengte longitud",
        unit="m",
        ranked=True,
        by_values=True,
    ),
    Field("sdr", "sdr|dr|dimension ratio|standard dimension ratio|pipe sdr|pipe dr"),
    Field(
        "class",
        "pressure class|pn|class|pipe class|pressure rating|nominal pressure|schedule|pression nominale|"
        "classe de pression|nenndruck|druckstufe|drukklasse|presion nominal|timbraje",
        ranked=True,
    ),
    Field(
        "wall", "wall|wall thickness|thickness|epaisseur|wanddicke|wandstarke|wanddikte|espesor", unit="mm"
    ),
    Field(
        "pressure",
        "pressure|operating pressure|working pressure|static pressure|max pressure|mop|maop|pression|"
        "pression de service|druck|betriebsdruck|druk|werkdruk|bedrijfsdruk|presion|presion de servicio",
        "pressure",
        "zone class rating nominal test design district area rated tier",
        "MPa",
        ranked=True,
    ),
    Field(
        "cover",
        "cover|depth of cover|cover depth|burial depth|depth|couverture|profondeur|uberdeckung|ueberdeckung|dekking|"
        "gronddekking|profundidad",
        unit="mm",
        ranked=True,
    ),
    Field("temperature", "temperature|temp|temperatur|temperatuur|temperatura", unit="°C"),
    Field(
        "status",
        f"status|lifecycle status|operational status|statut|betriebsstatus|{IS_GONE}|{IS_THERE}|state|etat|estado|"
        "zustand|toestand",
        "status lifecycle statut",
        "date by",
        ranked=True,
        by_values=True,
    ),
    _GEOMETRY,
    Field("count", "count|pipe count|number of pipes|pipes|quantity|qty|anzahl|aantal|cantidad", unit=""),
    Field("cost", "cost|replacement cost|cout|kosten|coste|costo", unit=""),
    Field(
        "consequence", "consequence|consequence of failure|cof|consequence score|consecuencia|gevolg", unit=""
    ),
)
BREAKS = (
    Field(
        "id",
        f"related asset id|fk pipe|pipe fk|{PIPE_IDS}|{OWN_IDS}",
        "pipe main asset fk conduite troncon leitung leiding tuberia tramo",
        "size type material diameter depth length year installed exists age",
        required=True,
        ranked=True,
        by_values=True,
    ),
    Field(
        "date",
        "break date|incident date|failure date|date of break|leak date|date casse|date de casse|date fuite|"
        "schadensdatum|storingsdatum|fecha rotura|fecha de rotura|date|datum|fecha|reported date|repair date|"
        "break year|year|annee|jahr|jaar|ano",
        "date dt datum fecha reported",
        f"installed installation install laid pose instalacion {EDITS}",
        required=True,
        ranked=True,
        by_values=True,
    ),
    _GEOMETRY,
    Field("count", "count|breaks|number of breaks|break count", unit=""),
)

# An unused column with one of these words, and none of the harmless ones, may have changed the answer.
_MATTERS = {
    "pressure psi mpa kpa pression druck presion": "pressure",
    "sdr thickness": "sdr",
    "quantity": "count",
    "break breaks leak leaks failure failures repair repairs": "",
}
_HARMLESS = {"zone", "district", "area", "tier", "by", "test"}


def passed_over(table: Table, supplied: Collection[str] = ()) -> Iterator[str]:
    """A warning for each unused column of an inventory that holds numbers, and looks as if it matters.

    `supplied` names the facts that come from elsewhere.
    """
    settled = {*supplied, *table.headers, *table.file.columns}
    for header, texts in table.sample.items():
        words = set(words_of(header.text).split())
        if header in table.headers.values() or words & _HARMLESS or not any(map(read_number, set(texts))):
            continue
        for name in (
            name for marks, name in _MATTERS.items() if words & {*marks.split()} and name not in settled
        ):
            cure = (
                f"To use it: --column '{name}={header.text}'."
                if name
                else "Breaks count only from --breaks FILE."
            )
            yield f"The column {header.text!r} of {table.place} is not used, but may matter. {cure}"
