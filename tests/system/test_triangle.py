"""Three pcycled on veth between two unmodified Linux hosts."""

import concurrent.futures
import random
import signal
import socket

import pytest
import yaml

from support.programs import EXAMPLES, run, wait_for
from support.sites import FAR_HOST, Site

FAR_HOST_IPV6 = "2001:db8:2::2"


class Triangle(Site):
    """host_a - A - B - host_b, with C on the way round."""

    def __init__(self, lab, direct_cost=1, **options):
        network = yaml.safe_load((EXAMPLES / "triangle.yaml").read_text())
        network["links"][0]["cost"] = direct_cost
        super().__init__(lab, network, "--scheme=hamiltonian", "--protect=link", **options)
        self.wire = self.wires["A", "B"]

    def wait_until_both_ends_switch(self):
        self.routers["A"].wait_for_port("B", "dead")
        self.routers["B"].wait_for_port("A", "dead")

    def capture(self, router, interface, count):
        path = self.lab.new_path("pcapng")
        dumpcap = self.at[router].start("dumpcap", "-i", interface, "-f", "mpls", "-c", count, "-w", path)
        dumpcap.wait_for_log("File:")
        return dumpcap, path


def transfer(sender, receiver, meanwhile=lambda: None, size=1 << 20):
    data = random.randbytes(size)
    with concurrent.futures.ThreadPoolExecutor() as pool:
        sending = pool.submit(sender.sendall, data)
        receiver.settimeout(sender.gettimeout())
        received = receiver.recv(1000)
        meanwhile()
        while len(received) < size:
            received += receiver.recv(size)
        sending.result()
    assert received == data


def decode(path, *fields, where="mpls"):
    columns = [argument for field in fields for argument in ("-e", field)]
    checks = ["-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE"]
    output = run("tshark", "-n", "-r", path, *checks, "-Y", where, "-T", "fields", *columns).stdout
    return [tuple(line.split("\t")) for line in output.splitlines()]


@pytest.mark.parametrize("kind", ["af_packet", "af_xdp"])
def test_ping_and_tcp_survive_a_silent_cut_a_one_way_cut_and_each_repair(lab, kind):
    net = Triangle(lab, kind=kind)
    connection = net.connect()
    for sides in ((), ("near",)):
        transfer(*connection, meanwhile=lambda: net.wire.cut(*sides))
        net.wait_until_both_ends_switch()
        transfer(*connection)
        assert net.host_a.ping(FAR_HOST) and net.host_a.ping(FAR_HOST_IPV6)
        assert net.routers["A"].port("B")["reasons"] == ["bfd_failed"], "the carrier stayed up"

        transfer(*connection, meanwhile=net.wire.mend)
        net.wait_until_up()
        repaired = net.routers["A"].port("B")["repaired"]
        transfer(*connection)
        assert net.host_a.ping(FAR_HOST)
        assert 0 < repaired == net.routers["A"].port("B")["repaired"], "traffic is back on the link"


def test_tshark_decodes_the_detour_with_the_expected_stack(lab):
    net = Triangle(lab)
    net.wire.cut()
    net.wait_until_both_ends_switch()
    captures = [net.capture("C", "to-A", 200), net.capture("C", "to-B", 200)]
    assert net.host_a.ping(FAR_HOST)
    transfer(*net.connect(), size=4 << 20)

    def cycle_label(router, towards):
        return next(e["in"] for e in net.routers[router].show("labels") if e.get("cycle") and e["port"] == towards)

    def own_label(router):
        return next(e["in"] for e in net.routers[router].show("labels") if "port" not in e)

    # The cycle label counts down the hops, and the LSP's label beneath it stays as it is.
    def out(cycle, hops):
        return FAR_HOST, f"{cycle},{own_label('B')}", f"{hops},63", "0,1"

    def back(cycle, hops):
        return "198.18.1.2", f"{cycle},{own_label('A')}", f"{hops},63", "0,1"

    expected = [
        {out(cycle_label("C", "B"), 2), back(cycle_label("A", "B"), 1)},
        {out(cycle_label("B", "A"), 1), back(cycle_label("C", "A"), 2)},
    ]
    for (dumpcap, path), stacks in zip(captures, expected):
        assert dumpcap.wait() == 0
        assert set(decode(path, "ip.dst", "mpls.label", "mpls.ttl", "mpls.bottom")) == stacks
        assert {protocol for (protocol,) in decode(path, "ip.proto")} == {"1", "6"}
        assert not decode(path, "frame.number", where="_ws.malformed || _ws.expert.severity == error")


def test_hosts_ping_the_routers_and_large_packets_are_fragmented(lab):
    net = Triangle(lab)
    for address in ("198.18.1.1", "198.18.2.1", "198.19.0.0", "2001:db8:1::1", "2001:db8:2::1"):
        assert net.host_a.ping(address), address
    assert net.host_a.ping(FAR_HOST, "-s1472", "-Mdont") and net.host_a.ping(FAR_HOST, "-s8000", "-Mdont")
    assert net.routers["A"].show("counters")["fragmented"] > 0
    assert "mtu = 1492" in net.host_a.run("ping", "-c1", "-w30", "-s1465", "-Mdo", FAR_HOST, status=1).stdout


@pytest.mark.parametrize("target", [FAR_HOST, FAR_HOST_IPV6])
def test_traceroute_shows_the_lsp(lab, target):
    net = Triangle(lab, direct_cost=5)
    assert net.host_a.ping(target)
    hops = net.host_a.run("traceroute", "-n", "-e", "-q1", "-N1", "-w20", target).stdout.splitlines()[1:]
    assert len(hops) == 4 and target in hops[3]
    assert "198.19.0.4" in hops[1] and "MPLS:L=1001,E=0,S=1,T=1" in hops[1]
    assert "MPLS:L=1001" in hops[2]


def test_with_default_offloads_udp_arrives_and_the_router_names_the_setting_for_tcp(lab):
    net = Triangle(lab, offloads=True)
    server, client = (host.socket(socket.AF_INET, socket.SOCK_DGRAM) for host in (net.host_b, net.host_a))
    server.bind((FAR_HOST, 5001))
    client.sendto(b"whole" * 200, (FAR_HOST, 5001))
    assert server.recv(2000) == b"whole" * 200

    sender, _ = net.connect()
    sender.send(bytes(20000))
    net.routers["A"].process.wait_for_log("ethtool -K PEER tso off gso off")
    assert net.routers["A"].show("counters")["drops"]["truncated"] > 0
    assert net.routers["B"].show("counters")["drops"]["truncated"] == 0


def test_a_router_that_stops_says_so_and_is_taken_back_when_it_starts(lab):
    net = Triangle(lab)
    assert net.routers["C"].process.stop(signal.SIGINT) == 0
    wait_for(lambda: net.routers["A"].port("C")["state"] != "up", "A to notice")
    assert net.routers["A"].port("C")["reasons"] == ["bfd_not_up"]
    assert [route["protected"] for route in net.routers["A"].show("routes") if route["port"] == "B"] == [False] * 3
    net.start("C")
    net.wait_until_up()


def test_lost_carrier_marks_the_port_dead(lab):
    net = Triangle(lab)
    net.wire.middle.ip("link set near down")
    wait_for(lambda: "no_carrier" in net.routers["A"].port("B")["reasons"], "the carrier")
    assert net.host_a.ping(FAR_HOST)
    net.wire.middle.ip("link set near up")
    net.wait_until_up()
