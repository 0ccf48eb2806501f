"""`reliability resin`: a data sheet's index tests against the pass marks of a material."""

from typing import Annotated, Any

import typer

from reliability.cli._output import Json, Out, deliver, working
from reliability.errors import InputError

Results = list[str] | None


def _test(help: str) -> Any:
    return typer.Option(metavar="VALUE", help=help)


def resin(
    material: Annotated[str, typer.Argument(metavar="MATERIAL", help="Such as PE100, PE100-RC or PE4710.")],
    *,
    notched_pipe: Annotated[Results, _test("The time to failure, such as '850 h'.")] = None,
    fnct: Annotated[Results, _test("The same in the full-notch creep test.")] = None,
    pent: Annotated[Results, _test("The same in the Pennsylvania notch test.")] = None,
    strain_hardening: Annotated[Results, _test("The modulus, such as '58 MPa'.")] = None,
    cracked_round_bar: Annotated[Results, _test("The cycles to failure at 12.5 MPa, such as 1.8e6.")] = None,
    accelerated_fnct: Annotated[Results, _test("The time to failure at 90 °C and 4 MPa.")] = None,
    accelerated_notched_pipe: Annotated[Results, _test("The time to failure in a detergent.")] = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Set a resin's index tests against their pass marks. They rank resins, and give no life.

    Repeat an option for each specimen, and write one that has not failed as '>9000 h'. With no results, it lists the
    marks.
    """
    given = dict(locals())
    from reliability.pipes import index_tests
    from reliability.pipes._interface import MARK_UNITS
    from reliability.report import Report

    for test, unit in MARK_UNITS.items():
        for text in given[test] or () if unit else ():
            if text.rstrip("+ ")[-1:].isdigit():
                flag = f"--{test.replace('_', '-')}"
                raise InputError(
                    f"{flag} is {text}, with no unit. Write it like {flag} '{text.rstrip('+')} {unit}'."
                )
    with working(out):
        tests = index_tests(material, **{test: given[test] for test in MARK_UNITS})
        report = Report(f"Index tests against the marks of {tests.material.name}")
        report.add(tests, "")
        report._summary |= {
            key: each for key, each in report._results[0].items() if key not in ("kind", "title")
        }
    deliver(report, as_json, out, [])
