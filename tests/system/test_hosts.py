"""Linux hosts and bridges on a LAN of the router."""

import socket

import pytest

from support.programs import wait_for

KINDS = ["af_packet", "af_xdp"]


def lan_port(number, **keys):
    return {"name": f"lan{number}", "address": [f"198.18.{number}.1/24", f"2001:db8:{number}::1/64"], **keys}


def attach_host(lab, machine, number):
    host = lab.host()
    lab.link(machine, f"lan{number}", host, "eth0")
    host.configure("eth0", f"198.18.{number}.2/24", f"2001:db8:{number}::2/64", gateways=[f"198.18.{number}.1"])
    return host


@pytest.mark.parametrize("kind, udp_port", [("af_packet", 4789), ("af_packet", 5555), ("af_xdp", 4789)])
def test_tcp_inside_vxlan_connects_with_the_default_offloads(lab, kind, udp_port):
    machine = lab.host()
    hosts = [attach_host(lab, machine, number) for number in (1, 2)]
    for number, host in enumerate(hosts, 1):
        host.ip(f"link add vx type vxlan id 7 dstport {udp_port} remote 198.18.{3 - number}.2 dev eth0", "link set vx up")
        host.configure("vx", f"198.18.9.{number}/24")
    machine.pcycled({"ports": [lan_port(1), lan_port(2)]}, {name: f"{kind}:{name}" for name in ("lan1", "lan2")})
    server = hosts[1].socket(socket.AF_INET, socket.SOCK_STREAM)
    server.bind(("198.18.9.2", 5001))
    server.listen()
    client = hosts[0].socket(socket.AF_INET, socket.SOCK_STREAM)
    client.connect(server.getsockname())
    client.send(b"through the overlay")
    assert lab.cleanup.enter_context(server.accept()[0]).recv(100) == b"through the overlay"


@pytest.mark.parametrize("kind", KINDS)
def test_a_host_configures_itself_from_advertisements_and_can_ping_every_address(lab, kind):
    machine, host = lab.host(), lab.host()
    lab.link(machine, "lan1", host, "eth0")
    daemon = machine.pcycled({"ports": [lan_port(1, router_advertisements=True)]}, {"lan1": f"{kind}:lan1"})
    link_local = daemon.port("lan1")["link_local"]
    host.ip("link set eth0 down", "link set eth0 addrgenmode eui64", "link set eth0 up")
    host.configure("eth0", "198.18.1.2/24")
    wait_for(lambda: f"default via {link_local}" in host.run("ip", "-6", "route").stdout, "a default route")
    wait_for(lambda: "2001:db8:1:" in host.run("ip", "-6", "address", "show", "-tentative").stdout, "an address")
    for address in ("198.18.1.1", "2001:db8:1::1", "2001:db8:1::", f"{link_local}%eth0", "ff02::2%eth0"):
        assert host.ping(address) and host.ping(address, "-s", "5000", "-M", "dont"), address
    with pytest.raises(ConnectionRefusedError):
        host.socket(socket.AF_INET6, socket.SOCK_STREAM).connect(("2001:db8:1::1", 22))
    daemon.process.stop()
    wait_for(lambda: "default" not in host.run("ip", "-6", "route").stdout, "the route to be withdrawn")


@pytest.mark.parametrize("kind", KINDS)
def test_a_bridge_that_snoops_mld_learns_the_routers_groups_from_its_query(lab, kind):
    machine, switch = lab.host(), lab.host()
    lab.link(machine, "lan1", switch, "port")
    switch.ip("link add bridge type bridge mcast_snooping 1 mcast_query_interval 100 mcast_query_response_interval 50 mcast_startup_query_interval 100")
    switch.ip("link set port master bridge", "link set bridge up", "link set bridge type bridge mcast_querier 1")
    machine.pcycled({"ports": [lan_port(1)]}, {"lan1": f"{kind}:lan1"})

    def is_joined():
        return "port port grp ff02::1:ff00:1 " in switch.run("bridge", "mdb", "show").stdout

    # The router repeats its own report once, so the third time can only be an answer.
    for _ in range(3):
        wait_for(is_joined, "the router's group")
        switch.run("bridge", "mdb", "del", "dev", "bridge", "port", "port", "grp", "ff02::1:ff00:1")


@pytest.mark.parametrize("kind", KINDS)
def test_a_gateways_announcement_is_followed_and_a_duplicate_address_is_logged(lab, kind):
    machine = lab.host()
    host = attach_host(lab, machine, 1)
    host.configure("eth0", "198.18.1.1/24")
    host.run("sh", "-c", "echo 1 > /proc/sys/net/ipv4/conf/eth0/arp_notify; echo 1 > /proc/sys/net/ipv6/conf/eth0/ndisc_notify")
    gateways = {"203.0.113.0/24": "198.18.1.2", "2001:db8:7::/64": "2001:db8:1::2"}
    routes = [{"prefix": prefix, "port": "lan1", "via": via} for prefix, via in gateways.items()]
    daemon = machine.pcycled({"ports": [lan_port(1)], "routes": routes}, {"lan1": f"{kind}:lan1"})
    daemon.process.wait_for_log("also uses 198.18.1.1")
    host.ip("address delete 198.18.1.1/24 dev eth0")

    def gateway_macs():
        return [each["mac"] for each in daemon.show("neighbours") if each["kind"] == "gateway"]

    wait_for(lambda: None not in gateway_macs(), "the gateways")
    # From here on the host answers no question, so only its announcements can tell of the change.
    host.run("nft", "table netdev deaf { chain c { type filter hook ingress device eth0 priority 0; policy drop; }; }")
    host.ip("link set eth0 address 02:00:00:00:00:77")
    wait_for(lambda: gateway_macs() == ["02:00:00:00:00:77"] * 2, "the new address")
