"""Random cuts, changes and restarts under traffic. SOAK_MINUTES makes it long, and then memory is judged too."""

import collections
import itertools
import os
import random
import signal
import time

from support.programs import PCYCLE, run, wait_for
from support.sites import Site, lettered
from support.traffic import Traffic

# Only the routers' own frames meet these.
CONTROL_DROPS = {"not_for_us", "not_served", "bad_bfd", "bad_notice", "control_busy", "rate_limited"}
# The routers of this list may be killed. A and B run throughout, so that their memory can be judged.
TRANSIT = "CDE"


class Soak:
    def __init__(self, lab, seed):
        self.chance = random.Random(seed)
        self.site = Site(lab, lettered("AC CB AD DB AE EB CD"), daemon_flags=["--probe-interval=0s"], keeps_state=True)
        self.plan = self.site.plan
        self.levels = self.buffers_in_use()
        self.drops_of_the_dead = collections.Counter()
        self.traffic = Traffic(self.site, window=float("inf"), gap=0.002)

    def buffers_in_use(self):
        pools = {name: router.show("counters")["buffers"] for name, router in self.site.routers.items()}
        return {name: pool["total"] - pool["free"] for name, pool in pools.items()}

    def drops_at(self, name):
        router = self.site.routers[name]
        drops = collections.Counter({reason: count for reason, count in router.show("counters")["drops"].items() if reason not in CONTROL_DROPS})
        return +drops

    def drops(self):
        on_wires = sum(wire.labelled_frames_dropped() for wire in self.site.wires.values())
        return sum(map(self.drops_at, self.site.routers), self.drops_of_the_dead + collections.Counter(on_a_cut_wire=on_wires))

    def break_wires(self, all_ends):
        for ends in all_ends:
            self.site.wires[ends].cut()
        for ends in all_ends:
            for near, far in (ends, ends[::-1]):
                self.site.routers[near].wait_for_port(far, "dead")

    def mend_wires(self, all_ends):
        for ends in all_ends:
            self.site.wires[ends].mend()
        self.site.wait_until_up()

    def cut(self):
        chosen = self.chance.sample(sorted(self.site.wires), self.chance.randint(1, 3))
        self.break_wires(chosen)
        self.change()
        self.mend_wires(chosen)

    def restart(self):
        """Its wires go first, as in a power cut: they count what is sent to it, and its counters can be read."""
        name = self.chance.choice(TRANSIT)
        own = [ends for ends in self.site.wires if name in ends]
        self.break_wires(own)
        self.drops_of_the_dead += self.drops_at(name)
        self.site.routers[name].process.stop(signal.SIGKILL)
        self.site.start(name)
        self.mend_wires(own)

    def change(self):
        router = self.site.routers[self.chance.choice(sorted(self.site.routers))]
        file = router.running_file()
        extra = [{"in": 500_000 + i} for i in range(self.chance.randrange(2000))]
        assert router.apply({**file, "labels": file["labels"] + extra})["applied"]
        assert router.ask(command="undo")["applied"]

    def drain(self):
        near, far = self.chance.choice(sorted(self.site.wires))
        self.site.routers[near].pcycle("drain", far)
        self.site.routers[far].wait_for_port(near, "reserve")
        self.site.routers[near].pcycle("undrain", far)
        self.site.wait_until_up()

    def roll_out(self):
        network = self.site.network
        links = [{**link, "cost": self.chance.randint(1, 4)} for link in network["links"]]
        self.plan = self.site.replan({**network, "links": links}, "--scheme=frr-cycles", earlier=self.plan)
        run(PCYCLE, "rollout", self.plan, "--sockets", self.site.plan / "routers", "--settle=100ms")

    def memory(self):
        return {name: int(self.site.routers[name].status("VmRSS")) for name in "AB"}

    def account(self):
        self.traffic.wait_for_more()
        with self.traffic.paused():
            try:
                wait_for(lambda: self.traffic.missing() == self.drops().total(), "every packet to be accounted for")
                wait_for(lambda: self.buffers_in_use() == self.levels, "the pools")
            finally:
                print(f"{self.traffic.sent} sent, {self.traffic.missing()} missing: {dict(self.drops())}; {self.memory()} kB", flush=True)
        assert self.traffic.duplicated == 0


def test_every_packet_is_accounted_for(lab):
    minutes = float(os.environ.get("SOAK_MINUTES", 0))
    soak = Soak(lab, int(os.environ.get("SOAK_SEED", 1)))
    end = time.monotonic() + 60 * minutes
    memory = []
    for rounds in itertools.count(1):
        for event in soak.chance.sample([soak.cut, soak.restart, soak.change, soak.drain, soak.roll_out], 5):
            event()
        soak.account()
        memory.append(soak.memory())
        if time.monotonic() >= end:
            break
    print(f"{rounds} rounds of a cut, a restart, a change, a drain and a roll-out")
    for name in "AB" if minutes >= 10 else "":
        assert memory[-1][name] - memory[rounds // 2][name] < 2048, "kB of growth in the second half"
