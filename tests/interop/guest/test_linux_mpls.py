"""Linux's own MPLS forwarding as one router of a plan. Runs in the virtual machine."""

import json
import socket

import pytest

from support.programs import PCYCLE, run, wait_for

NETWORK = """
routers: {A: {lan: 198.18.1.1/24}, B: {lan: 198.18.2.1/24}, C: {}}
links: [{ends: [A, B], bfd: false}, {ends: [B, C], bfd: false}, {ends: [C, A], bfd: false}]
"""


def configure_linux(host, router):
    """A router file's working paths as `ip` commands. Linux knows nothing of cycles or hop counts."""
    ports = {port["name"]: port for port in router["ports"]}
    settings = ["net.ipv4.ip_forward=1", "net.mpls.platform_labels=10000"]
    host.run("sysctl", "-w", *settings, *(f"net.mpls.conf.to-{name}.input=1" for name in ports))
    for name, port in ports.items():
        host.configure(f"to-{name}", port["address"])
    for entry in router["labels"]:
        swap = ["as", "/".join(map(str, entry["out"]))] if entry.get("out") else []
        onward = ["via", "inet", ports[entry["port"]]["peer"]] if "port" in entry else ["dev", "lo"]
        host.run("ip", "-f", "mpls", "route", "add", entry["in"], *swap, *onward)


@pytest.mark.parametrize(
    "linux, flags", [("C", []), ("B", ["--plain-bypasses"])], ids=["transit_on_a_cycle", "merge_point_of_a_plain_bypass"]
)
def test_traffic_goes_round_a_cut_by_way_of_linux(lab, linux, flags):
    (lab.folder / "network.yaml").write_text(NETWORK)
    run(PCYCLE, "plan", lab.folder / "network.yaml", "--scheme=hamiltonian", *flags, "-o", lab.folder / "plan")
    at = {name: lab.host() for name in "ABC"}
    for near, far in ("AB", "BC", "CA"):
        lab.link(at[near], f"to-{far}", at[far], f"to-{near}")
    ends = []
    for number, name in enumerate("AB", 1):
        host = lab.host()
        lab.link(host, "eth0", at[name], "to-lan")
        host.configure("eth0", f"198.18.{number}.2/24", gateways=[f"198.18.{number}.1"])
        ends.append(host.socket(socket.AF_INET, socket.SOCK_DGRAM))
    sender, receiver = ends
    receiver.bind(("198.18.2.2", 5001))

    daemons = {}
    for name in "ABC":
        path = lab.folder / f"plan/routers/{name}.json"
        router = json.loads(path.read_text())
        if name == linux:
            configure_linux(at[name], router)
        else:
            daemons[name] = at[name].pcycled(path, {p["name"]: f"af_packet:to-{p['name']}" for p in router["ports"]})
    for daemon in daemons.values():
        daemon.wait_until_up()

    sender.sendto(b"before", receiver.getsockname())
    assert receiver.recv(100) == b"before"
    at["B"].ip("link set to-A down")
    wait_for(lambda: daemons["A"].port("B")["state"] == "dead", "the carrier")
    sender.sendto(b"after", receiver.getsockname())
    assert receiver.recv(100) == b"after"
    assert daemons["A"].port("B")["repaired"] == 1
