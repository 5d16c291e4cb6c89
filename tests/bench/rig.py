"""A router and a tester on a core each, joined by memif."""

import json
import os
import statistics
import subprocess

from support.hosts import Daemon
from support.programs import BUILD, PCYCLED, run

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
