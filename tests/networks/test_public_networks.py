"""Every public network, as it is, by every scheme: nothing that a plan calls protected may fail."""

import json
import subprocess

import pytest

from support.programs import DATA, PCYCLE, run

SCHEMES = ["frr", "hamiltonian", "area", "encircling", "frr-cycles", "optimal"]
FOLDERS = ["reference", "sndlib", "zoo", "json"]
NETWORKS = [DATA / "cost239.txt"] + sorted(p for name in FOLDERS for p in (DATA / name).glob("*.*"))
# These have hundreds of routers, so they get "both" only.
LARGE = ("Kdl", "backbone", "gabriel-500")


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("network", NETWORKS, ids=lambda path: path.name)
def test_the_plan_keeps_its_promises(folder, network, scheme):
    if not DATA.exists():
        pytest.skip("the public data is not beside the checkout, in ../shared/data")
    for protect in ["both"] if network.name.startswith(LARGE) else ["link", "node", "both"]:
        flags = ["--scheme", scheme, "--protect", protect, "--time-limit", "500ms"]
        planned = run(PCYCLE, "plan", network, "-o", folder / "plan", *flags, status=None, timeout=600)
        if scheme == "hamiltonian" and planned.returncode == 2 and "no Hamiltonian cycle" in planned.stderr:
            return
        assert planned.returncode == 0, planned.stderr
        commands = [[PCYCLE, "verify", folder / "plan", "--failures", kind, "--json"] for kind in ("links", "nodes")]
        for process in [subprocess.Popen(command, stdout=subprocess.PIPE) for command in commands]:
            verdict = json.loads(process.communicate()[0])
            assert verdict["intact"]["delivered"] == verdict["lsps"], verdict["faults"]
            assert verdict["lost"] == verdict["lost_unprotected"], verdict["faults"]
            assert verdict["looped"] == verdict["misdelivered"] == 0, verdict["faults"]
