"""Echoes and suspicion between running daemons."""

import json
import signal

import pytest

from support.programs import PCYCLE, PCYCLED, run, wait_for
from support.routers import link_port
from support.sites import FAR_HOST, Site, lettered
from support.traffic import Traffic

# No test lasts until BFD would notice anything.
SLOW_BFD = {"bfd_interval": "1s", "daemon_flags": ["--bfd-multiplier=200"]}


def liveness(daemon, port):
    return daemon.show("liveness", port=port)[0]


def wait_for_echoes(daemon):
    wait_for(lambda: all(port["echoes"] == "answered" for port in daemon.show("liveness")), "the echoes")


@pytest.fixture
def site(lab):
    site = Site(lab, lettered("AB BC CA"), **SLOW_BFD)
    for router in site.routers.values():
        wait_for_echoes(router)
    return site


def test_each_end_finds_a_one_way_fault_and_only_traffic_moves(site):
    a, b = site.routers["A"], site.routers["B"]
    assert "If B were suspect" in a.pcycle("explain", "--to", FAR_HOST).stdout
    notices = a.show("counters")["notices"]["originated"]
    site.wires["A", "B"].cut("near")
    wait_for(lambda: any(event["event"] == "suspect" and event["port"] == "B" and event["suspect"] for event in a.show("events")), "the event")
    wait_for(lambda: a.port("B")["tier"] == b.port("A")["tier"] == "suspect", "both ends")
    assert site.host_a.ping(FAR_HOST)
    wait_for(lambda: a.show("routes", prefix=FAR_HOST)[0]["active"] == "backup", "the listing")
    assert a.port("B")["state"] == "up" and site.falls() == 0
    assert a.show("counters")["notices"]["originated"] == notices
    assert "suspect" in a.pcycle("show", "liveness", "--port", "B").stdout.splitlines()[1]

    site.wires["A", "B"].mend()
    wait_for(lambda: a.port("B")["tier"] == "alive" and liveness(a, "B")["lost"] >= 3, "the return")


def test_a_neighbours_pauses_cost_no_packet(site):
    a, paused = site.routers["A"], site.routers["B"].process.popen
    traffic = Traffic(site)
    for _ in range(3):
        before = liveness(a, "B")["false_suspicions"]
        paused.send_signal(signal.SIGSTOP)
        wait_for(lambda: a.port("B")["tier"] == "suspect", "the suspicion")
        paused.send_signal(signal.SIGCONT)
        wait_for(lambda: liveness(a, "B")["false_suspicions"] > before, "its end")
        traffic.wait_for_more()
    traffic.expect_no_loss()
    assert site.falls() == 0 and a.show("counters")["drops"]["port_dead"] == 0


def test_a_lossy_link_is_drained_at_both_ends_by_a_limit_at_one(site):
    a, b = site.routers["A"], site.routers["B"]
    file = a.running_file()
    next(port for port in file["ports"] if port["name"] == "B")["drain_loss"] = "5%"
    a.apply(file)
    site.wires["A", "B"].middle.run("nft", "add rule bridge cut c udp dport 3785 numgen inc mod 7 == 0 drop")
    wait_for(lambda: a.port("B")["reasons"] == ["lossy"], "the drain")
    wait_for(lambda: b.port("A")["reasons"] == ["drained_by_peer"], "the far end")
    a.process.wait_for_log("of its echoes")
    assert site.falls() == 0

    del next(port for port in file["ports"] if port["name"] == "B")["drain_loss"]
    a.apply(file)
    site.wait_until_up()


@pytest.mark.parametrize("kind", ["af_packet", "af_xdp", "tap", "memif"])
@pytest.mark.parametrize("vlan", [{}, {"vlan": 7}], ids=["untagged", "tagged"])
def test_echoes_are_looped_on_every_kind_of_port(lab, kind, vlan):
    near, far = lab.host(), lab.host()
    devices = [f"{kind}:eth0", "af_packet:eth0"]
    if kind == "memif":
        memif = f"net_memif0,socket={lab.folder}/memif,socket-abstract=no"
        devices = [f"{memif},role=server", memif]
    elif kind != "tap":
        lab.link(near, "eth0", far, "eth0")
        near.run("ethtool", "-K", "eth0", "rxvlan", "off")
        far.run("ethtool", "-K", "eth0", "txvlan", "off")

    def start(host, end, device):
        port = {"name": "p", "address": f"198.19.0.{end}/31", "peer": f"198.19.0.{1 - end}", **vlan}
        return host.pcycled({"ports": [port | ({"mac": "02:00:00:00:00:07"} if kind == "tap" and end else {})]}, {"p": device}, "--bfd-interval=500ms")

    first = start(near, 0, devices[0])
    second = start(near if kind == "tap" else far, 1, devices[1])
    for daemon in (first, second):
        wait_for(lambda: liveness(daemon, "p")["returned"] > 5 and liveness(daemon, "p")["looped"] > 5, "echoes both ways")
        assert daemon.show("counters")["drops"]["bad_echo"] == 0


def test_the_probe_loops_echoes_for_a_router_that_runs_no_bfd(lab):
    tester, router = lab.host(), lab.host()
    lab.link(tester, "east", router, "east")
    port = {key: value for key, value in link_port("east", echo_interval="10ms").items() if key != "peer_mac"}
    daemon = router.pcycled({"ports": [port]}, {"east": "af_packet:east"})
    probe = tester.start(PCYCLE, "probe", "--receive=af_packet:east", f"--answer={port['peer']}", "--duration=1min", "--json")
    wait_for_echoes(daemon)
    probe.stop(signal.SIGINT)
    assert json.loads(probe.log()[probe.log().index("{") :])["echoes_looped"] > 0
    wait_for(lambda: daemon.port("east")["tier"] == "suspect", "the suspicion")


@pytest.mark.parametrize(("flag", "words"), [("--echo-interval=5us", "from 20us to 1s"), ("--drain-loss=1", "use a percentage")])
def test_a_bad_flag_is_refused_with_the_cure(flag, words):
    error = run(PCYCLED, "r.json", flag, status=2).stderr
    assert flag.split("=")[0] in error and words in error
