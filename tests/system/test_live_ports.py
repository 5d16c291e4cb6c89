"""Ports, VLANs, peers, MTUs and keys that change on running routers, and routers on a shared segment."""

import json
import os

import pytest
from support.neighbours import forward_like_a_router
from support.programs import wait_for
from support.routers import NULL_DEVICES, link_port, swapping_router
from support.sites import Site, lettered
from support.traffic import Traffic


def write(lab, content, mode=0o644):
    path = lab.new_path("json")
    path.write_text(json.dumps({"format": 1, **content}))
    path.chmod(mode)
    return path


def with_port(file, **port):
    return file | {"ports": [port, *file["ports"]]}


@pytest.mark.parametrize("kind", ["af_packet", "af_xdp", "tap"])
def test_a_port_is_added_widened_and_removed_with_no_loss_on_the_others(lab, kind):
    site = Site(lab, lettered("AB BC CA"))
    router, home, guest = site.routers["A"], site.at["A"], lab.host()
    file, traffic = router.running_file(), Traffic(site)
    if kind != "tap":
        lab.link(home, "new", guest, "new", mtu=3000)
    wider = with_port(file, name="guest", address="198.18.7.1/24", mtu=1500)
    assert "--port guest=DEVICE" in router.apply(wider)["error"]
    assert "1 change" in router.pcycle("apply", write(lab, wider), "--port", f"guest={kind}:new").stdout
    if kind == "tap":
        home.ip(f"link set new netns {guest.path}")
        guest.bring_up("new")
    guest.configure("new", "198.18.7.2/24", gateways=["198.18.7.1"])
    assert guest.ping("198.18.1.2")

    if kind != "tap":
        assert "ip link set new mtu 3001" in router.apply(with_port(file, name="guest", address="198.18.7.1/24", mtu=3001))["error"]
        assert router.apply(with_port(file, name="guest", address="198.18.7.1/24", mtu=3000))["applied"]
        assert guest.ping("198.18.7.1", "-Mdo", "-s2900")

    assert router.apply(file)["changes"]["ports"]["removed"] == 1
    assert [port["name"] for port in router.show("ports")] == [port["name"] for port in file["ports"]]
    if kind == "tap":
        wait_for(lambda: "new" not in guest.ip("link show"), "the tap to go")
    else:
        wait_for(lambda: "xdp" not in home.ip("link show new"), "the XDP program to go")
        assert router.pcycle_json("undo")["applied"] and guest.ping("198.18.7.1")
    traffic.expect_no_loss()
    assert site.falls() == 0


@pytest.mark.parametrize("kind", ["af_packet", "af_xdp"])
def test_a_vlan_with_bfd_is_added_to_a_link_that_carries_traffic(lab, kind):
    site = Site(lab, lettered("AB BC CA"), kind=kind)
    for near, far in ("AB", "BA"):
        site.at[near].run("ethtool", "-K", f"to-{far}", "rxvlan", "off", "txvlan", "off")
    site.wires["A", "B"].middle.run("sh", "-ec", "for side in near far; do ethtool -K $side rxvlan off txvlan off; done")
    files, traffic = {name: site.routers[name].running_file() for name in "AB"}, Traffic(site)
    for number, (near, far) in enumerate(("AB", "BA")):
        file = with_port(files[near], name="second", vlan=20, address=f"198.19.9.{number}/31", peer=f"198.19.9.{1 - number}")
        assert site.routers[near].apply(file, devices={"second": f"{kind}:to-{far}"})["applied"]
    site.wait_until_up()
    assert site.falls() == 0
    site.routers["A"].apply(files["A"])
    wait_for(lambda: site.routers["B"].session("second")["remote_state"] == "admin_down", "the AdminDown")
    traffic.expect_no_loss()


def test_a_trial_that_removes_a_tap_gives_the_same_tap_back(lab):
    host = lab.host()
    file = {"ports": [link_port("west"), {"name": "lan", "address": "198.18.1.1/24", "mac": "02:00:00:00:00:13"}]}
    daemon = host.pcycled(file, {"west": NULL_DEVICES["west"], "lan": "tap:lan"})
    host.configure("lan", "198.18.1.2/24")
    assert daemon.apply({"ports": file["ports"][:1]}, confirm_within="300ms")["applied"]
    daemon.process.wait_for_log("by roll_back")
    assert host.ping("198.18.1.1")
    daemon.apply({"ports": file["ports"][:1]}, confirm_within="1h")
    daemon.pcycle("confirm")
    wait_for(lambda: "lan" not in host.ip("link show"), "the tap to go")


def test_a_device_that_cannot_be_opened_refuses_the_file_and_leaves_none_open(lab):
    host = lab.host()
    daemon = host.pcycled(swapping_router(), NULL_DEVICES)
    ports = [*swapping_router()["ports"], {"name": "a", "address": "198.18.1.1/24"}, {"name": "b", "address": "198.18.2.1/24"}]
    for device, cause in (("af_packet:absent", 'no interface "absent"'), ("net_nothing0", "no DPDK driver"), ("0000:ff:1f.7", "--at-restart")):
        assert cause in daemon.apply({"ports": ports}, devices={"a": "tap:first", "b": device})["error"]
        wait_for(lambda: "first" not in host.ip("link show"), "the tap to go")
    assert len(daemon.show("ports")) == 2 and len(daemon.show("labels")) == 1


def test_a_restart_remembers_the_device_of_an_added_port(lab):
    host, state = lab.host(), ("--state", lab.folder / "state")
    first = write(lab, {"router": "R", "ports": swapping_router()["ports"][:1]})
    daemon = host.pcycled(first, {"west": NULL_DEVICES["west"]}, *state)
    assert daemon.apply(swapping_router(), devices={"east": NULL_DEVICES["east"]})["survives_restart"]
    daemon.process.stop()
    assert host.pcycled(first, {"west": NULL_DEVICES["west"]}, *state).port("east")["device"] == NULL_DEVICES["east"]


def test_another_user_opens_only_the_kinds_of_device_that_it_was_allowed(lab):
    os.chmod(lab.folder, 0o777)
    host = lab.host()
    lab.link(host, "new", host, "other")
    daemon = host.pcycled(swapping_router(), NULL_DEVICES, "--user=nobody", "--allow-devices=af_packet")
    wider = with_port(swapping_router(), name="guest", address="198.18.7.1/24")
    assert "--allow-devices af_xdp" in daemon.apply(wider, devices={"guest": "af_xdp:new"})["error"]
    assert daemon.apply(wider, devices={"guest": "af_packet:new"})["applied"]


def test_keys_are_rolled_over_with_no_session_falling(lab):
    old, new = {"id": 1, "secret": "old"}, {"id": 2, "secret": "new"}
    site = Site(lab, lettered("AB BC CA"), daemon_flags=["--keys", write(lab, {"keys": [old]}, 0o600)])
    for keys in ([old, new], [new, old], [new]):
        for router in site.routers.values():
            assert "The router now has" in router.pcycle("keys", write(lab, {"keys": keys}, 0o600)).stdout
        received = site.routers["A"].session("B")["received"]
        wait_for(lambda: site.routers["A"].session("B")["received"] > received + 3, "hellos")
    assert site.falls() == 0
    site.routers["C"].pcycle("keys", write(lab, {"keys": [old]}, 0o600))
    site.routers["A"].wait_for_port("C", "dead")


def test_three_routers_and_linux_on_one_segment_watch_each_other_apart(lab):
    switch, hosts = lab.host(), [lab.host() for _ in range(4)]
    switch.ip("link add bridge type bridge")
    for number, host in enumerate(hosts, 1):
        lab.link(switch, f"p{number}", host, "ix")
        switch.ip(f"link set p{number} master bridge")
    switch.bring_up("bridge")
    hosts[3].configure("ix", "198.19.1.4/24")
    forward_like_a_router(hosts[3])
    routers = []
    for number, host in enumerate(hosts[:3], 1):
        peers = [{"peer": f"198.19.1.{other}"} for other in (1, 2, 3) if other != number]
        peers.append({"peer": "198.19.1.4", "bfd": False, "echo_interval": "100ms"})
        file = {"loopback": f"198.18.255.{number}", "ports": [{"name": "ix", "address": f"198.19.1.{number}/24", "peers": peers}]}
        routers.append(host.pcycled(file, {"ix": "af_packet:ix"}, "--bfd-interval=200ms", "--wait-to-restore=0s"))
    first = routers[0]
    wait_for(lambda: all(each["returned"] > 0 for each in first.show("liveness")), "echoes from all three")
    first.pcycle("route", "add", "198.18.255.2/32", "--port=ix", "--via=198.19.1.2", "--out=0")
    routers[1].pcycle("route", "add", "198.18.255.1/32", "--port=ix", "--via=198.19.1.1")
    assert "198.18.255.2" in first.pcycle("ping", "198.18.255.2", "--count=1", "--wait=30s").stdout

    switch.ip("link set p2 nomaster")
    wait_for(lambda: [peer["state"] for peer in first.port("ix")["peers"]] == ["dead", "up", "up"], "the one failure")
    assert first.pcycle("show", "ports").stdout.count("198.19.1.2") == 1
    assert [each["falls"] for each in first.show("bfd")] == [1, 0]
