"""The example two-exits.yaml on veth: Linux hosts reach the Internet, from the network file alone."""

import json
import signal
import socket

import pytest
import yaml

from support.programs import EXAMPLES, PCYCLE, pcycle_json, run, wait_for

EXAMPLE = EXAMPLES / "two-exits.yaml"
INTERNET = "203.0.113.7"
INTERNET_IPV6 = "2001:db8:ffff::7"


def interface(device):
    return device.removeprefix("af_packet:")


class TwoExits:
    """No daemon gets a --port. Both upstream hosts have the address INTERNET, as two ways to one server would."""

    def __init__(self, lab):
        self.lab = lab
        self.network = yaml.safe_load(EXAMPLE.read_text())
        self.plan = lab.folder / "plan"
        run(PCYCLE, "plan", EXAMPLE, "-o", self.plan)
        self.at = {name: lab.host() for name in self.network["routers"]}
        self.wires = {}
        for link in self.network["links"]:
            (near, far), devices = link["ends"], [interface(each) for each in link["devices"]]
            self.wires[near + far] = lab.wire(self.at[near], devices[0], self.at[far], devices[1])
        self.server = self.host_on("A", ["198.18.1.2/24", "2001:db8:1::2/64"], ["198.18.1.1", "2001:db8:1::1"])
        self.upstream = {
            "B": self.host_on("B", ["198.18.9.1/30", "2001:db8:9::1/64"], ["198.18.9.2", "2001:db8:9::2"]),
            "C": self.host_on("C", ["198.18.9.5/30"], ["198.18.9.6"]),
        }
        self.listeners = {}
        for name, host in self.upstream.items():
            host.configure("lo", f"{INTERNET}/32", f"{INTERNET_IPV6}/128")
            self.listeners[name] = host.socket(socket.AF_INET, socket.SOCK_DGRAM)
            self.listeners[name].bind((INTERNET, 5001))
            self.listeners[name].setblocking(False)
        self.client = self.server.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.client.setblocking(False)
        self.routers = {}
        for name in self.at:
            self.start(name)
        for router in self.routers.values():
            router.wait_until_up()

    def host_on(self, router, addresses, gateways):
        host = self.lab.host()
        self.lab.link(host, "eth0", self.at[router], "eth2")
        host.configure("eth0", *addresses, gateways=gateways)
        return host

    def start(self, name):
        self.routers[name] = self.at[name].pcycled(self.plan / f"routers/{name}.json", {}, "--bfd-interval=200ms", "--wait-to-restore=100ms")

    def wait_for_answer_from(self, wanted):
        """Each upstream host answers with the name of its router."""
        token = self.lab.new_path("token").name.encode()

        def has_answered():
            self.client.sendto(token, (INTERNET, 5001))
            for name, listener in self.listeners.items():
                for question, sender in waiting_at(listener):
                    listener.sendto(question + name.encode(), sender)
            return token + wanted.encode() in [answer for answer, _ in waiting_at(self.client)]

        wait_for(has_answered, f"an answer by way of {wanted}")

    def default_route(self):
        return next(route for route in self.routers["A"].show("routes") if route["prefix"] == "0.0.0.0/0")


def waiting_at(receiver):
    datagrams = []
    while True:
        try:
            datagrams.append(receiver.recvfrom(100))
        except BlockingIOError:
            return datagrams


@pytest.fixture
def site(lab):
    return TwoExits(lab)


def test_a_host_reaches_the_internet_across_a_cut_and_when_the_nearer_exit_dies(site):
    site.wait_for_answer_from("B")
    assert site.server.ping(INTERNET_IPV6) and site.server.ping("198.18.255.4")

    site.wires["AB"].cut()
    site.routers["A"].wait_for_port("B", "dead")
    site.wait_for_answer_from("B")
    assert site.server.ping(INTERNET_IPV6)
    assert site.default_route()["next_hops_active"] == ["backup", "standby"]
    site.wires["AB"].mend()
    site.routers["A"].wait_until_up()

    site.routers["B"].process.stop(signal.SIGKILL)
    site.wait_for_answer_from("C")
    assert site.default_route()["next_hops_active"][0] == "standby"
    site.start("B")
    site.wait_for_answer_from("B")


def test_a_roll_out_opens_a_new_lan_and_takes_a_default_route_away(site):
    site.wait_for_answer_from("B")
    routers = site.network["routers"]
    del routers["B"]["routes"]
    routers["D"] = {"loopback": "198.18.255.44", "lans": [{"name": "guests", "address": "198.18.4.1/24", "device": "af_packet:eth2"}]}
    site.host_on("D", ["198.18.4.2/24"], ["198.18.4.1"])
    changed, plan = site.lab.folder / "next.yaml", site.lab.folder / "next"
    changed.write_text(json.dumps(site.network))
    run(PCYCLE, "plan", changed, "--from", site.plan, "-o", plan)
    result = pcycle_json("rollout", plan, *(f"--socket={name}={router.socket_path}" for name, router in site.routers.items()))
    assert result["kept"] == []
    site.wait_for_answer_from("C")
    assert site.server.ping("198.18.4.2") and site.server.ping("198.18.255.44")


def test_the_flag_outranks_the_device_in_the_file(lab):
    host = lab.host()
    for name in ("one", "two", "three", "four"):
        lab.link(host, name, lab.host(), "eth0")

    def router(**devices):
        ports = [{"name": name, "address": f"198.18.{number}.1/24"} for number, name in enumerate(devices)]
        return {"ports": [port | ({"device": f"af_packet:{device}"} if device else {}) for port, device in zip(ports, devices.values())]}

    daemon = host.pcycled(router(a="absent", b="two"), {"a": "af_packet:one"})

    def devices():
        return [interface(port["device"]) for port in daemon.show("ports")]

    assert devices() == ["one", "two"]
    reply = daemon.apply(router(a="four", b="three"))
    assert devices() == ["one", "three"] and "--port outranks" in reply["warnings"][0]
    daemon.apply(router(a="four", b=None))
    assert devices() == ["one", "three"]
    daemon.apply(router(a="four", b="two"))
    assert devices() == ["one", "two"]
    daemon.pcycle("undo")
    assert devices() == ["one", "three"]


@pytest.mark.parametrize("ports", ["ring", "veth"])
def test_the_lab_runs_the_plan_on_devices_of_its_own(lab, ports):
    run(PCYCLE, "plan", EXAMPLE, "-o", lab.folder / "plan")
    result = pcycle_json("lab", "run", lab.folder / "plan", "--ports", ports, "--cut", "A-B", "--fail", "B", "--rate", "2k", "--bfd-interval", "50ms" if ports == "veth" else "2ms")
    assert (result["before"]["delivered"], result["after"]["delivered"]) == (12, 6)
    # A and D try the IPv4 default route, which C has too. A, C and D try the IPv6 one, which ends with B.
    assert result["static_routes"] == {"before": {"tried": 5, "delivered": 5}, "after": {"tried": 2, "delivered": 2}}
