"""Each kind of virtual port."""

import json
import os
import random
import signal

import pytest

from support.programs import PCYCLE, PCYCLED, run, wait_for
from support.routers import OWN_MAC, frame_in, frame_out, is_mpls, link_port, swapping_router

KINDS = ["af_packet", "af_xdp", "tap", "memif"]


class Rig:
    """A router with two ports of one kind, and a tester at their other ends."""

    def __init__(self, lab, kind, mtu=1500, queues=1):
        self.kind = kind
        self.host = lab.host()
        self.tester = self.host if kind in ("tap", "memif") else lab.host()
        names = ("west", "east")
        self.devices = {name: f"{kind}:{name}" for name in names}
        self.tester_devices = [f"af_packet:{name}" for name in names]
        if kind == "memif":
            self.devices = {name: f"net_memif{i},role=server,id={i}" for i, name in enumerate(names)}
            self.tester_devices = [f"net_memif{i},id={i}" for i in range(2)]
        elif kind != "tap":
            for name in names:
                lab.link(self.host, name, self.tester, name, mtu, queues)

    def probe(self, *flags):
        west, east = self.tester_devices
        arguments = ["--send", west, "--receive", east, "--to-mac", OWN_MAC["west"], "--label", 1000, "--rate", 1000]
        return json.loads(self.tester.run(PCYCLE, "probe", *arguments, *flags, "--json", status=None).stdout)

    def forwards(self, payload=b"payload" * 10):
        if self.kind == "memif":  # The router sees its carrier a moment after the probe connects.
            return wait_for(lambda: self.probe("--duration=50ms")["received"], "a packet")
        west, east = self.tester.tap("west"), self.tester.tap("east")
        west.send(frame_in(payload))
        return east.receive(is_mpls) == frame_out(payload)


@pytest.mark.parametrize("kind", KINDS)
def test_it_comes_back_after_each_of_twenty_kills(lab, kind):
    rig = Rig(lab, kind)
    path = lab.folder / "router.json"
    path.write_text(json.dumps({"format": 1, "router": "R", **swapping_router()}))
    for _ in range(21):
        daemon = rig.host.pcycled(path, rig.devices)
        if kind != "memif":
            daemon.wait_until_up()
        assert rig.forwards()
        daemon.process.stop(signal.SIGKILL)


@pytest.mark.parametrize("kind, queues", [("af_packet", 1), ("af_xdp", 1), ("af_xdp", 3)])
def test_an_interface_that_is_deleted_and_made_again_comes_back_by_itself(lab, kind, queues):
    rig = Rig(lab, kind, queues=2)
    lab.folder.chmod(0o755)
    cores = ",".join(map(str, sorted(os.sched_getaffinity(0))[:2]))
    daemon = rig.host.pcycled(swapping_router(), rig.devices, "--wait-to-restore=0s", "--user=nobody", f"--cores={cores}")
    for name in ("west", "east"):
        rig.host.ip(f"link delete {name}")
        wait_for(lambda: "there is no interface" in (daemon.port(name)["device_error"] or ""), "the reason")
        assert daemon.port(name)["state"] == "dead" and "device_removed" in daemon.port(name)["reasons"]
        lab.link(rig.host, name, rig.tester, name, queues=queues)
        daemon.wait_until_up()
        assert all(rig.forwards(random.randbytes(60)) for _ in range(10))
    assert daemon.process.stop() == 0


def test_af_packet_loses_no_frame_after_its_interface_was_down(lab):
    rig = Rig(lab, "af_packet")
    daemon = rig.host.pcycled(swapping_router(), {name: f"af_packet:{name}" for name in ("west", "east")}, "--wait-to-restore=0s")
    for state, wanted in (("down", "dead"), ("up", "up")):
        rig.host.ip(f"link set east {state}")
        daemon.wait_for_port("east", wanted)
    east = rig.tester.tap("east")
    rig.tester.tap("west").send(frame_in(b"payload" * 10))
    assert east.receive(is_mpls) == frame_out(b"payload" * 10)


def test_a_tap_that_is_deleted_is_made_again(lab):
    rig = Rig(lab, "tap")
    daemon = rig.host.pcycled(swapping_router(), rig.devices, "--wait-to-restore=0s")
    daemon.wait_until_up()
    rig.host.ip("link delete west")
    daemon.process.wait_for_log("device tap:west is open again")
    daemon.wait_until_up()
    assert rig.forwards()


def test_a_memif_client_connects_again_to_a_server_that_restarts(lab):
    host = lab.host()
    router = {"ports": [link_port("west")]}
    server = host.pcycled(router, {"west": "net_memif0,role=server"})
    client = host.pcycled(router, {"west": "net_memif0"}, "--wait-to-restore=0s")
    client.wait_until_up()
    server.process.stop()
    wait_for(lambda: client.port("west")["device_error"], "a failed try")
    host.pcycled(router, {"west": "net_memif0,role=server"}).wait_until_up()
    client.wait_until_up()


@pytest.mark.parametrize("kind", ["af_packet", "af_xdp"])
def test_a_port_follows_its_interface_to_a_new_mac_address(lab, kind):
    machine, neighbour = lab.host(), lab.host()
    lab.link(machine, "nic", neighbour, "eth0")
    neighbour.configure("eth0", "198.18.1.2/24")
    daemon = machine.pcycled({"ports": [{"name": "lan", "address": "198.18.1.1/24"}]}, {"lan": f"{kind}:nic"})
    assert neighbour.ping("198.18.1.1")
    machine.ip("link set nic address 02:00:00:00:00:77")
    wait_for(lambda: daemon.port("lan")["mac"] == "02:00:00:00:00:77", "the new address")
    assert neighbour.ping("198.18.1.1")
    assert "02:00:00:00:00:77" in neighbour.ip("neighbour show 198.18.1.1")


@pytest.mark.parametrize("keys", [{"mtu": 9000}, {}], ids=["as_set", "as_the_interface_has_it"])
def test_a_jumbo_frame_crosses_af_packet_whole(lab, keys):
    rig = Rig(lab, "af_packet", mtu=9000)
    rig.host.pcycled(swapping_router(**keys), rig.devices).wait_until_up()
    assert rig.forwards(random.randbytes(8996))


def tap_takes_jumbo_frames():
    return "DPDK 22.11" not in run(PCYCLED, "--version").stdout


def test_a_jumbo_frame_crosses_a_tap_whole_where_dpdk_takes_it(lab):
    if not tap_takes_jumbo_frames():
        pytest.skip("the tap driver of DPDK 22.11 takes no jumbo frames")
    rig = Rig(lab, "tap")
    rig.host.pcycled(swapping_router(mtu=9000), rig.devices).wait_until_up()
    assert rig.forwards(random.randbytes(8996))


def test_af_xdp_carries_frames_up_to_its_limit(lab):
    rig = Rig(lab, "af_xdp", mtu=3000)
    rig.host.pcycled(swapping_router(mtu=3000), rig.devices).wait_until_up()
    assert rig.forwards(random.randbytes(2996))


@pytest.mark.parametrize("kind, east_mtu", [("af_packet", 1800), ("af_packet", 3000), ("af_xdp", 1800), ("af_xdp", 3000)])
def test_a_frame_above_the_mtu_is_never_sent_on_cut_short_and_blocks_none_behind_it(lab, kind, east_mtu):
    rig = Rig(lab, kind, mtu=3000)
    router = {**swapping_router(), "ports": [link_port("west", mtu=1800), link_port("east", mtu=east_mtu)]}
    rig.host.pcycled(router, rig.devices).wait_until_up()
    west, east = rig.tester.tap("west"), rig.tester.tap("east")
    oversized, ordinary = bytes(2600), bytes(100)
    west.send(frame_in(oversized))
    west.send(frame_in(ordinary))
    assert east.receive(lambda frame: is_mpls(frame) and frame != frame_out(oversized)) == frame_out(ordinary)


def test_a_service_tag_is_not_taken_for_a_ports_vlan(lab):
    rig = Rig(lab, "af_packet")
    router = {**swapping_router(), "ports": [link_port("west", vlan=10), link_port("east")]}
    rig.host.pcycled(router, rig.devices).wait_until_up()
    west, east = rig.tester.tap("west"), rig.tester.tap("east")
    for tag, payload in (("88a8000a", b"s" * 60), ("8100000a", b"c" * 60)):
        west.send(frame_in(payload)[:12] + bytes.fromhex(tag) + frame_in(payload)[12:])
    assert east.receive(is_mpls) == frame_out(b"c" * 60)


@pytest.mark.parametrize("kind, limit", [("af_packet", 1500), ("af_xdp", 3822), ("tap", 1504), ("memif", 1500)])
def test_an_mtu_that_the_device_cannot_carry_stops_start_up_by_name(lab, kind, limit):
    if kind == "tap" and tap_takes_jumbo_frames():
        pytest.skip("this DPDK's tap driver takes jumbo frames")
    rig = Rig(lab, kind)
    process = rig.host.pcycled(swapping_router(mtu=9000), rig.devices, wait=False).process
    assert process.wait() == 2
    assert 'port "west"' in process.log() and f"limit is {limit}" in process.log()


def test_dpdks_interrupt_thread_does_not_crash_an_exit(lab):
    """A memif listener stays with that thread after its port has closed. Many at once make the thread run late."""
    rigs = [Rig(lab, "memif") for _ in range(8)]
    for _ in range(4):
        daemons = [rig.host.pcycled(swapping_router(mtu=9000), rig.devices, wait=False) for rig in rigs]
        assert [daemon.process.wait() for daemon in daemons] == [2] * len(rigs)


@pytest.mark.parametrize("device", ["af_packet:absent", "af_xdp:absent", "af_packet:lo", "ffff:ff:1f.7", "net_nothing0"])
def test_a_port_that_cannot_be_opened_stops_start_up_by_name(lab, device):
    daemon = lab.host().pcycled(swapping_router(), {"west": "net_null0,no-rx=1", "east": device}, wait=False)
    assert daemon.process.wait() == 2
    assert f'pcycled: port "east": cannot open "{device}"' in daemon.process.log()
    assert not daemon.socket_path.exists()


@pytest.mark.parametrize("kind", ["af_packet", "af_xdp", "tap"])
def test_two_workers_keep_each_flow_in_order(lab, kind):
    rig = Rig(lab, kind, queues=2)
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        pytest.skip("this machine has one core")
    daemon = rig.host.pcycled(swapping_router(), rig.devices, f"--cores={cores[0]},{cores[1]}")
    daemon.wait_until_up()
    result = rig.probe("--duration=500ms", "--flows=16")
    assert result["received"] > 0 and result["reordered"] == result["duplicated"] == 0
    assert "2 workers" in daemon.process.log() and "does not spread MPLS" in daemon.process.log()


@pytest.mark.parametrize("kind", ["af_packet", "af_xdp"])
def test_vlans_share_a_device(lab, kind):
    rig = Rig(lab, kind)
    for host in (rig.host, rig.tester):
        host.run("ethtool", "-K", "west", "rxvlan", "off", "txvlan", "off")
    router = {**swapping_router(), "ports": [link_port("west", vlan=10), link_port("east", vlan=20)]}
    daemon = rig.host.pcycled(router, {"west": f"{kind}:west", "east": f"{kind}:west"})
    daemon.wait_until_up()
    # A veth has no filter for the ports' own MAC addresses, which counts for one.
    assert "promiscuity 2" in rig.host.run("ip", "-details", "link", "show", "west").stdout, "a NIC filters VLANs otherwise"
    trunk = rig.tester.tap("west")
    frame = frame_in(b"payload" * 10)
    trunk.send(frame[:12] + bytes.fromhex("8100000a") + frame[12:])
    assert trunk.receive(is_mpls) == frame_out(b"payload" * 10)  # The kernel takes the tag off.
    wait_for(lambda: daemon.port("east")["sent"] == 1, "the frame to be counted")


def test_af_xdp_leaves_the_host_its_own_traffic_and_the_nic_as_it_was(lab):
    machine, neighbour = lab.host(), lab.host()
    lab.link(machine, "nic", neighbour, "eth0")
    machine.configure("nic", "198.18.1.10/24")
    neighbour.configure("eth0", "198.18.1.2/24", "2001:db8:1::2/64")
    lan = {"name": "lan", "address": ["198.18.1.1/24", "2001:db8:1::1/64"]}
    daemon = machine.pcycled({"ports": [lan]}, {"lan": "af_xdp:nic"})
    machine.configure("nic", "2001:db8:1::10/64")  # After the start, too.
    for address in ("198.18.1.10", "198.18.1.1", "2001:db8:1::10", "2001:db8:1::1"):
        assert neighbour.ping(address), address
    counters = daemon.port("lan")["driver"]
    assert counters["xdp_to_router"] >= 4 and counters["xdp_to_kernel"] >= 4
    assert "xdp_to_kernel" in run(PCYCLE, "show", "ports", "--socket", daemon.socket_path).stdout

    second = machine.pcycled({"ports": [lan]}, {"lan": "af_xdp:nic"}, wait=False).process
    assert second.wait() == 2 and "another XDP program" in second.log()
    assert "xdp" in machine.ip("link show nic")
    assert daemon.process.stop() == 0
    assert "xdp" not in machine.ip("link show nic")


def test_daemons_that_start_together_in_one_namespace_all_come_up(lab):
    host = lab.host()
    for number in range(6):
        lab.link(host, f"west{number}", host, f"east{number}")
    devices = [{name: f"af_packet:{name}{number}" for name in ("west", "east")} for number in range(6)]
    for daemon in [host.pcycled(swapping_router(), each, wait=False) for each in devices]:
        daemon.process.wait_for_log("is running")


def test_dpdk_flags_are_passed_through(lab):
    router = swapping_router()
    devices = {"west": "net_null0,no-rx=1", "east": "net_null1,no-rx=1"}
    process = lab.host().pcycled(router, devices, "--dpdk=--no-such-flag", wait=False).process
    assert process.wait() == 2 and "--no-such-flag" in process.log()
