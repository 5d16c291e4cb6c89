"""pcycle probe, measuring a router that is not ours: the kernel."""

import csv
import json
import signal
from xml.etree import ElementTree

import pytest

from support.programs import PCYCLE, wait_for

ARGUMENTS = ["--gateway", "198.18.1.1", "--rate", "1k", "--flows", "4", "--size", "200"]


@pytest.fixture
def hosts(lab):
    tester, router = lab.host(), lab.host()
    for number, name in enumerate(("west", "east"), 1):
        lab.link(tester, name, router, name)
        router.configure(name, f"198.18.{number}.1/24")
    router.run("sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward")  # Of this namespace alone.
    return tester, router


def wait_for_packets(router, interface, direction):
    def count():
        return json.loads(router.run("ip", "-j", "-s", "link", "show", interface).stdout)[0]["stats64"][direction]["packets"]

    before = count()
    wait_for(lambda: count() > before + 100, "traffic")


def make_outage(router):
    wait_for_packets(router, "east", "tx")
    router.ip("route add blackhole 198.18.2.2/32")
    wait_for_packets(router, "west", "rx")
    router.ip("route del blackhole 198.18.2.2/32")
    wait_for_packets(router, "east", "tx")


def result_of(process):
    assert process.stop(signal.SIGINT) == 0
    log = process.log()
    return json.loads(log[log.index("{") :])


def test_it_reports_each_outage_as_json_csv_and_a_plot(lab, hosts):
    tester, router = hosts
    devices = ["--send", "af_packet:west", "--receive", "af_packet:east"]
    files = ["--csv", lab.folder / "out.csv", "--plot", lab.folder / "out.svg"]
    probe = tester.start(PCYCLE, "probe", *devices, *ARGUMENTS, "--duration", "1min", "--json", *files)
    make_outage(router)
    make_outage(router)
    result = result_of(probe)

    assert len(result["outages"]) == 2
    assert result["sent"] == result["received"] + result["lost"] and result["latency_us"]["p50"] > 0
    for outage in result["outages"]:
        assert outage["lost"] > 50 and outage["by_loss_us"] == outage["lost"] * 1000 and outage["ended"]
    rows = list(csv.DictReader((lab.folder / "out.csv").read_text().splitlines()))
    assert [int(row["lost"]) for row in rows] == [outage["lost"] for outage in result["outages"]]
    assert len(ElementTree.parse(lab.folder / "out.svg").findall("{*}line[@stroke-width='3']")) == 2


def test_source_and_sink_can_be_two_processes(hosts):
    tester, router = hosts
    sink = tester.start(PCYCLE, "probe", "--receive", "af_packet:east", "--duration", "1min", "--json")
    sink.wait_for_log("probing")
    tester.start(PCYCLE, "probe", "--send", "af_packet:west", *ARGUMENTS, "--duration", "1min")
    make_outage(router)
    assert len(result_of(sink)["outages"]) == 1


def test_it_says_when_it_cannot_hold_its_rate_and_exits_1_if_nothing_arrives(hosts):
    flags = ["--to-mac", "02:00:00:00:00:99", "--rate", "1000M", "--duration", "50ms"]
    result = hosts[0].run(PCYCLE, "probe", "--send", "af_packet:west", "--receive", "af_packet:east", *flags, status=1)
    assert "did not hold its rate" in result.stdout
