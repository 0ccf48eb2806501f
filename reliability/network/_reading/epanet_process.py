"""A script that solves model.inp in its working folder, and writes answer.json there."""

import json
import warnings
from pathlib import Path

MPA_A_METRE = 0.00980665
UNSOLVED = ("unbalanced", "disconnected")  # warnings after which the heads mean nothing


def solved(project: object) -> dict[str, list[float]]:
    """Each pipe's highest pressure, bore and length. Heads are taken at every hydraulic step, whatever is reported."""
    from epanet import toolkit as epanet

    us = epanet.getflowunits(project) <= epanet.AFD
    metres, millimetres = (0.3048, 25.4) if us else (1.0, 1.0)
    nodes = range(1, epanet.getcount(project, epanet.NODECOUNT) + 1)
    heads = dict.fromkeys(nodes, float("-inf"))
    epanet.openH(project)
    epanet.initH(project, epanet.NOSAVE)
    while True:
        epanet.runH(project)
        heads = {
            node: max(head, epanet.getnodevalue(project, node, epanet.HEAD)) for node, head in heads.items()
        }
        if epanet.nextH(project) <= 0:
            break
    weight = MPA_A_METRE * metres * epanet.getoption(project, epanet.SP_GRAVITY)
    pressure = {
        node: weight * (heads[node] - epanet.getnodevalue(project, node, epanet.ELEVATION)) for node in nodes
    }
    return {
        epanet.getlinkid(project, link): [
            max(pressure[node] for node in epanet.getlinknodes(project, link)),
            millimetres * epanet.getlinkvalue(project, link, epanet.DIAMETER),
            metres * epanet.getlinkvalue(project, link, epanet.LENGTH),
        ]
        for link in range(1, epanet.getcount(project, epanet.LINKCOUNT) + 1)
        if epanet.getlinktype(project, link) in (epanet.CVPIPE, epanet.PIPE)
    }


def answer() -> dict[str, object]:
    """The pipes, or EPANET's own words on why the model is "unreadable" or "unsolved"."""
    from epanet import toolkit as epanet

    project, stage, failure, pipes = epanet.createproject(), "unreadable", "", {}
    try:
        epanet.open(project, "model.inp", "report.txt", "")
        stage = "unsolved"
        pipes = solved(project)
    except Exception as error:  # the toolkit has no class of its own
        failure = str(error)
    epanet.close(project)
    lines = [" ".join(line.split()) for line in Path("report.txt").read_text("utf-8", "replace").splitlines()]
    if failure:
        first = next((i for i, line in enumerate(lines) if line.startswith("Error")), len(lines))
        return {stage: " ".join(lines[first : first + 2]) or failure}
    told = [line for line in lines if line.startswith("WARNING") and any(word in line for word in UNSOLVED)]
    return {"unsolved": " ".join(told[:3])} if told else {"pipes": pipes}


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # they are in the report
    Path("answer.json").write_text(json.dumps(answer()), encoding="utf-8")
