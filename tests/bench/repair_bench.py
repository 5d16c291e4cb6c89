"""How long a failure stops traffic."""

import json
import os
import statistics

from figures import percentile, spread, verdict
from rig import Links, start_router, tester_command, write_router
from support.programs import EXAMPLES, PCYCLE, pcycle_json, run, wait_for
from tables import router_for


# For each choice of timers: pcycled's flags, and the tester's BFD interval.
TIMERS = {
    "echoes at 20 us": (["--echo-interval=20us", "--bfd-interval=50ms"], "50ms"),
    "default": ([], "50ms"),
    "BFD alone, 100 us": (["--echo-interval=0s", "--bfd-interval=100us"], "100us"),
}


def run_tester(lab, timers, labels, fault, times, load, *more_flags):
    """Returns the tester's result, with what the router counted."""
    flags, bfd_interval = TIMERS[timers]
    links = Links(lab, count=3)
    daemon = start_router(links, write_router(lab, router_for("swap", labels, protected=True)), *flags, *more_flags)
    # The control thread shares the tester's core, and BFD wakes it at a repair: it must not push the tester aside just then.
    os.sched_setscheduler(daemon.process.popen.pid, os.SCHED_BATCH, os.sched_param(0))
    result = json.loads(run(*tester_command("switchover_tester", links, labels, fault, times, load, bfd_interval), timeout=900).stdout)
    result["counters"] = daemon.show("counters")
    # Each session falls once more when the tester has ended.
    wait_for(lambda: all(session["state"] != "up" for session in daemon.show("bfd")), "the sessions to end")
    result["falls"] = sum(session["falls"] - 1 for session in daemon.show("bfd"))
    result["false_suspicions"] = sum(port["false_suspicions"] for port in daemon.show("liveness"))
    daemon.process.stop()
    return result


def switchover(lab):
    """Outage after a silent cut, the tester in another process over memif"""
    cuts = 500
    rows = [("echoes at 20 us", "cut", labels, "light") for labels in (1, 100_000, 1_000_000)]
    rows += [("echoes at 20 us", "cut", 100_000, "full"), ("echoes at 20 us", "one-way", 100_000, "light")]
    rows += [("default", "cut", labels, "light") for labels in (1, 100_000, 1_000_000)]
    rows += [("default", "one-way", 100_000, "light"), ("BFD alone, 100 us", "cut", 100_000, "light")]
    medians = []
    print(f"  {'timers':<18}{'fault':<8}{'labels':>9} {'Mpps':>5} {'median':>7} {'p99':>8} {'worst':>8}  false suspicions  false alarms  tester's stalls over 50 us")
    for timers, fault, labels, load in rows:
        # Without this flag, the router would take the cuts for a flapping link, and keep its traffic off it.
        result = run_tester(lab, timers, labels, fault, cuts, load, "--wait-to-restore=0s")
        outages = result["outages_us"]
        assert len(outages) == cuts
        medians.append(percentile(outages, 50))
        # A cut is over before BFD at 50 ms notices it.
        false_alarms = result["falls"] - cuts * timers.startswith("BFD")
        print(
            f"  {timers:<18}{fault:<8}{labels:>9,} {result['mpps']:>5.1f} {medians[-1]:>4.0f} us {percentile(outages, 99):>5.0f} us {max(outages):>5.0f} us"
            f"  {result['false_suspicions']:>16}  {false_alarms:>12}  {result['stalls']} (longest {result['longest_stall_us']} us)",
            flush=True,
        )
    targets = {
        "echoes at 20 us: medians at most 100 us": max(medians[:3]) <= 100,
        "and within 15% of each other": max(medians[:3]) <= 1.15 * min(medians[:3]),
        "one direction cut: median under 500 us": medians[4] < 500,
        "default flags: medians under 1 ms": max(medians[5:8]) < 1000,
        "BFD alone: median at most 400 us": medians[9] <= 400,
    }
    for name, is_met in targets.items():
        print(f"  {name}: {verdict(is_met)}")
    return all(targets.values())


def pauses(lab):
    """No cut for ten minutes, beside a neighbour that pauses for 2 ms twice a second, over memif"""
    all_met = True
    for timers in ("default", "echoes at 20 us"):
        result = run_tester(lab, timers, 1000, "pause", 1200, "light")
        drops = {reason: count for reason, count in result["counters"]["drops"].items() if count}
        is_met = not drops and result["lost"] == 0 and result["falls"] == 0
        print(
            f"  {timers:<18}{result['received']:,} packets: {result['lost']} lost, {result['reordered']:,} reordered; dropped by the router: {drops or 0};"
            f" {result['falls']} sessions down; {result['false_suspicions']:,} false suspicions: {verdict(is_met)}",
            flush=True,
        )
        all_met &= is_met
    return all_met


def run_ring_lab(lab, *flags):
    run(PCYCLE, "plan", EXAMPLES / "cost239.yaml", "--scheme=hamiltonian", "--protect=link", "-o", lab.folder / "plan")
    result = pcycle_json("lab", "run", lab.folder / "plan", "--every-link", "--repeat=20", *flags, timeout=3600)
    medians = [failure["outage_us"] for failure in result["failures"]]
    is_met = max(medians) < 1000 and result["false_alarms"] == 0
    print(f"  median outage of each of {len(medians)} links: {min(medians):.0f} to {max(medians):.0f} us")
    if "hold" in result:
        print(f"  then {result['hold']['sent']:,} packets, {result['hold']['lost']} lost")
    print(f"  {result['false_alarms']} false alarms, {result['false_suspicions']} false suspicions; {result['stalls']} stalls, the longest {result['longest_stall_us']:.0f} us")
    print(f"  every median under 1 ms, and no false alarm: {verdict(is_met)}")
    return is_met


def ring(lab):
    """The ring lab on COST 239: each link cut 20 times, with echoes and BFD at 100us x 3"""
    return run_ring_lab(lab)


def soak(lab):
    """The ring lab on COST 239: each link cut 20 times, and then ten minutes of traffic"""
    return run_ring_lab(lab, "--hold=10min")


def second(lab):
    """A second failure on COST 239, in the ring lab: a link, and then each link of the route that its traffic took"""
    all_met = True
    bfd_alone = ("BFD alone, 100 us", ["--echo-interval=0s"])
    rows = [(mode, *bfd_alone) for mode in ("local", "least-cost", "otel", "hybrid")] + [("local", "default", ["--bfd-interval=50ms"])]
    for mode, timers, flags in rows:
        plan = lab.folder / mode
        run(PCYCLE, "plan", EXAMPLES / "cost239.yaml", "--scheme=hamiltonian", "--protect=link", "--recovery", mode, "-o", plan)
        ratios, outages = [], []
        for first in ("R1-R2", "R4-R8", "R9-R11"):
            route = pcycle_json("lab", "run", plan, "--cut", first)["failures"][0]["routes_after"][0]
            for ends in {frozenset(pair) for pair in zip(route, route[1:])}:
                cuts = ("--cut", first, "--cut", "-".join(ends))
                one, two = pcycle_json("lab", "run", plan, *cuts, *flags, "--repeat=5")["failures"]
                ratios.append(two["outage_us"] / one["outage_us"])
                outages.append(two["outage_us"])
        is_met = max(ratios) <= 2
        print(
            f"  {mode:<11}{timers:<18}{len(ratios):>3} pairs: second outage {statistics.median(outages):.0f} us, at most {max(outages):.0f} us;"
            f" over the first {spread(ratios)}; target 2: {verdict(is_met)}"
        )
        all_met &= is_met
    return all_met
