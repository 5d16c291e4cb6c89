"""How long a failure stops traffic beside a neighbour that is not pcycle."""

import fcntl
import json
import random
import signal
import socket
import struct
import time

from figures import percentile, verdict
from forwarding_bench import is_possible
from rig import ROUTER_CPU, TESTER_CPU
from support.neighbours import Bird, forward_like_a_router
from support.programs import PCYCLE, wait_for

SIOCBRADDIF, SIOCBRDELIF = 0x89A2, 0x89A3
CUTS = 200


class Switch:
    """Cuts a wire by one system call, since starting a program would push the probe off its core."""

    def __init__(self, wire):
        self.control = wire.middle.socket(socket.AF_INET, socket.SOCK_DGRAM)
        with wire.middle.entered():
            self.request = struct.pack("16si20x", b"bridge", socket.if_nametoindex("near"))

    def cut(self):
        fcntl.ioctl(self.control, SIOCBRDELIF, self.request)

    def mend(self):
        fcntl.ioctl(self.control, SIOCBRADDIF, self.request)


def measure(lab, echo_interval):
    """The router has two links to Linux, which passes the traffic on to the probe."""
    tester, router, linux = lab.host(), lab.host(), lab.host()
    lab.link(tester, "west", router, "lan")
    lab.link(linux, "lan", tester, "far")
    lab.link(router, "south", linux, "eth1")
    switch = Switch(lab.wire(router, "east", linux, "eth0"))
    for interface, address in (("eth0", "198.19.0.2/30"), ("eth1", "198.19.0.6/30"), ("lan", "198.18.2.1/24")):
        linux.configure(interface, address)
    forward_like_a_router(linux)
    folder = lab.new_path("bird")
    folder.mkdir()
    Bird(linux, folder, "198.19.0.1", "198.19.0.2").start(50)
    file = {
        "ports": [
            {"name": "lan", "address": "198.18.1.1/24"},
            {"name": "east", "address": "198.19.0.1/30", "peer": "198.19.0.2"},
            {"name": "south", "address": "198.19.0.5/30", "peer": "198.19.0.6", "bfd": False},
        ],
        "bypasses": [{"name": "round", "out": [], "port": "south"}],
        "routes": [{"prefix": "198.18.2.0/24", "port": "east", "bypass": "round"}],
    }
    flags = ("--idle", "poll", f"--cores={ROUTER_CPU}", f"--echo-interval={echo_interval}", "--wait-to-restore=0s")
    daemon = router.pcycled(file, {port["name"]: f"af_packet:{port['name']}" for port in file["ports"]}, *flags)
    wait_for(lambda: all(port["echoes"] == "answered" for port in daemon.show("liveness")), "the echoes")
    probe = tester.start(PCYCLE, "probe", "--send=af_packet:west", "--receive=af_packet:far", "--gateway=198.18.1.1", "--rate=20k", "--duration=1h", f"--core={TESTER_CPU}", "--json")
    probe.wait_for_log("probing")
    time.sleep(2)
    liveness = daemon.show("liveness", port="east")[0]
    for _ in range(CUTS):
        switch.cut()
        time.sleep(0.01)
        switch.mend()
        time.sleep(0.05 + 0.01 * random.random())
    probe.stop(signal.SIGINT)
    outages = [outage["gap_us"] for outage in json.loads(probe.log()[probe.log().index("{") :])["outages"]]
    false_suspicions = sum(port["false_suspicions"] for port in daemon.show("liveness"))
    print(
        f"  --echo-interval {echo_interval:<6}every {liveness['echo_interval_us']:.0f} us, round trip {liveness['round_trip_us']:.0f} us: {len(outages)} outages in {CUTS} cuts,"
        f" median {percentile(outages, 50):.0f} us, p99 {percentile(outages, 99):.0f} us; {false_suspicions} false suspicions, {daemon.session('east')['falls']} sessions down",
        flush=True,
    )
    lab.end_processes()
    return percentile(outages, 50)


def linux(lab):
    """Outage after a silent cut beside Linux on veth, with BIRD's BFD at 50 ms"""
    if not is_possible("Linux as the neighbour"):
        return True
    is_met = max(measure(lab, "auto"), measure(lab, "100us")) < 2000
    print(f"  medians under 2 ms: {verdict(is_met)}")
    return is_met
