"""A router and a tester on a core each, and routers taking turns on that core."""

import json
import os
import random
import signal
import subprocess

from support.hosts import Daemon
from support.programs import BUILD, PCYCLED

TESTER_CPU, ROUTER_CPU = sorted(os.sched_getaffinity(0))[-2:]
SIDES = ("west", "east", "south")
# Each router is started this often, since where its memory lies makes a lasting difference.
STARTS = 4
TURNS = 12
TURN_MS = 40


class Links:
    """The links between one router and its tester, with each end's name for them."""

    def __init__(self, lab, kind="memif", count=2, isolated=False):
        self.lab = lab
        self.folder = lab.new_path("links")
        self.folder.mkdir()
        self.home = lab.host() if isolated or kind.startswith("af_") else lab
        # Less than the smallest ring holds, so that the router wastes no work on frames that it has to drop.
        self.most_in_flight = 768 if kind == "memif" else 192
        ends = [self.make(lab, kind, number, side) for number, side in enumerate(SIDES[:count])]
        self.tester, self.pcycled, self.testpmd = zip(*ends)

    def make(self, lab, kind, number, side):
        if kind == "memif":
            device = f"net_memif{number},id={number},socket={self.folder}/memif,socket-abstract=no"
            return device, f"{device},role=server", f"{device},role=server"
        if kind == "vhost":
            device = f"net_vhost{number},iface={self.folder}/{side}"
            return f"virtio_user{number},path={self.folder}/{side},queue_size=1024", device, device
        lab.link(self.home, side, self.home, f"to-{side}")
        return f"{kind}:to-{side}", f"{kind}:{side}", f"net_{kind}{number},iface={side}"


def write_router(lab, router):
    path = lab.new_path("json")
    path.write_text(json.dumps({"format": 1, "router": "R", **router}))
    return path


def start_router(links, path, *flags):
    ports = [f"--port={side}={device}" for side, device in zip(SIDES, links.pcycled)]
    socket = links.folder / "control"
    process = links.home.start(PCYCLED, path, *ports, f"--cores={ROUTER_CPU}", f"--socket={socket}", *flags)
    process.wait_for_log("is running")
    return Daemon(process, socket)


def tester_command(name, links, *arguments):
    return "taskset", "-c", TESTER_CPU, BUILD / "tests" / name, *arguments, *links.tester


class Pair:
    """A router and its tester. Outside its turns the router is stopped, and the tester waits."""

    def __init__(self, links, router, operation, entries, size, speaks_bfd=False):
        self.router = router
        arguments = (operation, entries, size, "bfd" if speaks_bfd else "no-bfd", links.most_in_flight)
        command = tester_command("throughput_tester", links, *arguments)
        self.tester = links.home.start(*command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1)
        assert self.tester.popen.stdout.readline() == "ready\n", self.tester.log() + router.log()
        router.popen.send_signal(signal.SIGSTOP)

    def turn(self, mpps=0):
        self.router.popen.send_signal(signal.SIGCONT)
        print(TURN_MS, mpps * 1e6, file=self.tester.popen.stdin)
        result = json.loads(self.tester.popen.stdout.readline())
        self.router.popen.send_signal(signal.SIGSTOP)
        assert result["wrong"] == 0 and result["mpps"] > 0, f"{result}\n{self.router.log()}"
        return result

    def end(self):
        self.tester.stop(signal.SIGKILL)
        self.router.stop(signal.SIGKILL)


def take_turns(starters, measure=lambda pairs: {name: pair.turn() for name, pair in pairs.items()}):
    """`starters` has a function for each name that makes its Pair. Returns each name's results, round by round."""
    rounds = []
    for _ in range(STARTS):
        pairs = {name: start() for name, start in starters.items()}
        for _ in range(TURNS):
            rounds.append(measure(pairs))
            pairs = dict(random.sample(list(pairs.items()), len(pairs)))
        for pair in pairs.values():
            pair.end()
    return {name: [each[name] for each in rounds] for name in starters}
