"""The planner's benchmarks, which bench.py runs."""

import json
import math
import random
import time

from figures import verdict
from support.plans import random_two_connected, spare_of_detours
from support.programs import DATA, PCYCLE, run

NO_DATA = "  skipped: the public data is not beside the checkout, in ../shared/data"


def timed(*arguments):
    """The JSON that pcycle prints, its seconds, and its peak memory in MB."""
    start = time.monotonic()
    result = run("/usr/bin/time", "-f", "%M", PCYCLE, *arguments, "--json", timeout=600)
    return json.loads(result.stdout), time.monotonic() - start, int(result.stderr.split()[-1]) / 1024


def optimal(lab):
    """The optimal scheme beside known optima, for link protection"""

    def plan(network, *flags):
        return timed("plan", network, "-o", lab.folder / "plan", "--protect=link", *flags)[:2]

    gaps, times = [], []
    for seed in range(5):
        (lab.folder / "net.yaml").write_text(json.dumps(random_two_connected(random.Random(seed), 30)))
        report, seconds = plan(lab.folder / "net.yaml")
        gaps.append(spare_of_detours(report) / report["optimisation"]["lower_bound"])
        times.append(seconds)
    results = [max(gaps) <= 1.03]
    print(f"  five random networks of 30 routers: at worst {max(gaps):.4f} of the bound, in {max(times):.1f} s")
    if not DATA.exists():
        print(NO_DATA)
        return all(results)
    for name, bound in {"cost239": 0.4309, "nobel-germany": 0.9046, "nobel-eu": 0.9086, "germany50": 0.6521}.items():
        report, seconds = plan(DATA / f"reference/{name}.yaml", "--objective=spare")
        ratio = spare_of_detours(report) / report["working"] / bound
        results.append(ratio <= 1.03)
        print(f"  {name:<14} spare {ratio:.4f} of the known bound, on {len(report['cycles'])} cycles, in {seconds:.1f} s")
    for cycles, known in {1: 2.6923, 5: 1.1333, 10: 1.0247, 15: 1.0}.items():
        report, seconds = plan(DATA / "reference/nobel-germany.yaml", "--objective=oversubscription", f"--max-cycles={cycles}")
        results.append(report["oversubscription"] <= 1.01 * known)
        print(f"  nobel-germany on {cycles:>2} cycles: oversubscription {report['oversubscription']:.4f}, known {known:.4f}, in {seconds:.1f} s")
    print(f"  spare within 3%, oversubscription within 1%: {verdict(all(results))}")
    return all(results)


def delay(lab):
    """The default plan beside TI-LFA, on SNDlib's networks of up to 50 routers with their demands"""
    if not DATA.exists():
        print(NO_DATA)
        return True
    results = []
    for name in ("abilene", "polska", "nobel-germany", "geant", "ta1", "janos-us", "nobel-eu", "germany50"):
        report, seconds, _ = timed("plan", DATA / f"sndlib/{name}.txt", "-o", lab.folder / "plan")
        ti_lfa = report["ti_lfa"]
        spare, bound = (each / ti_lfa["spare"] for each in (report["spare"], report["optimisation"]["lower_bound"]))
        mean, worst = (report["added_delay_ms"][key] / ti_lfa["added_delay_ms"][key] for key in ("mean", "worst"))
        results.append((spare <= 0.85 or bound > 0.85) and mean <= 2 and worst <= 1.5)
        proof = f"; no plan within those delays needs less than {bound:.3f}" if bound > 0.85 else ""
        print(f"  {name:<14} spare {spare:.3f}, mean delay {mean:.2f}, worst {worst:.2f} of TI-LFA's, in {seconds:.1f} s{proof}")
    print(f"  at most 0.85, 2 and 1.5, unless the bound rules that out: {verdict(all(results))}")
    return all(results)


def large(lab):
    """The default plan on large networks, beside its lower bound, frr's labels and frr-cycles' spare"""
    networks = {}
    for size in (100, 200, 500):
        (path := lab.folder / f"gabriel-{size}.txt").write_text(gabriel_graph(size))
        networks[f"Gabriel {size}, no delays"] = path
    (path := lab.folder / "gabriel-200.yaml").write_text(json.dumps(with_positions(200)))
    networks["Gabriel 200, positions"] = path
    (path := lab.folder / "random-200.yaml").write_text(json.dumps(random_two_connected(random.Random(1), 200)))
    networks["Ring with chords, 200"] = path
    if DATA.exists():
        networks.update({name: DATA / f"json/{name}.json" for name in ("gabriel-100-0", "gabriel-500-0")})
    else:
        print(NO_DATA)
    results = []
    for name, path in networks.items():
        report, seconds, megabytes = timed("plan", path, "-o", lab.folder / "plan")
        frr, cycles = (timed("plan", path, "-o", lab.folder / "plan", f"--scheme={each}")[0] for each in ("frr", "frr-cycles"))
        gap = report["optimisation"]["gap"]
        labels, spare = report["protection_labels"] / frr["protection_labels"], report["spare"] / cycles["spare"]
        results.append(labels <= 1 and spare <= 1 and (report["routers"] > 200 or (gap <= 0.05 and seconds <= 60)))
        print(f"  {name:<23} gap {gap:5.1%}, labels {labels:.2f}, spare {spare:.2f}, in {seconds:4.1f} s and {megabytes:.0f} MB", flush=True)
    print(f"  no more labels or spare than those; up to 200 routers, 5% in 60 s: {verdict(all(results))}")
    return all(results)


def random_points(size):
    generator = random.Random(size)
    return [(generator.random(), generator.random()) for _ in range(size)]


def with_positions(size):
    """The Gabriel graph as a network file, on a square of 2,000 km."""
    return {
        "routers": {f"R{number}": {"position": [2000 * x, 2000 * y]} for number, (x, y) in enumerate(random_points(size))},
        "links": [{"ends": line.split()} for line in gabriel_graph(size).splitlines()],
    }


def gabriel_graph(size):
    """Random points, linked where no other lies in the circle between them."""
    points = random_points(size)
    lines = []
    for a, here in enumerate(points):
        near = sorted(range(size), key=lambda b: math.dist(here, points[b]))[1:25]
        for b in near:
            square = math.dist(here, points[b]) ** 2
            if a < b and all(math.dist(here, points[c]) ** 2 + math.dist(points[b], points[c]) ** 2 >= square for c in near if c != b):
                lines.append(f"R{a} R{b}\n")
    return "".join(lines)


def scale(lab):
    """frr-cycles for links and routers, with an LSP between every two routers"""
    costs = []
    for size in (50, 100, 200, 500):
        (lab.folder / "net.txt").write_text(gabriel_graph(size))
        report, seconds, _ = timed("plan", lab.folder / "net.txt", "-o", lab.folder / "plan", "--scheme=frr-cycles")
        costs.append(seconds / report["working"])
        print(f"  {size:>3} routers: {seconds:5.2f} s for {report['working']:>9,.0f} hops of LSP, {costs[-1] * 1e6:.2f} us a hop")
    results = [costs[-1] <= costs[0]]
    if DATA.exists():
        plan = ("plan", DATA / "json/gabriel-500-0.json", "-o", lab.folder / "plan", "--scheme=frr-cycles")
        for command in (plan, ("verify", lab.folder / "plan", "--failures=links")):
            _, seconds, megabytes = timed(*command)
            results.append(seconds <= 60 and megabytes < 2048)
            print(f"  gabriel-500-0, {command[0]}: {seconds:.1f} s, {megabytes:.0f} MB")
    else:
        print(NO_DATA)
    print(f"  no faster growth than the LSPs; a minute and 2 GB each: {verdict(all(results))}")
    return all(results)
