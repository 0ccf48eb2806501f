"""Fits, and projections from them."""

import re
from dataclasses import asdict, replace
from functools import singledispatch
from typing import Any

import numpy as np
import pandas as pd

from reliability.fitting import (
    D2837,
    BurstModel,
    DistributionFit,
    Iso9080,
    LifeGroups,
    LifeModel,
    ParisLaw,
    Projection,
)
from reliability.fitting._interface import DIFFER, Fit
from reliability.report._blocks import About, Block, Picture, Table, Text, View, facts, records, view
from reliability.report._cells import cell, missing
from reliability.report._fit_plots import painters, plot_fit
from reliability.report._report import Report, register_views

RECALLED = "The rules of this standard are recalled, not checked against its text. No conformity is claimed."
COEFFICIENTS = (
    "The coefficients of lg t = a + b/T + c·lg σ/T + d·lg σ, for hours and kelvin. "
    "They depend on the unit of σ."
)
METHODS = {
    "life_model": About(
        "lg t is regressed on temperature and stress, with unfailed specimens by maximum likelihood. A lower "
        "limit is a one-sided prediction limit for one more specimen (Palermo and Chung 2008).",
        ("Palermo and Chung 2008",),
    ),
    "iso9080": About(
        "A ductile and a brittle branch are regressed apart, in the manner of ISO 9080. The MRS follows ISO "
        "12162, from the 97.5 % lower prediction limit.",
        ("ISO 9080", "ISO 12162"),
    ),
    "d2837": About(
        "lg t is regressed on lg σ at one temperature, and the strength at 100,000 h is put in its "
        "category, in the manner of ASTM D2837.",
        ("ASTM D2837",),
    ),
    "burst": About(
        "The burst pressure is fitted as a1 + a2·exp(x^a3) of that of sound pipe, for a notch of "
        "relative depth x (Gugouch et al. 2023).",
        ("Gugouch et al. 2023",),
    ),
    "life_groups": About(
        "lg t is regressed on temperature and stress, with a shift for each group, and unfailed specimens by maximum "
        "likelihood. An F-test says whether the shifts differ. Groups share their slopes and scatter, unless an F-test "
        "or Bartlett's test rejects that. A lower limit is a one-sided prediction limit for one more specimen "
        "(Palermo and Chung 2008).",
        ("Palermo and Chung 2008",),
    ),
    "paris": About(
        "The logarithm of the growth rate is regressed on lg K, and on the load ratio where there are several; and so "
        "is that of any initiation time (Zha et al. 2022). A rate from two crack lengths, or from a bar's life, is "
        "that of the law integrated between them. Rates of one specimen count by their mean and their slope.",
        ("Zha et al. 2022",),
    ),
    "distribution": About(
        "Five families are fitted by maximum likelihood and ranked by AIC, with the "
        "Anderson–Darling statistic A².",
    ),
    "ageing": About(
        "Each oven's time to the end point is found from its curve, and those times are fitted by "
        "Arrhenius' law (Zha et al. 2022).",
        ("Zha et al. 2022",),
    ),
}


def attributes(fit: Any, *names: str) -> dict[str, Any]:
    """Some of a fit's attributes, as JSON keys."""
    return {name: getattr(fit, name) for name in names}


@singledispatch
def details(fit: Any) -> tuple[str, str, dict[str, Any], list[Block]]:
    """A fit's kind, its title, its JSON keys, and the blocks that follow its figures."""
    raise NotImplementedError


def pictures(fit: Fit, service: Any = None) -> list[Block]:
    """Every plot of a fit."""
    return [
        Picture(caption, lambda ax, name=name: plot_fit(fit, name, service=service, ax=ax))
        for name, (caption, _) in painters(fit, service).items()
    ]


def _answer(fit: Fit) -> str:
    """The figures that the fit is for."""
    if isinstance(fit, Iso9080):
        return (
            f"MRS {fit.mrs:g} MPa. It is the lower prediction limit at 20 °C and 50 years, "
            f"{fit.lpl:.3g} MPa, rounded down to a "
            f"preferred number. The mean strength there is {fit.lths:.3g} MPa."
        )
    if isinstance(fit, D2837):
        basis = f"HDB {fit.hdb_psi:,.0f} psi" if fit.hdb_psi else "No HDB"
        return f"{basis}, from a strength at 100,000 h of {fit.lths:.3g} MPa."
    if isinstance(fit, DistributionFit):
        return f"{fit.variable!r} fits best."
    if isinstance(fit, ParisLaw):
        rate, k, unit = ("da/dN", "ΔK", "m") if fit._cyclic else ("da/dt", "K", "m/s")
        law = "{} = {:.3g}·{k}^{:.3g} {unit}".format(rate, *fit._constants, k=k, unit=unit)
        if fit._start:
            law += ", after an initiation of {:.3g}·{k}^−{:.3g} ".format(*fit._start, k=k)
            law += "cycles" if fit._cyclic else "years"
        return (
            f"{law}, for {k} in MPa√m, {f'at R = {fit._ratio[0]:g}' if fit._cyclic else 'under static load'}."
        )
    if isinstance(fit, LifeGroups):
        return _difference(fit)
    figures = [f"{label}: {cell(value)}" for label, value in fit._facts().items() if label != "model"]
    return "; ".join(figures[:5]) + "."


@view.register
def _(fit: Fit) -> View:
    kind, title, data, blocks = details(fit)
    notes = [Text(" ".join(note[:1].upper() + note[1:] for note in fit.notes), "note")] if fit.notes else []
    blocks = [*notes, facts("", fit._facts()), *blocks, *pictures(fit)]
    return View(
        kind,
        title,
        {**attributes(fit, "points"), **data, "notes": fit.notes},
        blocks,
        fit.warnings,
        _answer(fit),
        {title: METHODS[kind]},
    )


@view.register
def _(projection: Projection) -> View:
    return View(
        "projection",
        "Projection",
        asdict(projection),
        [Text(projection._headline(), "lead")],
        projection.warnings,
        projection._headline(),
    )


@details.register
def _(fit: LifeModel) -> tuple[str, str, dict[str, Any], list[Block]]:
    branches, rows = {}, []
    for name in fit._branches:
        coefficients, covariance = fit.coefficients(branch=name), fit.covariance(branch=name)
        branches[name] = {"coefficients": coefficients, "covariance": covariance}
        in_psi, errors = fit.coefficients("psi", branch=name), np.sqrt(np.diag(covariance))
        rows += [
            (name, t, f"{coefficients[t]:.7g}", error, f"{in_psi[t]:.7g}")
            for t, error in zip("abcd", errors, strict=True)
            if coefficients[t]
        ]
    data = attributes(fit, "r", "lack_of_fit_p", "scatter") | {"load": fit._load, "branches": branches}
    frame = pd.DataFrame(
        rows,
        columns=[
            "branch",
            "coefficient",
            f"for {fit._load} in MPa",
            "its standard error",
            f"for {fit._load} in psi",
        ],
    )
    blocks: list[Block] = [
        Text(COEFFICIENTS, "note"),
        Table("Coefficients", frame, file=""),
    ]
    if (tests := fit._specimens) is not None:
        columns = {
            "temperature [°C]": tests.temperature,
            f"{fit._load} [MPa]": tests.load,
            "time [h]": tests.time,
        }
        blocks.append(
            Table(
                "Specimens", pd.DataFrame(columns | {"failed": tests.failed, "mode": tests.mode}), folded=True
            )
        )
    if isinstance(fit, Iso9080):
        data |= {f"{name}_mpa": value for name, value in attributes(fit, "lths", "lpl", "mrs").items()}
        data["knees"] = [
            {"temperature": heat, "stress_mpa": s, "hours": h} for heat, (s, h) in fit.knees.items()
        ]
        data["extrapolation_limit_years"] = fit.extrapolation_limit(20)
        data["pressure_rating_mpa"] = ratings = {
            f"{sdr:g}": fit.pressure_rating(sdr) for sdr in (7.4, 9, 11, 13.6, 17, 21, 26, 33)
        }
        frame = pd.DataFrame(
            [{"SDR": "pressure rating [bar]"} | {sdr: round(10 * p, 1) for sdr, p in ratings.items()}]
        )
        return "iso9080", fit._title, data, [Table("Pressure rating", frame), Text(RECALLED, "note"), *blocks]
    if isinstance(fit, D2837):
        data |= {f"{name}_mpa": value for name, value in attributes(fit, "lths", "lcl", "fifty_year").items()}
        return "d2837", fit._title, data | {"hdb_psi": fit.hdb_psi}, [Text(RECALLED, "note"), *blocks]
    return "life_model", fit._title, data, blocks


def _difference(fit: LifeGroups) -> str:
    if fit.difference_p < DIFFER:
        return f"The groups' lives differ (p = {fit.difference_p:.2g})."
    if fit.governing:
        return f"The groups differ in their slopes or their scatter (p = {fit.parallel_p:.2g})."
    return f"The tests do not show that the groups' lives differ (p = {fit.difference_p:.2g})."


def _groups_tables(name: str, frame: pd.DataFrame, lcl: float = 1.0) -> list[Block]:
    """The frame of `LifeGroups.compare`; any remaining lives are shown apart, to keep it narrow."""
    lives = {"median_years": "median [years]", "lower_limit_years": f"{lcl:g} % limit [years]"}
    remaining = {
        "remaining_years": "remaining median [years]",
        "remaining_lower_limit_years": f"remaining {lcl:g} % limit [years]",
    }
    headers = {"factor": "factor on the control", **lives, **remaining}
    ends = zip(frame["factor_low"], frame["factor_high"], strict=True)
    intervals = ["" if missing(low) else f"{low:.3g} to {high:.3g}" for low, high in ends]
    own = ["factor", "95 % interval"]
    own = [*own, *lives] if "median_years" in frame else ["specimens", "failures", *own]
    shown = frame.assign(**{"95 % interval": intervals})[["group", *own]].rename(columns=headers)
    tables: list[Block] = [Table(name, frame, shown, headers=headers)]
    if "remaining_years" in frame:
        left, blank = (
            frame[["group", *remaining]],
            "A blank: no specimen has failed, or no pipe survives to that age.",
        )
        note = blank * bool(left.isna().any(axis=None))
        tables.append(Table("Remaining life", left.rename(columns=headers), file="", note=note))
    return tables


@details.register
def _(fit: LifeGroups) -> tuple[str, str, dict[str, Any], list[Block]]:
    _, _, data, _ = details.dispatch(LifeModel)(fit)
    frame = fit.compare()
    tables: dict[str, Any] = {name: details(model)[3][1:] for name, model in fit.groups.items()}
    data |= attributes(fit, "control", "governing", "difference_p", "parallel_p") | {"groups": records(frame)}
    blocks: list[Block] = [
        Text(_difference(fit)),
        *_groups_tables("Groups, in the middle of the tests", frame),
    ]
    coefficients, specimens = (
        pd.concat({name: own[place].frame for name, own in tables.items()}, names=["group"]).reset_index(
            level=0
        )
        for place in (0, 1)
    )
    blocks += [
        Text(COEFFICIENTS, "note"),
        Table("Coefficients", coefficients.drop(columns="branch").reset_index(drop=True), file=""),
        Table("Specimens", specimens.reset_index(drop=True), folded=True),
    ]
    return "life_groups", f"{fit._title.partition(' for ')[0]}, by group", data, blocks


@details.register
def _(fit: BurstModel) -> tuple[str, str, dict[str, Any], list[Block]]:
    data = attributes(fit, "a1", "a2", "a3", "shape", "crossing") | {"ultimate_mpa": fit.ultimate}
    return "burst", "Burst pressure of notched pipe", data, []


@details.register
def _(fit: ParisLaw) -> tuple[str, str, dict[str, Any], list[Block]]:
    variables = {name: repr(variable) for name, variable in fit.inputs.items()}
    first, second, *_ = variables
    rounded = {pair: float(f"{value:.6g}") for pair, value in fit.correlation.items()}
    text = f"For a study: {', '.join(f'{k} = {v}' for k, v in variables.items())}, correlation={rounded}."
    data = {
        **dict.fromkeys(("paris_a", "paris_m", "initiation_time", "initiation_exponent")),
        **fit.constants,
        "variables": variables,
        "correlation": fit.correlation.get((first, second), 0.0),
        "correlations": [[*pair, value] for pair, value in fit.correlation.items()],
    }
    if fit._cyclic and fit._start:
        data["initiation_cycles"], data["initiation_exponent"] = fit._start
    k, rate = ("ΔK", "da/dN [m]") if fit._cyclic else ("K_max", "da/dt [m/s]")
    columns: dict[str, Any] = {} if fit._specimen is None else {"specimen, in order": fit._specimen + 1}
    columns |= {"load ratio": fit._ratio, f"{k} [MPa√m]": fit._intensity, rate: fit._rate}
    if fit._bound is not None and fit._bound.any():
        columns["upper bound"] = fit._bound
    blocks: list[Block] = [Text(text, "note"), Table("Rates", pd.DataFrame(columns), folded=True)]
    return "paris", "Crack growth constants", data, blocks


@details.register
def _(fit: DistributionFit) -> tuple[str, str, dict[str, Any], list[Block]]:
    frame = fit.to_frame()
    data = {"unit": fit.unit, "variable": repr(fit.variable), "rows": records(frame)}
    unit = f" [{fit.unit}]" * bool(fit.unit)
    names = {
        "aic": "AIC",
        "anderson_darling": "A²",
        "q_0.001": f"0.1 % value{unit}",
        "q_0.999": f"99.9 % value{unit}",
    }
    return (
        "distribution",
        "A distribution from measurements",
        data,
        [Table("Ranking", frame, frame.drop(columns="family").rename(columns=names), headers=names)],
    )


def fit_report(name: str, fit: Fit, projection: Any = None, groups: pd.DataFrame | None = None) -> Report:
    """The report of a `reliability fit` command, with its figures at the top of the JSON too.

    `groups` compares those of a `LifeGroups` at the projection's condition.
    """
    register_views()
    report = Report(f"{details(fit)[1]}: {name}")
    if projection is not None:
        own = tuple(warning for warning in projection.warnings if warning not in fit.warnings)
        report.add(replace(projection, warnings=own), "")
    if isinstance(fit, LifeGroups) and groups is not None:
        report.text(f"That is for {fit.governing or 'all groups, pooled'}. {_difference(fit)}")
        report._blocks += _groups_tables("Groups, in service", groups, projection.lcl)
    report.add(fit, "The fit", plots=False)
    report._blocks += pictures(fit, projection)
    for entry in reversed(report._results):
        report._summary |= {key: value for key, value in entry.items() if key not in ("kind", "title")}
    report._summary["warnings"] = list((projection or fit).warnings)
    report._files["fit.json"] = fit._json
    if isinstance(fit, LifeGroups):
        if groups is not None:
            report._summary["groups"] = records(groups)
        names = _file_names(fit)
        report._files |= {names[group]: model._json for group, model in fit.groups.items()}
        report._summary["group_files"] = names
        report.text(f"For a study or a check, --out writes each group's model: {', '.join(names.values())}.")
    return report


def _file_names(fit: LifeGroups) -> dict[str, str]:
    """By group. A number keeps apart those that differ only in what a file's name cannot hold."""
    stems = ["-".join(re.findall("[a-z0-9]+", name.lower()))[:40] for name in fit.groups]
    if len(set(stems) - {""}) < len(stems):
        stems = [f"{number}-{stem}".strip("-") for number, stem in enumerate(stems, 1)]
    return {name: f"fit-{stem}.json" for name, stem in zip(fit.groups, stems, strict=True)}
