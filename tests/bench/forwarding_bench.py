"""How fast a router forwards, beside its peers."""

import os
import statistics

from figures import quartiles, verdict
from peers import OVS_VSWITCHD, VPP, start_open_vswitch, start_testpmd, start_vpp
from rig import Links, Pair, start_router, take_turns, write_router
from tables import PLAIN_OPERATION, router_for


def pcycled(lab, operation, entries=1000, size=64, kind="memif", protected=False, echo_interval="0s"):
    path = write_router(lab, router_for(operation, entries, protected))

    def start():
        links = Links(lab, kind, 3 if protected else 2)
        daemon = start_router(links, path, "--bfd-interval=1ms", f"--echo-interval={echo_interval}", "--wait-to-restore=0s")
        return Pair(links, daemon.process, operation, entries, size, speaks_bfd=True)

    return start


def peer(lab, start_it, argument, operation="swap", entries=1000, size=64, **link_options):
    def start():
        links = Links(lab, **link_options)
        return Pair(links, start_it(links, argument), operation, entries, size)

    return start


def testpmds(lab, **options):
    return {f"testpmd, bursts of {burst}": peer(lab, start_testpmd, burst, "macswap", **options) for burst in (32, 64)}


def compare(references, others, targets=None):
    """Prints each rate, and its ratio to the fastest of the references in the same round."""
    rates = {name: [turn["mpps"] for turn in turns] for name, turns in take_turns(references | others).items()}
    best = max(references, key=lambda name: statistics.median(rates[name]))
    all_met = True
    for name, values in rates.items():
        ratios = [ours / theirs for ours, theirs in zip(values, rates[best])]
        line = f"  {name:<40}{quartiles(values):>22} Mpps"
        if name != best:
            line += f"  {quartiles(ratios)}"
        if target := (targets or {}).get(name):
            is_met = statistics.median(ratios) >= target
            line += f"; target {target:.2f}: {verdict(is_met)}"
            all_met &= is_met
        print(line, flush=True)
    return all_met


def is_possible(what, needs_root=True, is_installed=True):
    if not is_installed:
        print(f"  {what}: skipped, as it is not installed")
    elif needs_root and os.geteuid() != 0:
        print(f"  {what}: skipped, as its network namespace needs root")
    else:
        return True
    return False


def throughput(lab):
    """Forwarding over memif beside dpdk-testpmd's macswap: 64-byte frames, one core; medians and quartiles"""
    cases = {
        "swap, 1,000 labels": (pcycled(lab, "swap"), 0.95),
        "swap, 100,000 labels": (pcycled(lab, "swap", 100_000), 0.9),
        "swap, 1,000,000 labels": (pcycled(lab, "swap", 1_000_000), 0.8),
        "push, 1,000 prefixes": (pcycled(lab, "push"), 0.9),
        "push, 1,000,000 prefixes": (pcycled(lab, "push", 1_000_000), None),
        "pop and route, 1,000 entries": (pcycled(lab, "pop"), 0.9),
        "penultimate-hop pop, 1,000 labels": (pcycled(lab, "penultimate-pop"), 0.9),
        "cycle transit, 1,000 labels": (pcycled(lab, "cycle"), None),
    }
    starters = {name: start for name, (start, _) in cases.items()}
    if is_possible("VPP", is_installed=VPP):
        starters |= {f"VPP: swap, {n:,} labels": peer(lab, start_vpp, n, entries=n, isolated=True) for n in (1000, 100_000)}
    return compare(testpmds(lab), starters, {name: target for name, (_, target) in cases.items()})


def repaired(lab):
    """The repaired path beside the working path, over memif: 64-byte frames, one core, 1,000 labels"""
    others = {name: pcycled(lab, name, protected=True) for name in ("repaired", "split")}
    is_met = compare({"working": pcycled(lab, "swap", protected=True)}, others, {"repaired": 0.95})
    # The protection label takes a frame of 64 bytes into a second cache line, and one of 60 not.
    working, detour = (pcycled(lab, name, size=60, protected=True) for name in ("swap", "repaired"))
    compare({"working, 60 bytes": working}, {"repaired, 60 bytes": detour})
    return is_met


def echoes(lab):
    """Forwarding with echoes on both ports beside none, over memif: 64-byte frames, one core, 1,000 labels"""
    others = {f"echoes at {interval}": pcycled(lab, "swap", echo_interval=interval) for interval in ("20us", "250us")}
    return compare({"no echoes": pcycled(lab, "swap")}, others | {"no echoes, again": pcycled(lab, "swap")}, {"echoes at 20us": 0.98})


def sizes(lab):
    """Other sizes over memif: swap on a mix of 64, 594 and 1,500 bytes at 7:4:1, and on 1,500 bytes; push on 60 bytes"""
    for size in ("mix", 1500):
        compare(testpmds(lab, size=size), {f"pcycled, {size}": pcycled(lab, "swap", size=size)})
    compare(testpmds(lab, size=60), {"pcycled, push, 60": pcycled(lab, "push", size=60)})
    return True


def ports(lab):
    """Swap on other kinds of port: 64-byte frames, one core, 1,000 labels"""
    for kind in ("af_xdp", "af_packet"):
        if is_possible(kind):
            compare(testpmds(lab, kind=kind), {f"pcycled, {kind} on veth": pcycled(lab, "swap", kind=kind)})
    others = {"pcycled, vhost-user": pcycled(lab, "swap", kind="vhost")}
    if is_possible("Open vSwitch", is_installed=OVS_VSWITCHD.exists()):
        others["Open vSwitch, vhost-user"] = peer(lab, start_open_vswitch, 1000, kind="vhost", isolated=True)
    return compare(testpmds(lab, kind="vhost"), others)


def latency(lab):
    """From the tester and back over memif, at half the slowest one's full rate: 64-byte frames, 1,000 labels"""
    starters = testpmds(lab) | {"pcycled": pcycled(lab, "swap")}
    if is_possible("VPP", is_installed=VPP):
        starters["VPP"] = peer(lab, start_vpp, 1000, isolated=True)

    def at_half_load(pairs):
        half = min(pair.turn()["mpps"] for pair in pairs.values()) / 2
        return {name: pair.turn(half) for name, pair in pairs.items()}

    for name, turns in take_turns(starters, at_half_load).items():
        mpps, median, p99 = ([turn[key] for turn in turns] for key in ("mpps", "median_us", "p99_us"))
        print(f"  {name:<24}{statistics.median(mpps):.2f} Mpps: median {quartiles(median)} us, p99 {quartiles(p99)} us")
    return True


def hitless(lab):
    """Hitless beside plain forwarding, over memif: 64-byte frames, one core, 100 LSPs"""
    results = [
        compare({plain: pcycled(lab, plain, 100)}, {role: pcycled(lab, role, 100)}, {role: 0.6})
        for role, plain in PLAIN_OPERATION.items()
    ]
    return all(results)
