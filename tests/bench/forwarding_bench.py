"""How fast a router forwards."""

import json
import signal
import statistics

from planner_bench import verdict
from rig import ROUTER_CPU, run_tester, spread, start_router, start_testpmd
from support.programs import BUILD, run
from support.routers import link_port

TURNS = 7


def prefix_of(entry):
    return f"{16 + (entry >> 16)}.{entry >> 8 & 255}.{entry & 255}.0/24"


def plain_router(operation, entries):
    """Entry n has label 1000 + n on the way in, and 1007 + n on the way out."""
    router = {"ports": [link_port("west"), link_port("east")], "labels": [], "routes": []}
    for n in range(entries):
        if operation == "swap":
            router["labels"].append({"in": 1000 + n, "out": [1007 + n], "port": "east"})
        elif operation == "push":
            router["routes"].append({"prefix": prefix_of(n), "out": [1007 + n], "port": "east"})
        else:
            router["labels"].append({"in": 1000 + n})
            router["routes"].append({"prefix": prefix_of(n), "port": "east"})
    return router


def hitless_router(operation, entries):
    """The same tables for hitless LSPs, each to or from a router of its own beyond the neighbour E."""
    router = plain_router(operation, entries)
    router["ports"][1]["link"] = 0
    router["hitless"] = {"rate": 20000}
    router["map"] = {
        "routers": ["R", "E", *map(str, range(entries))],
        "links": [{"ends": [1, end], "labels": [100 + end, 100]} for end in (0, *range(2, entries + 2))],
    }
    router["lsps"] = [
        {"from": str(n), "to": "R", "path": []} if operation == "pop" else {"from": "R", "to": str(n), "path": [0, n + 1]}
        for n in range(entries)
    ]
    if operation == "push":
        router["labels"] = [{"in": 1007 + n, "out": [1007 + n], "port": "east"} for n in range(entries)]
    for n in range(entries):
        router["lsps"][n]["hitless"] = True
        router["labels"][n]["lsp"] = n
        if operation == "push":
            router["routes"][n]["lsp"] = n
    return router


def rate_of(lab, process, operation, entries):
    result = run_tester(lab, "throughput_tester", operation, entries, 2)
    process.stop(signal.SIGKILL)
    assert result["wrong"] == 0 and result["mpps"] > 0, result
    return result["mpps"]


def report_ratio(name, ours, theirs, target):
    ratios = [one / other for one, other in zip(ours, theirs)]
    is_met = statistics.median(ratios) >= target
    print(f"  {name:<24}{spread(ratios)}; target {target:.2f}: {verdict(is_met)}", flush=True)
    return is_met


def throughput(lab):
    """Label swap over memif beside dpdk-testpmd's macswap: 64-byte frames, one core, 1,000 labels"""
    rates = {"testpmd, bursts of 32": [], "testpmd, bursts of 64": [], "pcycled": []}
    for _ in range(TURNS):
        for burst in (32, 64):
            rates[f"testpmd, bursts of {burst}"].append(rate_of(lab, start_testpmd(lab, burst), "macswap", 1000))
        rates["pcycled"].append(rate_of(lab, start_router(lab, plain_router("swap", 1000)).process, "swap", 1000))
    for name, values in rates.items():
        print(f"  {name:<24}{spread(values)} Mpps")
    ours = rates.pop("pcycled")
    return report_ratio("over the faster testpmd", ours, max(rates.values(), key=statistics.median), 0.8)


def hitless(lab):
    """Hitless over plain forwarding, over memif: 64-byte frames, one core, 100 LSPs"""
    all_met = True
    for role, operation in (("ingress", "push"), ("transit", "swap"), ("egress", "pop")):
        plain, numbered = [], []
        for _ in range(5):
            plain.append(rate_of(lab, start_router(lab, plain_router(operation, 100)).process, operation, 100))
            process = start_router(lab, hitless_router(operation, 100)).process
            numbered.append(rate_of(lab, process, f"hitless-{role}", 100))
        print(f"  {role}: plain {spread(plain)} Mpps, hitless {spread(numbered)}")
        all_met &= report_ratio("hitless over plain", numbered, plain, 0.6)
    return all_met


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
