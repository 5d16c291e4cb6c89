"""The lab's repairs, delay, histories and comparison, as a user runs them."""

from xml.etree import ElementTree

import pytest

from support.programs import EXAMPLES, PCYCLE, pcycle_json, run

HISTORY = """
events:
  - cut_one_way: A-B
  - mend: A-B
  - fail: C
  - {cut_one_way: C-B, after: 0s}
  - revive: C
  - mend: B-C
  - restart: B
"""


@pytest.fixture
def triangle(folder):
    run(PCYCLE, "plan", EXAMPLES / "triangle.yaml", "-o", folder / "plan")
    (folder / "history.yaml").write_text(HISTORY)
    return folder / "plan"


def test_failures_and_repairs_take_their_turns_on_links_with_delay(triangle):
    result = pcycle_json(
        "lab", "run", triangle, "--delay", "2ms", "--rate", "50k", "--every-router", "--repeat", "2",
        "--cut", "A-B", "--mend", "B-A", "--fail", "C", "--revive", "C",
    )
    routers = ["router A", "router B", "router C"]
    assert [each["failure"] for each in result["failures"]] == [*routers, "link A-B", "router C"]
    assert [each["repair"] for each in result["repairs"]] == [*routers, "link A-B", "router C"]
    cut, mend = result["failures"][3], result["repairs"][3]
    assert (len(cut["outages_us"]), len(mend["outages_us"])) == (2, 1)
    assert cut["outage_us"] > 2000, "no packet can cross the detour's further link sooner"
    assert mend["sent"] > 0 and mend["lost"] == 0 and mend["routes_after"] == cut["routes_before"]
    assert result["after"] == result["before"] and result["delay_us"] == 2000


def check_history(result):
    assert [each["failure"] for each in result["failures"]] == ["link A-B one way", "router C + link C-B one way", "restart of B"]
    assert [each["repair"] for each in result["repairs"]] == ["link A-B", "router C", "link B-C"]
    assert result["failures"][0]["lost"] > 0 and result["repairs"][0]["lost"] == 0
    assert result["after"] == result["before"] and result["false_alarms"] == 0


def test_a_history_plays_on_rings(triangle, folder):
    check_history(pcycle_json("lab", "run", triangle, "--history", folder / "history.yaml"))


def test_a_history_plays_between_real_daemons(lab, triangle, folder):
    check_history(pcycle_json("lab", "run", triangle, "--history", folder / "history.yaml", "--ports", "veth", "--bfd-interval", "200ms"))


def test_the_lab_refuses_what_it_cannot_do(triangle, folder):
    (folder / "bad.yaml").write_text("events:\n  - cut: A-B\n  - mend: A-C\n")
    for flags, message in [
        (("--ports", "veth", "--delay", "1ms"), "only rings can delay"),
        (("--delay", "1s"), "the limit is 100ms"),
        (("--mend", "A-B", "--cut", "A-B"), '--mend: link "A-B" is not cut'),
        (("--revive", "Q"), '--revive: no router "Q"'),
        (("--history", folder / "bad.yaml"), "bad.yaml:3: event: mend"),
        (("--history", folder / "absent.yaml"), "cannot read it"),
        (("--history", folder / "history.yaml", "--repeat", "2"), "excludes"),
    ]:
        result = run(PCYCLE, "lab", "run", triangle, *flags, status=2)
        assert message in result.stderr and not result.stdout


def test_the_comparison_is_repeatable_and_draws_its_result(folder):
    command = ("lab", "compare", EXAMPLES / "ladder.yaml", "--from", "3", "--to", "7")
    result = pcycle_json(*command, "--plot", folder / "modes.svg")
    assert result == pcycle_json(*command) and result["clock"] == "simulated"
    modes = [each["mode"] for each in result["modes"]]
    assert len(modes) == 10
    assert {each["scenario"] for each in result["results"]} == {"L1", "L2", "R1", "WR", "RW"}
    labels = {element.text for element in ElementTree.parse(folder / "modes.svg").iter()}
    assert labels >= {*modes, "Packets lost", "Reserved"}
    assert "computing time is not counted" in run(PCYCLE, *command).stdout


def test_the_comparison_runs_on_the_real_clock_too():
    result = pcycle_json("lab", "compare", EXAMPLES / "triangle.yaml", "--clock", "real")
    assert len(result["results"]) == 10 and all(each["recovered"] for each in result["results"])
