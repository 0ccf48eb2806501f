"""Target reliability indices."""

from reliability import units
from reliability._core.words import did_you_mean
from reliability.analysis._result import Frozen
from reliability.errors import InputError

_JCSS = {"costly": (3.1, 3.3, 3.7), "normal": (3.7, 4.2, 4.4), "cheap": (4.2, 4.4, 4.7)}

TARGET_BETA = Frozen(
    {"alimi_2017": 3.7272, "en1990_rc1": 3.3, "en1990_rc2": 3.8, "en1990_rc3": 4.3}
    | {
        f"jcss_{cost}_{consequence}": beta
        for cost, row in _JCSS.items()
        for consequence, beta in zip(("minor", "moderate", "large"), row, strict=True)
    }
)
"""Named targets. EN 1990's are for 50 years; JCSS's for one year, by cost of safety and consequence."""


def target_beta(beta: object) -> float:
    """A target given by value or by name."""
    if isinstance(beta, str) and not beta.strip().lstrip("+-.")[:1].isdigit():
        if beta not in TARGET_BETA:
            raise InputError(
                f"The target β is {beta!r}.{did_you_mean(beta, TARGET_BETA)} "
                f"Give a number, or one of {', '.join(TARGET_BETA)}."
            )
        return TARGET_BETA[beta]
    value = units.convert(beta, "", name="The target β")
    if not abs(value) < 37:
        raise InputError(f"The target β is {beta!r}, but must lie between −37 and 37.")
    return value
