"""Us beside the peers, in one process, on the same problem at the same accuracy: make bench

python -m tests.benchmarks.speed [NAME ...] runs some of them.
"""

import contextlib
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import numpy as np
import openturns as ot

from reliability._core.objections import unchecked
from reliability.analysis import Study
from reliability.analysis._openturns import run_on
from reliability.limit_states import brittle_fracture
from reliability.network import assess
from reliability.network._physics.assumptions import read_assumptions
from reliability.network._physics.modes import crack_growth
from reliability.network._physics.ranking import rank
from reliability.network._physics.run import solve_fleets
from reliability.network._reading.inventory import read_inventory
from reliability.physics import crack_growth_life
from reliability.variables import Normal
from tests import synthetic
from tests.physics import reference
from tests.problems import fracture

PIPE = fracture()
SYMBOLIC = ot.SymbolicFunction(
    ["k", "p", "t", "a"],
    ["g"],
    "var x := a/t; g := k - p*62.5/t*sqrt(pi_*a/1000)*(1.12 + x*(-0.231 + x*(10.55 + x*(-21.72 + x*30.39))));",
)


def margin(k, p, t, a):
    x = a / t
    return k - p * 62.5 / t * np.sqrt(np.pi * np.abs(a) / 1000) * (
        1.12 + x * (-0.231 + x * (10.55 + x * (-21.72 + x * 30.39)))
    )


def python_function():
    return ot.PythonFunction(4, 1, func_sample=lambda points: margin(*np.asarray(points).T)[:, None])


def race(*works, rounds=5):
    """Each work's best time, taking turns so that the machine's moods fall on all alike; then their values."""
    times, values = np.empty((rounds, len(works))), [None] * len(works)
    for turn, index in np.ndindex(times.shape):
        start = time.perf_counter()
        values[index] = works[index]()
        times[turn, index] = time.perf_counter() - start
    return *times.min(axis=0), *values


def row(work, target, ours, peer, outcome):
    print(f"| {work} | {target} | {ours:.3g} s | {peer:.3g} s | {outcome} |", flush=True)


def event(function, pressure=1.6, wall=11.4):
    marginals = [ot.Normal(2, 0.3), ot.Normal(pressure, pressure / 10), ot.Normal(wall, 0.3)]
    joint = ot.JointDistribution([*marginals, ot.LogNormalMuSigma(1.5, 0.6).getDistribution()])
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(joint)), ot.Less(), 0)


def form(failure, start=None, kind=ot.FORM):
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(failure.getAntecedent().getDistribution().getMean() if start is None else start)
    algorithm = kind(solver, failure)
    algorithm.run()
    return algorithm.getResult()


def pystra_model(pressure=1.6, wall=11.4):
    import pystra

    model = pystra.StochasticModel()
    for variable in (
        pystra.Normal("k", 2, 0.3),
        pystra.Normal("p", pressure, pressure / 10),
        pystra.Normal("t", wall, 0.3),
    ):
        model.addVariable(variable)
    model.addVariable(pystra.Lognormal("a", 1.5, 0.6))
    return pystra, {"stochastic_model": model, "limit_state": pystra.LimitState(margin)}


def sweep():
    pressures, walls = np.linspace(12, 24, 50), np.linspace(9, 14, 40)
    cases = [(p / 10, wall) for p in pressures for wall in walls]
    ours, result = race(lambda: PIPE.sweep({"pressure": pressures, "wall": walls}), rounds=40)
    peer, betas = race(
        lambda: [form(event(SYMBOLIC, *case)).getGeneralisedReliabilityIndex() for case in cases], rounds=2
    )
    again, _ = race(lambda: PIPE.sweep({"pressure": pressures, "wall": walls}), rounds=40)
    ours = min(ours, again)
    assert np.abs(result.beta.ravel() - betas).max() < 1e-3
    row("FORM sweep of 2,000 cases; a loop of OpenTURNS", "1,500 ×", ours, peer, f"{peer / ours:,.0f} ×")

    wrapped = Study(lambda **inputs: brittle_fracture(**inputs), PIPE._model.declared.inputs)
    own, _ = race(lambda: wrapped.sweep({"pressure": pressures, "wall": walls}))
    row(
        "The same as your own function, with a full search of every case",
        "500 ×",
        own,
        peer,
        f"{peer / own:,.0f} ×",
    )

    def by_pystra():
        for case in cases[::20]:
            pystra, arguments = pystra_model(*case)
            pystra.Form(**arguments).run()

    with contextlib.suppress(ImportError, AttributeError):
        peer = 20 * race(by_pystra, rounds=2)[0]
        row("The same; a loop of pystra, from every 20th case", "", ours, peer, f"{peer / ours:,.0f} ×")


def monte_carlo():
    def by_openturns():
        algorithm = ot.ProbabilitySimulationAlgorithm(event(SYMBOLIC), ot.MonteCarloExperiment())
        algorithm.setBlockSize(10_000)
        algorithm.setMaximumOuterSampling(1000)
        algorithm.setMaximumCoefficientOfVariation(-1)
        algorithm.run()
        return algorithm.getResult().getProbabilityEstimate()

    def by_numpy():
        rng, sigma, failed = np.random.default_rng(1), np.sqrt(np.log(1.16)), 0
        for _ in range(500):
            k, p, t, a = rng.standard_normal((4, 20_000))
            failed += (
                margin(2 + 0.3 * k, 1.6 + 0.16 * p, 11.4 + 0.3 * t, 1.5 * np.exp(sigma * a - sigma**2 / 2))
                <= 0
            ).sum()
        return failed / 1e7

    ours, peer, bare, result, *pfs = race(
        lambda: PIPE.run("monte_carlo", samples=1e7, seed=1), by_openturns, by_numpy
    )
    assert np.allclose(pfs, result.pf, rtol=0.04)
    row("Monte Carlo, 1e7 samples; OpenTURNS", "4 ×", ours, peer, f"{peer / ours:.1f} ×")
    row("The same; bare NumPy on one core", "", ours, bare, f"{bare / ours:.1f} ×")


def life():
    rng, count, material = (
        np.random.default_rng(1),
        500_000,
        {"paris_a": 7.24e-13, "paris_m": 17.8, "toughness": 3.0},
    )
    pipes = {
        "wall": rng.normal(12.6, 0.35, count),
        "pressure": rng.uniform(0.2, 0.6, count),
        "cover": rng.uniform(500, 2000, count),
    }
    pipes |= {
        "crack_depth": 0.443 * rng.weibull(1.274, count) + 0.01,
        "residual_stress": rng.uniform(1.8, 5.5, count),
    }
    some = [{name: float(values[i]) for name, values in pipes.items()} for i in range(2000)]
    ours, peer, lives, expected = race(
        lambda: crack_growth_life(diameter=400, **pipes, **material),
        lambda: [reference.life(diameter=400, tolerance=1e-5, **pipe, **material) for pipe in some],
        rounds=9,
    )
    error, peer = np.abs(lives[:2000] / expected - 1).max(), peer * count / 2000
    row(
        "Life of 500,000 pipes; `quad`, from 2,000 of them",
        "300 ×",
        ours,
        peer,
        f"{peer / ours:,.0f} ×, error {error:.0e}",
    )


def in_openturns(run, totals):
    """Run, and add to `totals` the seconds spent setting up and running OpenTURNS' algorithms, with all they call."""
    seconds = []

    def timed(*arguments, **options):
        start = time.perf_counter()
        try:
            return run_on(*arguments, **options)
        finally:
            seconds.append(time.perf_counter() - start)

    with contextlib.ExitStack() as stack:
        for module in ("_search.by_openturns", "_methods.monte_carlo", "_methods.subset"):
            stack.enter_context(mock.patch(f"reliability.analysis.{module}.run_on", timed))
        result = run()
    totals.append(sum(seconds))
    return result


def single():
    def simulate(algorithm, size, blocks):
        algorithm.setBlockSize(size)
        algorithm.setMaximumOuterSampling(blocks)
        algorithm.setMaximumCoefficientOfVariation(-1)
        algorithm.run()
        return algorithm.getResult().getProbabilityEstimate()

    def failure():
        return event(python_function())

    peers = {
        "form": ("FORM", None, lambda: form(failure()).getEventProbability()),
        "sorm": ("SORM", None, lambda: form(failure(), kind=ot.SORM).getEventProbabilityTvedt()),
        "monte_carlo": (
            "Monte Carlo, 1e6 samples",
            1_000_000,
            lambda: simulate(
                ot.ProbabilitySimulationAlgorithm(failure(), ot.MonteCarloExperiment()), 10_000, 100
            ),
        ),
        "importance": (
            "importance sampling, 50,000 samples",
            50_000,
            lambda: simulate(ot.PostAnalyticalImportanceSampling(form(failure())), 10_000, 5),
        ),
        "subset": (
            "subset simulation, 8 × 10,000 a level",
            80_000,
            lambda: np.mean([simulate(ot.SubsetSampling(failure()), 1000, 10) for _ in range(8)]),
        ),
    }
    for method, (name, samples, by_hand) in peers.items():
        run = partial(PIPE.run, method, samples=samples, seed=1)
        insides = []
        whole, on_numpy, peer, result, _, pf = race(
            partial(in_openturns, partial(run, engine="openturns"), insides),
            partial(run, engine="numpy"),
            by_hand,
            rounds=15 if samples else 60,
        )
        inside = min(insides)
        assert abs(result.pf / pf - 1) < 0.1
        outcome = f"{inside / peer:.2f} × the time; {whole / peer:.2f} with our checks; {on_numpy / peer:.2f} on NumPy"
        row(f"One {name} on OpenTURNS; by hand", "within 1.3 ×", inside, peer, outcome)


def checked():
    rare = PIPE.with_inputs(pressure=Normal(PIPE.solve("pressure", beta=4.75), cov=0.1, unit="bar"))
    ours, result = race(lambda: rare.run(seed=1))
    precision = np.ptp(result.interval) / 2 / result.pf
    peer, plain = race(lambda: rare.run("monte_carlo", precision=precision, budget=1e11, seed=1), rounds=1)
    assert abs(plain.pf / result.pf - 1) < 0.1
    row(
        f"Checked run at Pf = {result.pf:.1e}; our Monte Carlo to ±{precision:.1%}",
        "20 ×",
        ours,
        peer,
        f"{peer / ours:,.0f} ×",
    )


def start_up():
    commands = (
        [Path(sys.executable).with_name("reliability"), "--help"],
        [sys.executable, "-c", "import numpy"],
    )
    ours, peer, *_ = race(*(lambda each=each: subprocess.check_output(each) for each in commands), rounds=15)
    row("`reliability --help`; `import numpy`", "under 3 ×", ours, peer, f"{ours / peer:.1f} × the time")


def schedule():
    """No two pipes are alike, and a third are PVC. Those near the target cost more, since they are simulated."""
    names = [f"PE100 {size} SDR {sdr}" for size in (110, 160, 250) for sdr in (11, 17)]
    names += [f"{size} in C900 DR18" for size in (6, 8, 12)]
    rows = [f"{names[n % len(names)]},{4 + n / 20:g},{'1.5' * (n % 2)}" for n in range(100)]
    against_one(
        "A schedule of 100 pipes at 4 to 9 bar, half of them buried; one `reliability check`", rows, [], 2
    )
    loaded = [("PE100 160 SDR 17", 9), ("PE100 250 SDR 11", 14), ("6 in C900 DR18", 10)]
    rows = [f"{loaded[n % 3][0]},{loaded[n % 3][1] + n / 100:g}," for n in range(100)]
    flags = ["--cover", "1.5 m", "--surge", "3 bar", "--frequency", "10 /day"]
    against_one("The same, all buried, with surges and near their rating; one such check", rows, flags, 1)


def against_one(work, rows, flags, rounds):
    check = [Path(sys.executable).with_name("reliability"), "check", *flags]
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "pipes.csv").write_text("\n".join(["pipe,pressure (bar),cover (m)", *rows]))
        commands = [*check, "--schedule", path], [*check, "PE100 160 SDR 17", "--pressure", "8 bar"]
        run = partial(subprocess.check_output, stderr=subprocess.DEVNULL)
        ours, peer, printed, _ = race(*(partial(run, each) for each in commands), rounds=rounds)
    assert b"Pipes checked: 100;" in printed
    row(work, "under 10 ×", ours, peer, f"{ours / peer:.1f} × the time")


def network():
    mains, inputs = synthetic.distinct_pipes(100_000), read_assumptions(None).inputs("PVC-U")
    marginals = {
        name: value.to_openturns()
        for name, value in inputs.items()
        if name in ("crack_depth", "residual_stress", "soil_density", "paris_a")
    }
    joint = ot.JointDistribution(list(marginals.values()))
    # The peer gets what it needs to be right and quick: standard normal space, and one call for each gradient.
    to_physical = joint.getInverseIsoProbabilisticTransformation()

    def one(pipe, age):
        fixed = {
            "size": pipe[3],
            "sdr": pipe[5],
            "pressure": pipe[6] / 10,
            "cover": 1000 * pipe[7],
            "is_bore": 0.0,
        }
        fixed |= {
            "paris_m": 17.8,
            "toughness": 3.0,
            "modulus": 3000.0,
            "soil_modulus": 3.5,
            "target_life": age,
        }

        def g(points):
            return np.clip(
                crack_growth(**fixed, **dict(zip(marginals, np.array(to_physical(points)).T, strict=True))),
                -99,
                99,
            )[:, None]

        output = ot.CompositeRandomVector(
            ot.PythonFunction(4, 1, func_sample=g), ot.RandomVector(ot.Normal(4))
        )
        return form(ot.ThresholdEvent(output, ot.Less(), 0)).getEventProbability()

    def loop():
        chances = []
        with unchecked():
            for pipe in mains.head(100).itertuples(index=False):
                now, then = (one(pipe, 2026 - pipe[2] + years) for years in (0, 10))
                chances.append(1 - ((1 - then) / (1 - now)) ** (pipe[4] / 6))
        return chances

    assumed, inventory = read_assumptions(None), read_inventory(mains, {}, 2026, None)
    pipes = inventory.pipes.assign(lengthless=False, utilisation=np.nan)

    def solve():
        fleets = solve_fleets(pipes, assumed, None, None, inventory.account)
        return rank(fleets, pipes, 2026, 10, 3.3)[0]

    ours, peer, ranked, expected = race(solve, loop, rounds=3)
    error, peer = np.abs(ranked["pf"].sort_index()[:100] / expected - 1).max(), peer * 1000
    row(
        "Physical solve of 100,000 distinct pipes; OpenTURNS FORM, from 100 of them",
        "300 ×",
        ours,
        peer,
        f"{peer / ours:,.0f} ×, Pf within {error:.1%}",
    )
    whole = min(timeit.repeat(lambda: assess(mains, year=2026), number=1, repeat=2))
    row(
        "The whole of `assess` on them, with reading and the outlook",
        "",
        whole,
        peer,
        f"{peer / whole:,.0f} ×",
    )


def in_a_process(code):
    """The seconds and the peak memory in GB of a program of its own."""
    start = time.perf_counter()
    report = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line))"
    output = subprocess.check_output(
        [sys.executable, "-c", code + report], text=True, stderr=subprocess.DEVNULL
    )
    return time.perf_counter() - start, int(output.split()[-1]) / 1e6


def record():
    """Each in a process of its own, by the processor's time, without the imports that both need."""
    if sys.platform != "linux":
        return
    code = (
        "import time, pandas; from reliability.records import read_record; start = time.process_time(); {}; "
        "open({!r}, 'w').write(str(time.process_time() - start))"
    )
    with tempfile.TemporaryDirectory() as folder:
        path, clock = Path(folder) / "log.csv", Path(folder) / "seconds"

        def measure(call):
            memory = in_a_process(code.format(call.format(repr(str(path))), str(clock)))[1]
            return float(clock.read_text()), memory

        for work, stamp in [
            ("A pressure log of ten million readings; `pandas.read_csv`", "%Y-%m-%d %H:%M:%S"),
            ("The same, with the day first in its dates", "%d/%m/%Y %H:%M:%S"),
        ]:
            synthetic.long_log(path, 10_000_000, stamp)
            calls = "assert read_record({}).seconds == 1e7", "pandas.read_csv({})"
            (ours, memory), (peer, _) = np.min([list(map(measure, calls)) for _ in range(5)], axis=0)
            row(work, "under 3 ×, 1 GB", ours, peer, f"{ours / peer:.1f} × the time, {memory:.2f} GB")


def scale():
    if sys.platform != "linux":
        return
    code = "from tests.benchmarks.speed import PIPE; PIPE.run('monte_carlo', samples={}, seed=1)"
    (short, small), (long, large) = (in_a_process(code.format(samples)) for samples in (1e7, 1e8))
    row(
        "Monte Carlo, 1e8 samples; 1e7",
        "flat memory",
        long,
        short,
        f"{1000 * large:.0f} MB; {1000 * small:.0f} MB",
    )
    outcomes = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (100_000, 1_000_000):
            synthetic.distinct_pipes(count).to_csv(path := Path(folder) / "mains.csv", index=False)
            synthetic.random_breaks(count).to_csv(breaks := f"{folder}/breaks.csv", index=False)
            arguments = ["network", str(path), "--breaks", breaks, "--out", f"{folder}/out"]
            outcomes.append(
                in_a_process(f"from reliability.cli._app import app; app({arguments}, standalone_mode=False)")
            )
    (short, _), (long, memory) = outcomes
    row(
        "`reliability network --out`, a million rows with 200,000 breaks; a tenth of that",
        "12-fold, 2 GB",
        long,
        short,
        f"{long / short:.1f}-fold, {memory:.2f} GB",
    )


def by_place():
    """The same breaks by id, and by longitude and latitude, on a GeoPackage in UTM; by the processor's time."""
    if sys.platform != "linux":
        return
    import pyproj
    import shapely

    from reliability.tables._interface import Shapes

    mains, breaks = synthetic.distinct_pipes(1_000_000), synthetic.random_breaks(1_000_000)
    rng, place = np.random.default_rng(1), np.arange(len(mains))
    starts = 80.0 * np.column_stack(np.divmod(place // 2, 708)) + [470_000, 5_700_000]
    steps = 80.0 * np.eye(2)[place % 2]
    lines = shapely.linestrings(starts[:, None] + steps[:, None] * np.array([[0], [0.5], [1]]))
    own = mains.set_index(mains.columns[0]).index.get_indexer(breaks.iloc[:, 0])
    points = starts[own] + steps[own] * rng.random((len(own), 1)) + rng.normal(0, 4, (len(own), 2))
    lon, lat = pyproj.Transformer.from_crs(32631, 4326, always_xy=True).transform(*points.T)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "mains.gpkg").write_bytes(Shapes(lines, None, "EPSG:32631").layer(mains))
        breaks.to_csv(f"{folder}/ids.csv", index=False)
        breaks.iloc[:, 1:].assign(lon=lon, lat=lat).round(7).to_csv(f"{folder}/places.csv", index=False)

        def run(name):
            arguments = [
                "network",
                str(path),
                "--breaks",
                f"{folder}/{name}.csv",
                "--out",
                f"{folder}/{name}",
            ]
            clock = Path(folder, f"{name}.seconds")
            memory = in_a_process(
                f"import os; from reliability.cli._app import app; app({arguments}, standalone_mode=False); "
                f"open({str(clock)!r}, 'w').write(str(sum(os.times()[:4])))"
            )[1]
            return float(clock.read_text()), memory

        # Side by side, because the machine's speed drifts by more than the join costs.
        with ThreadPoolExecutor() as both:
            (ours, memory), (peer, _) = both.map(run, ["places", "ids"])
        joined = Path(folder, "places", "located.csv").read_text().count(",joined")
    row(
        "`reliability network --out`, a million lines with 200,000 breaks by place; by id",
        "1.25 ×",
        ours,
        peer,
        f"{ours / peer:.2f} × the time, {memory:.2f} GB",
    )
    after_laying = breaks["date"].dt.year.to_numpy() > mains["installed"].to_numpy()[own]
    assert abs(joined / after_laying.sum() - 1) < 0.02


if __name__ == "__main__":
    ot.Log.Show(ot.Log.NONE)
    warnings.simplefilter("ignore")
    print("| Work; peer | Target | Ours | Peer | Outcome |\n|---|---|---|---|---|")
    quick = sweep, monte_carlo, life, single, checked, start_up
    for benchmark in (*quick, schedule, network, record, scale, by_place):
        if benchmark.__name__ in (sys.argv[1:] or [benchmark.__name__]):
            benchmark()
