"""The benchmarks. docs/performance.md gives their method. Usage: bench.py [NAME]..."""

import json
import math
import os
import signal
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from planner_bench import optimal, scale, verdict
from support.hosts import Daemon, Lab
from support.programs import BUILD, EXAMPLES, PCYCLE, PCYCLED, pcycle_json, run
from support.routers import link_port, swapping_router

TESTER_CPU, ROUTER_CPU = sorted(os.sched_getaffinity(0))[-2:]


def memif(lab, number):
    return f"net_memif{number},role=server,id={number},socket={lab.folder}/memif"


def start_router(lab, router, *flags):
    path = lab.new_path("json")
    path.write_text(json.dumps({"format": 1, "router": "R", **router}))
    ports = [f"--port={port['name']}={memif(lab, i)}" for i, port in enumerate(router["ports"])]
    process = lab.start(PCYCLED, path, *ports, f"--cores={ROUTER_CPU}", f"--socket={path}.sock", *flags)
    process.wait_for_log("is running")
    return Daemon(process, f"{path}.sock")


def start_testpmd(lab, burst):
    process = lab.start(
        *("stdbuf", "-oL", "dpdk-testpmd", "--no-pci", "--no-huge", "--no-shconf", "--no-telemetry", "-m256"),
        *(f"--lcores=0@{TESTER_CPU},1@{ROUTER_CPU}", "--vdev", memif(lab, 0), "--vdev", memif(lab, 1), "--"),
        *("--forward-mode=macswap", "--total-num-mbufs=8192", "--no-mlockall", f"--burst={burst}"),
        stdin=subprocess.PIPE,
    )
    process.wait_for_log("Press enter to exit")
    return process


def run_tester(lab, name, *arguments):
    tester = ("taskset", "-c", TESTER_CPU, BUILD / "tests" / name)
    return json.loads(run(*tester, lab.folder / "memif", *arguments, timeout=600).stdout)


def spread(values):
    return f"{statistics.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def throughput(lab):
    """Label swap over memif beside dpdk-testpmd's macswap: 64-byte frames, one core, 1,000 labels"""

    def measure(process, kind):
        result = run_tester(lab, "throughput_tester", 1000, 2, kind)
        process.stop(signal.SIGKILL)
        assert result["wrong"] == 0 and result["mpps"] > 0, result
        return result["mpps"]

    rates = {"testpmd, bursts of 32": [], "testpmd, bursts of 64": [], "pcycled": []}
    for _ in range(7):
        for burst in (32, 64):
            rates[f"testpmd, bursts of {burst}"].append(measure(start_testpmd(lab, burst), "macswap"))
        rates["pcycled"].append(measure(start_router(lab, swapping_router(1000)).process, "swap"))
    for name, values in rates.items():
        print(f"  {name:<24}{spread(values)} Mpps")
    ours = rates.pop("pcycled")
    ratios = [one / other for one, other in zip(ours, max(rates.values(), key=statistics.median))]
    is_met = statistics.median(ratios) >= 0.8
    print(f"  {'over the faster testpmd':<24}{spread(ratios)}; target 0.80: {verdict(is_met)}")
    return is_met


def pipeline(_):
    """The pipeline alone, for each packet; the median of five runs"""
    flags = ["--benchmark_format=json", "--benchmark_repetitions=5", "--benchmark_enable_random_interleaving=true"]
    output = run("taskset", "-c", ROUTER_CPU, BUILD / "tests/pipeline_bench", *flags, timeout=600).stdout
    results = json.loads(output)["benchmarks"]
    assert not any(each.get("error_occurred") for each in results), output
    for each in sorted((r for r in results if r.get("aggregate_name") == "median"), key=lambda r: r["family_index"]):
        name, entries = each["name"].split("/")[:2]
        print(f"  {name:<16}{int(entries):>10,} entries {each['real_time']:6.1f} ns {each['tsc_cycles']:6.1f} TSC cycles")
    return True


def percentile(values, percent):
    return sorted(values)[math.ceil(percent * len(values) / 100) - 1]


def switchover(lab):
    """Outage after a silent cut: BFD at 100us x 3, the tester in another process over memif, 1 Mpps"""
    cuts = 500
    medians, slowest = [], []
    print(f"  {'labels':>9} {'cuts':>5} {'median':>7} {'p99':>7} {'worst':>7}  false alarms  stalls over 50 us (longest)")
    for labels in (1, 100_000, 1_000_000):
        router = {
            "ports": [link_port("west"), link_port("east", bfd=True), link_port("south", bfd=True)],
            "bypasses": [{"name": "round", "out": [900], "port": "south"}],
            "labels": [{**entry, "bypass": "round"} for entry in swapping_router(labels)["labels"]],
        }
        daemon = start_router(lab, router, "--bfd-interval=100us", "--wait-to-restore=0s")
        result = run_tester(lab, "switchover_tester", labels, cuts)
        # Each session falls once more when the tester ends.
        false_alarms = sum(session["falls"] - 1 for session in daemon.show("bfd")) - cuts
        stalls = daemon.show("counters")["stalls"]
        daemon.process.stop()
        outages = result["outages_us"]
        medians.append(percentile(outages, 50))
        slowest.append(percentile(outages, 99))
        print(
            f"  {labels:>9,} {len(outages):>5} {medians[-1]:>4.0f} us {slowest[-1]:>4.0f} us {max(outages):>4.0f} us"
            f"  {false_alarms:>12}  router {stalls['count']} ({stalls['longest_us']} us),"
            f" tester {result['stalls']} ({result['longest_stall_us']} us)"
        )
    targets = {
        "medians at most 400 us": max(medians) <= 400,
        "99th percentiles under 1 ms": max(slowest) < 1000,
        "medians within 15% of each other": max(medians) <= 1.15 * min(medians),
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


BY_DEFAULT = [throughput, pipeline, switchover, ring, optimal, scale]
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in (*BY_DEFAULT, soak)}


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        print(f"no benchmark {', '.join(unknown)}: use {', '.join(BENCHMARKS)}", file=sys.stderr)
        return 2
    all_met = True
    for benchmark in [BENCHMARKS[name] for name in names] or BY_DEFAULT:
        print(f"\n{benchmark.__doc__}", flush=True)
        with tempfile.TemporaryDirectory(prefix="pcycle-") as folder, Lab(Path(folder)) as lab:
            all_met &= benchmark(lab)
            lab.processes.clear()  # They have ended, and their logs matter only after an error.
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
