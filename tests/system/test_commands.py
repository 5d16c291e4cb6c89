"""pcycle's commands as scripts see them: files, JSON keys and exit statuses."""

import json
import signal
from pathlib import Path

import pytest

from support.programs import EXAMPLES, PCYCLE, PCYCLED, pcycle_json, run, wait_for


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def plan(folder):
    run(PCYCLE, "plan", EXAMPLES / "cost239.yaml", "--scheme", "hamiltonian", "--protect", "link", "-o", folder / "plan")
    return folder / "plan"


@pytest.mark.parametrize("scheme", ["frr", "hamiltonian", "frr-cycles"])
def test_a_plan_has_the_documented_keys_and_the_same_bytes_each_time(folder, scheme):
    for name in ("one", "two"):
        report = pcycle_json("plan", EXAMPLES / "cost239.yaml", "--scheme", scheme, "--protect", "link", "-o", folder / name)
    assert contents(folder / "one") == contents(folder / "two")
    assert (report["routers"], report["links"], report["working"], report["unprotected"]) == (11, 26, 172, [])
    assert {"cycles", "spare", "spare_ratio", "oversubscription", "protection_labels"} <= report.keys()
    assert {"spare_ratio", "backup_hops", "labels"} <= report["paper"].keys()
    assert len(report["detours"]) == 52
    for detour in report["detours"]:
        assert sum(path["share"] for path in detour["paths"]) == 1
        assert {(path["via"][0], path["via"][-1]) for path in detour["paths"]} == {(detour["from"], detour["to"])}
    assert "is valid" in run(PCYCLED, folder / "one/routers/R1.json", "--check").stdout


def test_verify_exits_1_for_a_fault(plan):
    assert pcycle_json("verify", plan, "--failures", "links")["delivered"] == 110 * 26
    path = plan / "routers/R1.json"
    router = json.loads(path.read_text())
    del router["routes"][0]["bypass"]
    path.write_text(json.dumps(router))
    assert pcycle_json("verify", plan, status=1)["lost"] == 1


def test_bad_input_exits_2_and_leaves_the_earlier_plan(plan, folder):
    before = contents(plan)
    (folder / "bad.yaml").write_text("routers: {A: {}}\nlinks:\n  - {ends: [A, Q]}\n")
    (folder / "bad.json").write_text('{"format": 9}')
    for arguments, message in [
        ((PCYCLE, "plan", folder / "bad.yaml", "-o", plan), 'bad.yaml:3: link A-Q: no router "Q"'),
        ((PCYCLE, "plan", folder / "absent.yaml", "-o", plan), "absent.yaml: cannot read it"),
        ((PCYCLE, "plan", EXAMPLES / "cost239.yaml", "-o", plan, "--scheme", "frrr"), 'did you mean "frr"'),
        ((PCYCLE, "verify", folder), "no plan.json"),
        ((PCYCLE, "lab", "run", plan, "--cut", "R1-R5"), 'no link "R1-R5"'),
        ((PCYCLE, "show", "ports", "--socket", folder / "none"), "is pcycled running"),
        ((PCYCLE, "probe", "--send", "net_null0"), "add --gateway or --to-mac"),
        ((PCYCLE,), "--help"),
        ((PCYCLE, "verfy", plan), 'no command "verfy" (did you mean "verify"?)'),
        ((PCYCLED, folder / "bad.json", "--check"), "format 9 is newer"),
        ((PCYCLED, plan / "routers/R1.json", "--bfd-interval", "100"), "--bfd-interval"),
        ((PCYCLED, plan / "routers/R1.json", "--cores", "9999"), "cannot run on CPU 9999"),
    ]:
        result = run(*arguments, status=2)
        assert message in result.stderr and not result.stdout
    assert contents(plan) == before


def test_the_ring_lab_repairs_every_link(plan):
    result = pcycle_json("lab", "run", plan, "--every-link", "--cut", "R2-R1")
    assert len(result["failures"]) == 27 and result["false_alarms"] == 0
    assert result["after"] == {"lsps": 110, "delivered": 110}
    for failure in result["failures"]:
        assert failure["repaired"] and failure["duplicated"] == 0 and {"outage_us", "lost", "reordered"} <= failure.keys()


def test_the_veth_lab_repairs_a_cut_between_eleven_daemons(lab, plan):
    result = pcycle_json("lab", "run", plan, "--ports", "veth", "--cut", "R1-R2", "--bfd-interval", "200ms")
    (failure,) = result["failures"]
    assert failure["repaired"] and failure["lost"] > 0 and failure["duplicated"] == 0
    assert result["after"] == {"lsps": 110, "delivered": 110}


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_veth_lab_leaves_no_process_behind(lab, folder, how):
    run(PCYCLE, "plan", EXAMPLES / "triangle.yaml", "-o", folder / "plan")
    process = lab.start("env", f"TMPDIR={folder}", PCYCLE, "lab", "run", folder / "plan", "--ports", "veth", "--hold", "1h")
    wait_for(lambda: len(list(folder.glob(".pcycle-*/*.sock"))) == 3, "the daemons")
    pid = process.popen.pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    assert len(children) == 3
    process.stop(how)

    def is_running(child):
        try:
            return "zombie" not in Path(f"/proc/{child}/status").read_text()
        except OSError:
            return False

    wait_for(lambda: not any(map(is_running, children)), "their end")
