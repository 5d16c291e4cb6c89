"""The forwarding code alone."""

import collections
import json
import re
import statistics

from figures import quartiles, verdict
from support.programs import BUILD, run

PROGRAM = BUILD / "tests/pipeline_bench"
# Half of what VPP's four MPLS nodes report.
MOST_CYCLES = 45 / 2


def results_of(*command):
    results = json.loads(run(*command, "--benchmark_format=json", timeout=600).stdout)["benchmarks"]
    assert not any(each.get("error_occurred") for each in results), results
    return sorted((each for each in results if each["run_type"] == "iteration"), key=lambda each: each["family_index"])


def count_instructions(lab, name):
    """By callgrind, since virtual machines seldom have the processor's own counters."""
    path = lab.new_path("callgrind")
    callgrind = ("valgrind", "--tool=callgrind", "--toggle-collect=pcycle::Pipeline::receive(*", f"--callgrind-out-file={path}")
    (result,) = results_of(*callgrind, PROGRAM, 20, f"--benchmark_filter=^{name}/")
    return int(re.search(r"^totals: (\d+)", path.read_text(), re.M)[1]) / result["packets"]


def gain_of_second_worker():
    one, two = results_of(PROGRAM, 10000, "--benchmark_filter=^swap/1000/|two_workers")
    return two["packets_per_cycle"] / one["packets_per_cycle"]


def pipeline(lab):
    """The pipeline alone, for each packet; medians and quartiles of 21 interleaved runs"""
    runs = collections.defaultdict(list)
    flags = ("--benchmark_filter=-two_workers", "--benchmark_repetitions=21", "--benchmark_enable_random_interleaving=true")
    for each in results_of(PROGRAM, 5000, *flags):
        name, entries = each["name"].split("/")[:2]
        runs[name, int(entries)].append(each)
    for (name, entries), results in runs.items():
        cycles = [1 / each["packets_per_cycle"] for each in results]
        nanoseconds = statistics.median(each["real_time"] for each in results)
        instructions = f"{count_instructions(lab, f'{name}/{entries}'):4.0f} instructions" if entries < 1_000_000 else ""
        print(f"  {name:<20}{entries:>10,} entries {nanoseconds:5.1f} ns {quartiles(cycles):>24} TSC cycles {instructions}")

    one_worker = statistics.median(each["packets_per_cycle"] for each in runs["swap", 1000])
    gains = [gain_of_second_worker() for _ in range(21)]
    is_fast, does_scale = 1 / one_worker <= MOST_CYCLES, statistics.median(gains) >= 1.9
    print(f"  swap in at most {MOST_CYCLES} cycles: {verdict(is_fast)}")
    print(f"  two workers over one {quartiles(gains)}; target 1.9: {verdict(does_scale)}")
    return is_fast and does_scale


def earlier_pipeline(lab):
    """The pipeline's cycles over those of an earlier commit; medians and quartiles of 41 runs in turns"""
    earlier = BUILD / "earlier/build/tests/pipeline_bench"
    ratios = collections.defaultdict(list)
    for turn in range(41):
        order = (PROGRAM, earlier)[:: 1 if turn % 2 else -1]
        results = {program: results_of(program, 3000) for program in order}
        for now, then in zip(results[PROGRAM], results[earlier], strict=True):
            assert now["name"] == then["name"]
            ratios["/".join(now["name"].split("/")[:2])].append(then["packets_per_cycle"] / now["packets_per_cycle"])
    for name, values in ratios.items():
        print(f"  {name:<28}{quartiles(values)}; target 1.05: {verdict(statistics.median(values) <= 1.05)}")
    return all(statistics.median(values) <= 1.05 for values in ratios.values())
