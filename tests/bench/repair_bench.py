"""How long a failure stops traffic."""

import json
import os
import statistics

from figures import percentile, spread, verdict
from rig import Links, start_router, tester_command, write_router
from support.programs import EXAMPLES, PCYCLE, pcycle_json, run
from tables import router_for


def switchover(lab):
    """Outage after a silent cut: BFD at 100us x 3, the tester in another process over memif"""
    cuts = 500
    medians, slowest = [], []
    print(f"  {'labels':>9} {'Mpps':>5} {'cuts':>5} {'median':>7} {'p99':>7} {'worst':>7}  false alarms  stalls over 50 us (longest)")
    for labels, load in ((1, "light"), (100_000, "light"), (1_000_000, "light"), (100_000, "full")):
        links = Links(lab, count=3)
        path = write_router(lab, router_for("swap", labels, protected=True))
        daemon = start_router(links, path, "--bfd-interval=100us", "--wait-to-restore=0s")
        # The control thread shares the tester's core, and each repair wakes it: it must not push the tester aside just then.
        os.sched_setscheduler(daemon.process.popen.pid, os.SCHED_BATCH, os.sched_param(0))
        result = json.loads(run(*tester_command("switchover_tester", links, labels, cuts, load), timeout=600).stdout)
        # Each session falls once more when the tester ends.
        false_alarms = sum(session["falls"] - 1 for session in daemon.show("bfd")) - cuts
        stalls = daemon.show("counters")["stalls"]
        daemon.process.stop()
        outages = result["outages_us"]
        medians.append(percentile(outages, 50))
        slowest.append(percentile(outages, 99))
        print(
            f"  {labels:>9,} {result['mpps']:>5.1f} {len(outages):>5} {medians[-1]:>4.0f} us {slowest[-1]:>4.0f} us {max(outages):>4.0f} us"
            f"  {false_alarms:>12}  router {stalls['count']} ({stalls['longest_us']} us),"
            f" tester {result['stalls']} ({result['longest_stall_us']} us)"
        )
    targets = {
        "medians at most 400 us": max(medians) <= 400,
        "99th percentiles under 1 ms": max(slowest) < 1000,
        "medians at 1 Mpps within 15% of each other": max(medians[:3]) <= 1.15 * min(medians[:3]),
    }
    print("  " + "; ".join(f"{name}: {verdict(is_met)}" for name, is_met in targets.items()))
    return all(targets.values())


def run_ring_lab(lab, *flags):
    run(PCYCLE, "plan", EXAMPLES / "cost239.yaml", "--scheme=hamiltonian", "--protect=link", "-o", lab.folder / "plan")
    result = pcycle_json("lab", "run", lab.folder / "plan", "--every-link", "--repeat=20", *flags, timeout=3600)
    medians = [failure["outage_us"] for failure in result["failures"]]
    is_met = max(medians) < 1000 and result["false_alarms"] == 0
    print(f"  median outage of each of {len(medians)} links: {min(medians):.0f} to {max(medians):.0f} us")
    if "hold" in result:
        print(f"  then {result['hold']['sent']:,} packets, {result['hold']['lost']} lost")
    print(f"  {result['false_alarms']} false alarms; {result['stalls']} stalls, the longest {result['longest_stall_us']:.0f} us")
    print(f"  every median under 1 ms, and no false alarm: {verdict(is_met)}")
    return is_met


def ring(lab):
    """The ring lab on COST 239: each link cut 20 times, BFD at 100us x 3"""
    return run_ring_lab(lab)


def soak(lab):
    """The ring lab on COST 239: each link cut 20 times, and then ten minutes of traffic"""
    return run_ring_lab(lab, "--hold=10min")


def second(lab):
    """A second failure on COST 239, in the ring lab: a link, and then each link of the route that its traffic took"""
    all_met = True
    for mode in ("local", "least-cost", "otel", "hybrid"):
        plan = lab.folder / mode
        run(PCYCLE, "plan", EXAMPLES / "cost239.yaml", "--scheme=hamiltonian", "--protect=link", "--recovery", mode, "-o", plan)
        ratios, outages = [], []
        for first in ("R1-R2", "R4-R8", "R9-R11"):
            route = pcycle_json("lab", "run", plan, "--cut", first)["failures"][0]["routes_after"][0]
            for ends in {frozenset(pair) for pair in zip(route, route[1:])}:
                cuts = ("--cut", first, "--cut", "-".join(ends))
                one, two = pcycle_json("lab", "run", plan, *cuts, "--repeat=5")["failures"]
                ratios.append(two["outage_us"] / one["outage_us"])
                outages.append(two["outage_us"])
        is_met = max(ratios) <= 2
        print(
            f"  {mode:<11}{len(ratios):>3} pairs: second outage {statistics.median(outages):.0f} us, at most {max(outages):.0f} us;"
            f" over the first {spread(ratios)}; target 2: {verdict(is_met)}"
        )
        all_met &= is_met
    return all_met
