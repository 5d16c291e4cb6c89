"""The benchmarks. docs/performance.md gives their method. Usage: bench.py [NAME]..."""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from changes_bench import batches, memory, one_change
from forwarding_bench import echoes, hitless, latency, ports, repaired, sizes, throughput
from linux_bench import linux
from load_bench import load
from pipeline_bench import earlier_pipeline, pipeline
from planner_bench import delay, large, optimal, scale
from repair_bench import pauses, ring, second, soak, switchover
from support.hosts import Lab

BY_DEFAULT = [throughput, repaired, echoes, sizes, ports, latency, hitless, pipeline, switchover, linux, ring, second, load, one_change, batches, memory, optimal, delay, large, scale]
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in (*BY_DEFAULT, earlier_pipeline, pauses, soak)}


def main(names):
    if unknown := set(names) - set(BENCHMARKS):
        print(f"no benchmark {', '.join(unknown)}: use {', '.join(BENCHMARKS)}", file=sys.stderr)
        return 2
    all_met = True
    for benchmark in [BENCHMARKS[name] for name in names] or BY_DEFAULT:
        print(f"\n{benchmark.__doc__}", flush=True)
        with tempfile.TemporaryDirectory(prefix="pcycle-") as folder, Lab(Path(folder)) as lab:
            all_met &= benchmark(lab)
            lab.end_processes()  # Their logs matter only after an error.
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
