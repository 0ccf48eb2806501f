"""Slow crack growth of PE by its PENT time, from a defect at the bore and from a scratch outside."""

from collections.abc import Iterator

from reliability._core.caveats import Caveat
from reliability._core.provenance import Source, as_source
from reliability.analysis._interface import without
from reliability.design._assumption import Assumption
from reliability.design._extent import STARTS
from reliability.design._facts import found_today, known_depth, usual_defect
from reliability.design._modes.contract import Mode, Modes
from reliability.design._service import Given
from reliability.limit_states import pent_crack_growth
from reliability.limit_states._interface import PENT_ENERGY, PENT_EXPONENT
from reliability.pipes import Pipe
from reliability.variables import LogNormal

# At the bore, in tension. Assumed: slit rings of PE pipe show 1 to 4 MPa when new, and some of it relaxes.
RESIDUAL_STRESS = LogNormal(1.5, cov=0.3, unit="MPa")
BROWN = Source("recalled: his range and usual value; the shape is assumed", "assumed", ["Brown 2007"])


def by_pent(
    name: str, pipe: Pipe, pent: Given, defect: Given | None, scratch: Given | None, age: float
) -> Modes:
    """The mode of this name at the bore, and `scratch`. With none given, that is as deep as the resin's own defect."""
    correlation = Source("recalled from Brown 2007, and disputed", "recalled", ["Brown 2007"])
    rows = [
        pent.assumption(label="PENT time"),
        Assumption("life from the PENT time", "a power of K, and Arrhenius's law", correlation),
        Assumption.of("pent_exponent", PENT_EXPONENT, BROWN, shared=True),
        Assumption.of("pent_energy", PENT_ENERGY, BROWN, shared=True),
        Assumption.of("residual_stress", RESIDUAL_STRESS, Source("assumed, for PE", "assumed")),
    ]
    at_bore = without(pent_crack_growth, "scratch_depth", *[STARTS] * (defect is None))
    if defect is None:
        depth = [usual_defect(pipe).assumption("crack_depth", label="the resin's own defect")]
    else:
        depth = [
            known_depth(pipe, defect).assumption("crack_depth", label="defect at the bore"),
            *found_today(age),
        ]
    yield Mode(name, at_bore, [*rows, *depth], list(_below_its_mark(pipe, pent)))
    outside = known_depth(pipe, scratch) if scratch else usual_defect(pipe)
    depth = [outside.assumption("scratch_depth", label="scratch outside"), *found_today(age)]
    yield Mode("scratch", without(pent_crack_growth, "crack_depth"), [*rows, *depth])


def _below_its_mark(pipe: Pipe, pent: Given) -> Iterator[Caveat]:
    record = pipe.material
    if pent.number < (mark := (record.pass_marks or {}).get("pent", 0)):
        standing = as_source(record.sources["pass_marks"]).standing
        text = f"The PENT time of {pent.number:g} h is below the {mark:g} h that {record.name} must reach ({standing})."
        yield Caveat("over_rating", text, "pent")
