"""A planned network of pcycled on veth, with a Linux host on the LANs of routers A and B."""

import json
import socket

from .programs import PCYCLE, PCYCLED, run

FAR_HOST = "198.18.2.2"


def lettered(links):
    """In "AB BC CA", each word is a link between two routers named by a letter."""
    routers = {name: {} for name in sorted(set(links) - {" "})}
    routers.update(A={"lan": "198.18.1.1/24"}, B={"lan": "198.18.2.1/24"})
    return {"routers": routers, "links": [{"ends": list(word)} for word in links.split()]}


class Site:
    def __init__(self, lab, network, *plan_flags, kind="af_packet", daemon_flags=(), keeps_state=False, offloads=False, waits=True, bfd_interval="200ms", program=PCYCLED):
        self.lab = lab
        self.network = network
        self.kind = kind
        self.daemon_flags = daemon_flags
        self.keeps_state = keeps_state
        self.bfd_flags = [f"--bfd-interval={bfd_interval}"] if bfd_interval else []
        self.network_path = lab.folder / "net.yaml"
        self.network_path.write_text(json.dumps(network))
        self.plan = lab.folder / "plan"
        run(PCYCLE, "plan", self.network_path, *plan_flags, "-o", self.plan)
        self.at = {name: lab.host() for name in network["routers"]}
        self.wires = {
            (near, far): lab.wire(self.at[near], f"to-{far}", self.at[far], f"to-{near}")
            for near, far in (link["ends"] for link in network["links"])
        }
        self.host_a, self.host_b = lab.host(), lab.host()
        for number, (host, router) in enumerate(((self.host_a, "A"), (self.host_b, "B")), 1):
            lab.link(host, "eth0", self.at[router], "to-lan")
            networks = (f"198.18.{number}.", f"2001:db8:{number}::")
            host.configure("eth0", f"{networks[0]}2/24", f"{networks[1]}2/64", gateways=[f"{each}1" for each in networks])
            if not offloads:
                host.without_offloads("eth0")
        self.routers = {}
        for name in self.at:
            self.start(name, program)
        if waits:
            self.wait_until_up()

    def start(self, name, program=PCYCLED, *more_flags):
        path = self.plan / f"routers/{name}.json"
        ports = {port["name"]: f"{self.kind}:to-{port['name']}" for port in json.loads(path.read_text())["ports"]}
        flags = (*self.bfd_flags, "--wait-to-restore=100ms", *self.daemon_flags, *more_flags)
        if self.keeps_state:
            flags += ("--state", self.lab.folder / f"state-{name}")
        self.routers[name] = self.at[name].pcycled(path, ports, *flags, program=program)

    def wait_until_up(self):
        for router in self.routers.values():
            router.wait_until_up()

    def falls(self):
        return sum(session["falls"] for router in self.routers.values() for session in router.show("bfd"))

    def replan(self, network, *flags, earlier=None):
        path = self.lab.new_path("yaml")
        path.write_text(json.dumps(network))
        run(PCYCLE, "plan", path, "--from", earlier or self.plan, *flags, "-o", path.with_suffix(".plan"))
        return path.with_suffix(".plan")

    def connect(self, window=None):
        listener = self.host_b.socket()
        if window:
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, window)
        listener.bind((FAR_HOST, 5001))
        listener.listen()
        sender = self.host_a.socket()
        sender.connect((FAR_HOST, 5001))
        receiver = self.lab.cleanup.enter_context(listener.accept()[0])
        receiver.settimeout(sender.gettimeout())
        return sender, receiver
