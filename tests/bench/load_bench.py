"""How long a large router file takes to load, and how much memory."""

import json
import statistics
import time

from figures import verdict
from support.routers import NULL_DEVICES, swapping_router


def load(lab):
    """A running router takes a file of this many labels: medians of five, each on a new daemon"""
    sizes = (100_000, 1_000_000)
    texts = {size: json.dumps({"format": 1, "router": "R", **swapping_router(size)}).encode() for size in sizes}
    seconds, held, peak = ({size: [] for size in sizes} for _ in range(3))
    for size in sizes * 5:
        daemon = lab.host().pcycled(swapping_router(0), NULL_DEVICES)
        empty = int(daemon.status("VmRSS"))
        start = time.monotonic()
        assert daemon.ask(texts[size], command="apply", bytes=len(texts[size]))["total"] == size
        seconds[size].append(time.monotonic() - start)
        held[size].append((int(daemon.status("VmRSS")) - empty) / 1024)
        assert daemon.ask(texts[size] + b" ", command="apply", bytes=len(texts[size]) + 1)["applied"]
        peak[size].append((int(daemon.status("VmHWM")) - empty) / 1024)
        daemon.process.stop()
    for size in sizes:
        print(
            f"  {size:>9,} labels: {statistics.median(seconds[size]):.3f} s; {statistics.median(held[size]):.0f} MB more than an empty router,"
            f" and at most {max(peak[size]):.0f} MB while a second file replaces it"
        )
    ratio = statistics.median(seconds[sizes[1]]) / statistics.median(seconds[sizes[0]])
    is_met = ratio <= 12 and max(peak[sizes[1]]) < 512
    print(f"  {ratio:.1f} times as long; targets 12 times and 512 MB: {verdict(is_met)}")
    return is_met
