"""Linux hosts and bridges on a LAN of the router."""

import json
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
