"""Attack on a polyolefin by the water's disinfectant, for which only the user's own tests give a life."""

from reliability.design._facts import fitted
from reliability.design._modes.contract import Mode, Modes, NotChecked
from reliability.errors import InputError
from reliability.fitting import LifeModel
from reliability.pipes import Pipe

NAME = "disinfectant_attack"
HARSH = "chlorine dioxide"
WHY = (
    f"with 0.1 to 0.3 ppm of {HARSH}, PE mains have cracked in 5 to 15 years (Colin, Audouin and Verdu 2009), and no "
    "model of that is sound. Give disinfectant_fit, from tests of this compound in such water"
)


def modes(pipe: Pipe, service: str, disinfectant: str | None, disinfectant_fit: LifeModel | None) -> Modes:
    """Called for by chlorine dioxide in a polyolefin."""
    if disinfectant is None:
        return
    if service != "water":
        raise InputError(f"disinfectant is {disinfectant!r}, but the pipe carries {service}. Leave it out.")
    if disinfectant_fit is not None:
        yield Mode(NAME, *fitted(disinfectant_fit, f"life in water with {disinfectant}", "disinfectant"))
    elif disinfectant == "none":
        yield NotChecked(NAME, "the water has no disinfectant")
    elif not pipe.material._family.polyolefin:
        yield NotChecked(
            NAME, f"{pipe.material.name} does not rely on an antioxidant that {disinfectant} could strip"
        )
    elif disinfectant == HARSH:
        yield NotChecked(NAME, WHY, called_for=True)
    else:
        yield NotChecked(
            NAME, f"{disinfectant} strips the antioxidant more slowly; give disinfectant_fit to check it"
        )
