"""Material constants, each set with its source."""

import math
from collections.abc import Iterator, Mapping
from typing import TypeVar

from reliability._core.constants import PSI_PER_MPA
from reliability._core.provenance import Source

T = TypeVar("T")


class Preset(Mapping[str, float]):
    """Arguments to unpack into a call or a study's inputs; `source` says where they come from."""

    def __init__(self, source: Source, **values: float) -> None:
        self.source, self._values = source, values

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __or__(self, other: Mapping[str, T]) -> dict[str, float | T]:
        return {**self, **other}

    def __ror__(self, other: Mapping[str, T]) -> dict[str, float | T]:
        return {**other, **self}

    def __repr__(self) -> str:
        return f"{self._values} ({self.source})"


def _pvcu(compound: str) -> Source:
    """A set has the standing of its weakest constant."""
    text = "A and m of Burn et al. 2006, and the modulus, as in van Laarhoven 2020; the toughness is assumed"
    return Source(f"{compound}: {text}", "assumed", ["Burn et al. 2006", "van Laarhoven 2020"])


PVCU_CA_ZN = Preset(
    _pvcu("Australian PVC-U, Ca/Zn stabiliser"),
    paris_a=7.24e-13,
    paris_m=17.8,
    toughness=3.0,
    modulus=3000.0,
)
PVCU_SN = Preset(
    _pvcu("American PVC-U, tin stabiliser"), paris_a=1.37e-15, paris_m=20.83, toughness=3.0, modulus=3000.0
)


# S–N curves, on the range of the hoop stress in MPa. Folkman's is published for the amplitude in psi.
PVCU_FOLKMAN = Preset(
    Source("recalled: lg N = 17.76 − 4.196·lg(amplitude in psi)", "recalled", ["Folkman and Parvez 2020"]),
    sn_intercept=round(17.76 - 4.196 * math.log10(PSI_PER_MPA / 2), 4),
    sn_slope=4.196,
)
PVCU_BOWMAN = Preset(
    Source("Bowman's N = 2.85e8·Δσ^−3.35, as quoted by Moser", "second-hand", ["Moser"]),
    sn_intercept=8.4548,
    sn_slope=3.35,
)
