"""The chance that a pipe which has reached an age fails within some further years, as a result like any other."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri

from reliability._core.types import FloatArray
from reliability.analysis._methods.copies import counter
from reliability.analysis._methods.running import Answers
from reliability.analysis._methods.table import METHODS, read_options
from reliability.analysis._model.history import Then, each_mode, spelt_out, with_traits
from reliability.analysis._model.life import TARGET
from reliability.analysis._model.model import Model
from reliability.analysis._questions.life_curve import life_curve
from reliability.analysis._questions.lives import FailsBy
from reliability.analysis._result import Result, beta_of
from reliability.analysis._search.regions import Leads

LEAST_PF = 1e-16  # a difference of FORM's probabilities that is less than this is rounding


def further(
    model: Model,
    age: float,
    method: str,
    seed: int,
    precision: float | None,
    then: Mapping[str, float] | None,
) -> Result:
    """Up to the model's own target life, by a method that aims."""
    (options,), year = read_options([METHODS[method]], seed, None, precision), _target(model)
    curve = life_curve(model, [year], age, (), then, options, early=False)
    assert curve.interval is not None
    change = Then.read(model, then) if then else Then()
    return Result(
        method=method,
        pf=float(curve.pf[0]),
        beta=beta_of(curve.pf[0]),
        interval=(float(curve.interval[0][0]), float(curve.interval[1][0])),
        warnings=curve.warnings,
        explanation=curve.explanation,
        evaluations=curve.evaluations,
        seed=seed,
        shares={name: float(share[0]) for name, share in (curve.shares or {}).items()} or None,
        engine=curve.engine,
        _source=curve._source,
        _label=options.method.label,
        _count=counter(lambda own: replace(FailsBy.of(model, age, [], change, own), year=year), options),
    )


def further_by_form(model: Model, age: float, name: str, values: FloatArray) -> FloatArray:
    """FORM's β for each new mean of one input, which it has from that age on. It is rough: Miner's rule serves all."""
    function = each_mode(spelt_out(model), lambda mode: with_traits(mode, life_left=None))
    model = Model(model.declared._replace(function=function))
    changed = Then.read(model, {name: model.value(name)}).model(model, age)
    years = np.append(age, np.full(len(values), _target(model))) / model.inputs[TARGET].scale
    cases = {TARGET: years, f"{name}_then": np.append(model.value(name), values)}
    (options,) = read_options([METHODS["form"]], 0)
    so_far, *ahead = Answers(changed.vouching_for(TARGET), cases, options, Leads()).beta
    survived = np.nan_to_num(log_ndtr(so_far))  # no credit, where FORM finds no failure so far
    return -ndtri(np.maximum(-np.expm1(log_ndtr(ahead) - survived), LEAST_PF))


def _target(model: Model) -> float:
    return float(model.inputs[TARGET].passed(model.value(TARGET)))
