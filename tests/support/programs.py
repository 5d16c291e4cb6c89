"""The built programs, and waiting for events."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("PCYCLE_BUILD", "build")
PCYCLE = BUILD / "pcycle"
PCYCLED = BUILD / "pcycled"
PROMTOOL = shutil.which("promtool") or ROOT / "build/prometheus/usr/bin/promtool"
EXAMPLES = ROOT / "config/examples"
DATA = ROOT.parent / "shared/data"

# Only there to end a test that hangs.
TIMEOUT = 60


def run(*arguments, status=0, timeout=TIMEOUT, **options):
    result = subprocess.run(
        [str(each) for each in arguments], capture_output=True, text=True, timeout=timeout, **options
    )
    assert status in (None, result.returncode), f"{arguments}:\n{result.stdout}{result.stderr}"
    return result


def pcycle_json(*arguments, **options):
    return json.loads(run(PCYCLE, *arguments, "--json", **options).stdout)


def wait_for(condition, what, timeout=TIMEOUT):
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value
