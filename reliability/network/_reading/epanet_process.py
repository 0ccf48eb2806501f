"""A script that solves model.inp in its working folder, and writes answer.json there."""

import json
import math
import warnings
from pathlib import Path

MPA_A_METRE = 0.00980665
UNSOLVED = ("unbalanced", "disconnected")  # warnings after which the heads mean nothing


def reached(sources: list[int], ways: list[tuple[int, int]]) -> set[int]:
    """The nodes that water can get to from the sources, along ways that each lead from one node to another."""
    onward: dict[int, list[int]] = {}
    for start, end in ways:
        onward.setdefault(start, []).append(end)
    found, waiting = set(sources), list(sources)
    while waiting:
        new = set(onward.get(waiting.pop(), ())) - found
        found |= new
        waiting += new
    return found


def solved(project: object) -> dict[str, list[float]]:
    """Each pipe's highest pressure, bore and length. Heads are taken at every hydraulic step, whatever is reported.

    EPANET lets a closed link leak a little, and so gives a head to nodes that are cut off. Those do not count, and a
    pipe that is cut off at every step has a pressure of NaN.
    """
    from epanet import toolkit as epanet

    us = epanet.getflowunits(project) <= epanet.AFD
    metres, millimetres = (0.3048, 25.4) if us else (1.0, 1.0)
    nodes = range(1, epanet.getcount(project, epanet.NODECOUNT) + 1)
    links = range(1, epanet.getcount(project, epanet.LINKCOUNT) + 1)
    ends = {link: tuple(epanet.getlinknodes(project, link)) for link in links}
    one_way = {link for link in links if epanet.getlinktype(project, link) in (epanet.CVPIPE, epanet.PUMP)}
    stores = {node for node in nodes if epanet.getnodetype(project, node) != epanet.JUNCTION}
    heads, before, fed = dict.fromkeys(nodes, -math.inf), None, set()
    epanet.openH(project)
    epanet.initH(project, epanet.NOSAVE)
    while True:
        epanet.runH(project)
        # A negative demand is how a model writes a well, or a supply from next door.
        sources = [
            node
            for node in nodes
            if node in stores or epanet.getnodevalue(project, node, epanet.FULLDEMAND) < 0
        ]
        passable = [
            link for link in links if epanet.getlinkvalue(project, link, epanet.STATUS) != epanet.CLOSED
        ]
        if (sources, passable) != before:
            back = [ends[link][::-1] for link in passable if link not in one_way]
            before, fed = (sources, passable), reached(sources, [ends[link] for link in passable] + back)
        for node in fed:
            heads[node] = max(heads[node], epanet.getnodevalue(project, node, epanet.HEAD))
        if epanet.nextH(project) <= 0:
            break
    weight = MPA_A_METRE * metres * epanet.getoption(project, epanet.SP_GRAVITY)
    pressure = {
        node: weight * (heads[node] - epanet.getnodevalue(project, node, epanet.ELEVATION)) for node in nodes
    }
    return {
        epanet.getlinkid(project, link): [
            max((pressure[node] for node in ends[link] if pressure[node] > -math.inf), default=math.nan),
            millimetres * epanet.getlinkvalue(project, link, epanet.DIAMETER),
            metres * epanet.getlinkvalue(project, link, epanet.LENGTH),
        ]
        for link in links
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
