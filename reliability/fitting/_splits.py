"""The columns that a fit has no term for: which of them names its groups, and which split its results."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from reliability._core.types import BoolArray, FloatArray, IntArray
from reliability._core.words import did_you_mean
from reliability.errors import AnalysisError, InputError
from reliability.fitting._regression import Regression, f_test, regress
from reliability.fitting._specimens import Specimens
from reliability.tables._interface import Field, Table, listing, read, words_of

SPLITS = 0.01  # the p-value at which a column that nobody asked about is worth a warning
MOST_GROUPS = 20  # a column with more labels than this names specimens, and not groups
MOST_COLUMNS = 30  # that are tested; each takes a regression
RESTATES = 0.95  # a column of numbers that is correlated so with the result is the result, in other terms
CONTROL = re.compile(
    r"\b(controls?|reference|baseline|as received|undamaged|unnotched|virgin|kontrolle|referenz|temoin)\b"
)
NOTHING = ("", "n a", "na", "none")
AS_GROUPS = "For a life of each: --column group={header!r}."
ONE_GROUP = "To fit one at a time: --column group={header!r} --group NAME."


class Labels(NamedTuple):
    """A column as its distinct `names`, and each row's place among them."""

    header: str
    names: list[str]
    codes: IntArray

    @classmethod
    def of(cls, header: str, texts: list[str]) -> "Labels":
        """Spellings that differ only in letter case, spaces or a hyphen are one name."""
        keys = [_key(text) for text in texts]
        names = dict(zip(reversed(keys), reversed(texts), strict=True))  # the first spelling of each
        places = {key: place for place, key in enumerate(dict.fromkeys(keys))}
        return cls(header, [names[key] for key in places], np.array([places[key] for key in keys]))

    def take(self, rows: IntArray) -> "Labels":
        """Those of some rows."""
        return Labels.of(self.header, [self.names[place] for place in self.codes[rows]])

    def place(self, option: str, name: object) -> int:
        """That of the name which an option gives."""
        keys = [_key(each) for each in self.names]
        if _key(str(name)) not in keys:
            raise InputError(
                f"{option} is {name!r}, but the column {self.header!r} has {listing(self.names)}."
                f"{did_you_mean(str(name), self.names)}"
            )
        return keys.index(_key(str(name)))


class Grouping(NamedTuple):
    """Each specimen's group, and the place of the control among the groups."""

    labels: Labels
    control: int


def _key(text: str) -> str:
    return re.sub(r"[\s_]+|(?<=[^\W\d])-(?=\w)", "", text.casefold())


def _with_shifts(x: FloatArray, failed: BoolArray, index: IntArray) -> tuple[FloatArray, BoolArray]:
    """x with a column for each group but the first that has a failure, and the rows of the groups that have one."""
    having = np.unique(index[failed])
    return np.column_stack([x, index[:, None] == having[1:]]), np.isin(index, having)


def shifted(
    x: FloatArray, y: FloatArray, failed: BoolArray, index: IntArray, *, weibull: bool
) -> tuple[Regression, float]:
    """The regression with a shift for each group but the first, and the p-value of there being none.

    A group with no failure has no shift that can be estimated. It fits perfectly, and so still counts in the test.
    """
    wider, kept = _with_shifts(x, failed, index)
    fit, added = regress(wider[kept], y[kept], failed[kept], weibull=weibull), len(np.unique(index)) - 1
    gain = fit.log_likelihood - regress(x, y, failed, weibull=weibull).log_likelihood
    count = int(failed.sum())
    return fit, f_test(gain, added, count - len(fit.coefficients), count)[1]


def note_unused(table: Table, *, but: str = "") -> None:
    """Say again which columns are not used, once the fit has settled that."""
    unused = [header for header in table.unused if header != but]
    table.notes = [note for note in table.notes if not note.startswith("Not used: ")]
    table.notes += [f"Not used: {listing(unused)}."] * bool(unused)


class Columns:
    """Every row of the columns that a fit does not use, which the table itself does not keep."""

    def __init__(self, data: Any, table: Table, also: tuple[str, ...] = ("group", "sdr", "diameter", "wall")):
        self.table = table
        self.all = [Labels.of(table.headers[name].text, table.texts(name)) for name in also if name in table]
        wanted = {f"other {place}": text for place, text in enumerate(filter(None, table.unused))}
        if not wanted:
            return
        if len(wanted) > MOST_COLUMNS:
            table.notes.append(f"Only the first {MOST_COLUMNS} unused columns were tested for an effect.")
            wanted = dict(list(wanted.items())[:MOST_COLUMNS])
        if table.in_memory:
            names = {text: name for name, text in wanted.items()}
            source: Any = {names.get(" ".join(str(key).split()), key): each for key, each in data.items()}
        else:
            source = replace(table.file, columns={**table.file.columns, **wanted})
        try:
            again = read(source, [*table.fields.values(), *(Field(name, name) for name in wanted)])
        except InputError:  # such as two columns with one header
            again = table
        found = [name for name in wanted if name in again and len(again) == len(table)]
        self.all += [Labels.of(wanted[name], again.texts(name)) for name in found]
        if untested := [text for name, text in wanted.items() if name not in found]:
            table.warnings.append(
                f"Whether {listing(untested)} splits the results was not tested. Give each column a header of its own."
            )

    def _named(self) -> Labels | None:
        """The column that the user or its header calls the group; or else one that labels some rows as controls."""
        if "group" in self.table:
            return self.all[0]
        few = [each for each in self.all if 1 < len(each.names) <= MOST_GROUPS]
        found = [each for each in few if all(each.names) and _controls(each)]
        # A column with blanks may hold remarks, so there the word must stand alone.
        found += [each for each in few if any(CONTROL.fullmatch(words_of(name)) for name in each.names)]
        return found[0] if found and "group" not in self.table.file.columns else None

    def _asked_for(self, option: str, value: object) -> Labels:
        if (labels := self._named()) is None:
            raise InputError(
                f"{option} is {value!r}, but {self.table.place} has no groups. Name them: --column group=HEADER."
            )
        return labels

    def _require_labels(self, labels: Labels) -> None:
        if "" in labels.names:
            row = self.table.rows[np.argmax(labels.codes == labels.names.index(""))]
            raise InputError(
                f"{self.table.place}, row {row}, column {labels.header!r} names no group. Write it in every row."
            )

    def only(self, specimens: Specimens, group: object) -> Specimens:
        """The specimens of this group; or all, if it is None."""
        if group is None:
            return specimens
        self._require_labels(labels := self._asked_for("group", group))
        own = labels.codes[specimens.row] == (place := labels.place("group", group))
        self.table.notes.append(f"Only the {own.sum()} specimens of {labels.names[place]!r} are used.")
        note_unused(self.table, but=labels.header)
        return specimens.take(own)

    def groups(self, specimens: Specimens, x: FloatArray, control: object) -> Grouping | None:
        """The groups that these specimens fall in, if there are several and the regressors x do not explain them."""
        whole = self._named() if control is None else self._asked_for("control", control)
        if whole is None:
            return None
        asked = control is not None or "group" in self.table.file.columns
        if asked:
            self._require_labels(whole)
        labels, failed = whole.take(specimens.row), specimens.failed
        if len(labels.names) < 2 and control is None:
            return None
        if not 1 < len(labels.names) <= MOST_GROUPS or "" in labels.names:
            why = f"must give every specimen one of 2 to {MOST_GROUPS} names"
        elif not _independent(_with_shifts(x, failed, labels.codes)[0][failed]):
            why = "cannot be told apart from the temperatures and loads, or has too few failures"
        else:
            first = [*_controls(labels), 0][0] if control is None else labels.place("control", control)
            self.table.notes.append(
                f"The groups are in {labels.header!r}; the control is {labels.names[first]!r}."
            )
            note_unused(self.table, but=labels.header)
            return Grouping(labels, first)
        if asked:
            raise InputError(
                f"{self.table.place}: the column {labels.header!r} {why}, so it gives no groups."
            )
        self.table.warnings.append(f"The column {labels.header!r} {why}, so its groups are pooled.")
        return None

    def splits(
        self,
        rows: IntArray,
        x: FloatArray,
        y: FloatArray,
        failed: BoolArray,
        *,
        weibull: bool = False,
        given: Grouping | None = None,
        cure: str = AS_GROUPS,
    ) -> list[str]:
        """A warning for each column that explains more of the logarithms y than x and the `given` groups do."""
        if given is not None:
            x, kept = _with_shifts(x, failed, given.labels.codes)
            rows, x, y, failed = rows[kept], x[kept], y[kept], failed[kept]
        warnings = []
        for labels in (each.take(rows) for each in self.all):
            try:
                effect = _effect(labels, x, y, failed, weibull=weibull)
            except (InputError, AnalysisError):  # x holds the column already, or there are too few failures
                continue
            if effect is not None and effect[1] < SPLITS:
                how = cure.format(header=labels.header) if effect[2] else "Fit like specimens on their own."
                warnings.append(
                    f"The column {labels.header!r} splits the results (p = {effect[1]:.2g}): {effect[0]}. "
                    f"They are pooled here, so the fit may hold for none of them. {how}"
                )
        return warnings


def _controls(labels: Labels) -> list[int]:
    return [place for place, name in enumerate(labels.names) if CONTROL.search(words_of(name))]


def _independent(x: FloatArray) -> bool:
    """Whether these regressors can be told apart, with a row to spare."""
    return len(x) > x.shape[1] and np.linalg.svd(x / np.linalg.norm(x, axis=0), compute_uv=False)[-1] > 1e-9


def _effect(
    labels: Labels, x: FloatArray, y: FloatArray, failed: BoolArray, *, weibull: bool
) -> tuple[str, float, bool] | None:
    """What a column does to y, in words; its p-value; and whether it has groups, and not a trend."""
    if len(labels.names) < 2 or regress(x, y, failed, weibull=weibull).scale < 1e-9:
        return None
    if len(labels.names) <= min(MOST_GROUPS, len(y) / 2):
        having = np.unique(labels.codes[failed])
        unfailed = [name for place, name in enumerate(labels.names) if place not in having]
        if any(words_of(name) in NOTHING for name in unfailed):
            return None  # it describes the failure, and so is blank where there was none
        fit, p = shifted(x, y, failed, labels.codes, weibull=weibull)
        shifts = np.append(0, fit.coefficients[x.shape[1] :])
        if unfailed:
            return f"no specimen of {listing(unfailed)} has failed", p, True
        low, high = (labels.names[having[place]] for place in (shifts.argmin(), shifts.argmax()))
        return f"{high[:40]!r} and {low[:40]!r} differ by a factor of {10 ** np.ptp(shifts):.3g}", p, True
    try:
        values = np.array([float(name.replace(",", ".")) for name in labels.names])[labels.codes]
    except ValueError:
        return None
    if not np.isfinite(values).all() or np.ptp(values) == 0:
        return None
    serial = (values % 1 == 0).all() and len(labels.names) > 0.9 * len(y)
    if serial or max(abs(np.corrcoef(values, each)[0, 1]) for each in (y, 10**y, 10**-y)) > RESTATES:
        return None
    fit = regress(np.column_stack([x, (values - values.min()) / np.ptp(values)]), y, failed, weibull=weibull)
    return (
        f"over its range they change by a factor of {10 ** abs(fit.coefficients[-1]):.3g}",
        fit.p_value(-1),
        False,
    )
