"""The planner from the command line."""

import collections
import json
import random
import signal

import pytest

from support.hosts import Lab
from support.plans import random_two_connected, spare_of_detours
from support.programs import EXAMPLES, PCYCLE, pcycle_json, run


@pytest.mark.parametrize("seed", range(3))
def test_optimal_reports_the_spare_that_its_detours_need_and_is_near_its_bound(folder, seed):
    (folder / "net.yaml").write_text(json.dumps(random_two_connected(random.Random(seed), 12)))
    flags = ["--protect", "link"]
    report = pcycle_json("plan", folder / "net.yaml", "-o", folder / "plan", *flags)
    assert report["spare"] == pytest.approx(spare_of_detours(report))
    assert report["optimisation"]["finished"] and report["optimisation"]["gap"] <= 0.03
    assert pcycle_json("plan", folder / "net.yaml", "-o", folder / "plan", *flags) == report


def test_with_no_flags_the_plan_survives_the_failure_of_a_router_in_the_lab(folder):
    report = pcycle_json("plan", EXAMPLES / "cost239.yaml", "-o", folder / "plan")
    assert (report["scheme"], report["protect"], report["unprotected"]) == ("optimal", "both", [])
    for kind in ("links", "nodes"):
        assert pcycle_json("verify", folder / "plan", "--failures", kind)["lost"] == 0
    busiest = collections.Counter(d["around"] for d in report["detours"] if "around" in d).most_common(1)[0][0]
    result = pcycle_json("lab", "run", folder / "plan", "--fail", busiest)
    assert result["failures"][0]["repaired"] and result["failures"][0]["lsps"] > 0
    assert result["after"] == {"lsps": 90, "delivered": 90}


def test_plain_ip_survives_the_failure_of_a_router_between_real_daemons(lab, folder):
    (folder / "ring.txt").write_text("A B\nB C\nC D\nD E\nE A\n")
    run(PCYCLE, "plan", folder / "ring.txt", "-o", folder / "plan", "--plain-ip")
    result = pcycle_json("lab", "run", folder / "plan", "--ports", "veth", "--fail", "B", "--bfd-interval", "200ms")
    assert result["failures"][0]["lsps"] == 2 and result["after"] == {"lsps": 12, "delivered": 12}


def test_a_long_search_shows_progress_and_ctrl_c_gives_the_best_so_far(folder):
    (folder / "net.yaml").write_text(json.dumps(random_two_connected(random.Random(1), 120)))
    with Lab(folder) as processes:
        planner = processes.start(PCYCLE, "plan", folder / "net.yaml", "-o", folder / "plan", "--time-limit", "1h")
        planner.wait_for_log("lower bound")
        assert planner.stop(signal.SIGINT) == 0
    assert "the search was cut short" in planner.log()
    assert pcycle_json("verify", folder / "plan")["lost"] == 0


def test_the_default_plan_is_the_same_bytes_however_slowly_the_machine_runs_it(folder):
    (folder / "net.yaml").write_text(json.dumps(random_two_connected(random.Random(2), 30)))
    run(PCYCLE, "plan", folder / "net.yaml", "-o", folder / "quick")
    # Under faketime, the program's clock runs a thousand times too fast.
    run("faketime", "-f", "+0 x1000", PCYCLE, "plan", folder / "net.yaml", "-o", folder / "slow")
    run("diff", "--recursive", "--brief", folder / "quick", folder / "slow")


def test_verify_fails_if_a_router_file_loads_the_links_otherwise_than_planned(folder):
    run(PCYCLE, "plan", EXAMPLES / "cost239.yaml", "-o", folder / "plan", "--scheme=hamiltonian", "--protect=link")
    assert "carry the loads that the plan gives" in run(PCYCLE, "verify", folder / "plan").stdout
    path = folder / "plan/routers/R1.json"
    router = json.loads(path.read_text())
    for bypass in router["bypasses"]:
        if "paths" in bypass:
            bypass["paths"][0]["share"] = 100
    path.write_text(json.dumps(router))
    result = run(PCYCLE, "verify", folder / "plan", "--json", status=1)
    verdict = json.loads(result.stdout)
    assert verdict["lost"] == 0 and {fault["figure"] for fault in verdict["load_faults"]} == {"links"}


def test_compare_sets_every_scheme_beside_the_others_for_each_scenario(folder):
    (folder / "links.csv").write_text("From;To;Cost\nA;B;1,5\nB;C;1\nC;D;1\nD;A;1\n")
    flags = ["--traffic", "uniform", "--seed", "3", "--total", "1000"]
    schemes = pcycle_json("compare", folder / "links.csv", *flags)["schemes"]
    assert len({(each["scheme"], each["protect"]) for each in schemes}) == 18
    alone = pcycle_json("plan", folder / "links.csv", "-o", folder / "plan", "--scheme=area", "--protect=node", *flags)
    (same,) = (each for each in schemes if (each["scheme"], each["protect"]) == ("area", "node"))
    assert (same["spare"], same["paper"]) == (alone["spare"], alone["paper"])
    assert "frr-cycles" in run(PCYCLE, "compare", folder / "links.csv").stdout
