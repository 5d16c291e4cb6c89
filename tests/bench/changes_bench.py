"""How fast the table changes, and how much memory it takes."""

import json
import random
import signal
import socket
import statistics
import time
import types

from figures import percentile, verdict
from forwarding_bench import is_possible
from rig import ROUTER_CPU
from support.neighbours import forward_like_a_router
from support.programs import PCYCLED, run, wait_for
from support.routers import NULL_DEVICES, swapping_router
from support.sites import FAR_HOST
from support.traffic import Traffic

# These are about the percentages of each length in the Internet's tables.
IPV4_LENGTHS = {24: 61, 23: 10, 22: 12, 21: 5.2, 20: 4.6, 19: 2.6, 18: 1.4, 17: 0.9, 16: 1.4, 15: 0.25, 14: 0.13, 13: 0.06, 12: 0.03}
IPV6_LENGTHS = {48: 46, 47: 3.5, 46: 2.7, 45: 1, 44: 9.5, 42: 1.2, 40: 9, 36: 3.5, 34: 2, 33: 2, 32: 12, 29: 2.5}
POLLING = ("--idle", "poll", f"--cores={ROUTER_CPU}")


def random_prefixes(count, lengths, is_ipv6, seed):
    """Addresses are uniform, which shares fewer nodes than the real tables' clusters do."""
    generator, found = random.Random(seed), {}
    bits, family = (128, socket.AF_INET6) if is_ipv6 else (32, socket.AF_INET)
    while len(found) < count:
        for length in generator.choices(list(lengths), list(lengths.values()), k=count - len(found)):
            address = 1 << 125 | generator.getrandbits(124) if is_ipv6 else generator.randrange(1 << 24, 224 << 24)
            if is_ipv6 or address >> 24 not in (127, 169, 198):
                network = address >> bits - length << bits - length
                found[f"{socket.inet_ntop(family, network.to_bytes(bits // 8, 'big'))}/{length}"] = None
    return list(found)


def internet_table():
    return random_prefixes(1_000_000, IPV4_LENGTHS, False, 1) + random_prefixes(200_000, IPV6_LENGTHS, True, 2) + random_prefixes(100_000, {128: 1}, True, 3)


def routes_for(prefixes, salt=0):
    return [{"prefix": prefix, "out": [16 + (number + salt) % 1_000_000], "port": "east"} for number, prefix in enumerate(prefixes)]


def request(**keys):
    return json.dumps({"command": "update", **keys}).encode() + b"\n"


def in_batches(items, size, make):
    return [make(items[first : first + size]) for first in range(0, len(items), size)]


def send(daemon, text):
    """Returns the seconds from the connection to the end of the answer, and the number of changes."""
    start = time.perf_counter()
    with socket.socket(socket.AF_UNIX) as client:
        client.connect(str(daemon.socket_path))
        client.sendall(text)
        reply = b"".join(iter(lambda: client.recv(65536), b""))
    return time.perf_counter() - start, json.loads(reply)["total"]


def one_change(lab):
    """One change, from the connection to the answer, with a polling worker; 1,500 of each in turns, in microseconds"""
    is_met = True
    for kind in ("routes", "labels"):
        sizes, daemons, times = (1000, 1_000_000), {}, {}
        for size in sizes:
            entries = routes_for(random_prefixes(size, IPV4_LENGTHS, False, 1)) if kind == "routes" else swapping_router(size)["labels"]
            daemons[size] = lab.host().pcycled(swapping_router(0) | {kind: entries}, NULL_DEVICES, *POLLING), entries
            daemons[size][0].process.popen.send_signal(signal.SIGSTOP)
        for turn in range(10):
            for size, (daemon, entries) in daemons.items():
                daemon.process.popen.send_signal(signal.SIGCONT)
                for number in range(150):
                    seconds, total = send(daemon, request(**{kind: [random.choice(entries) | {"out": [5000 + 150 * turn + number]}]}))
                    assert total == 1
                    times.setdefault(size, []).append(1e6 * seconds)
                daemon.process.popen.send_signal(signal.SIGSTOP)
        small, large = (statistics.median(times[size]) for size in sizes)
        is_met &= (is_row_met := large < 1000 and large <= 2 * small)
        print(
            f"  among 1,000 {kind} {small:.0f}; among a million {large:.0f}, 99th percentile {percentile(times[sizes[1]], 99):.0f};"
            f" {large / small:.2f} times as long; targets 1,000 and 2 times: {verdict(is_row_met)}"
        )
        lab.end_processes()
    return is_met


def batches(lab):
    """1.3 million routes are added and removed while traffic flows, with echoes every 100 us through a Linux neighbour"""
    if not is_possible("batches"):
        return True
    home, site = lab.host(), types.SimpleNamespace(lab=lab, host_a=lab.host(), host_b=lab.host())
    lab.link(home, "lan", site.host_a, "eth0")
    lab.link(home, "east", site.host_b, "eth0")
    site.host_a.configure("eth0", "198.18.1.2/24", gateways=["198.18.1.1"])
    site.host_b.configure("eth0", "198.19.0.3/31", f"{FAR_HOST}/32", gateways=["198.19.0.2"])
    forward_like_a_router(site.host_b)
    file = {
        "ports": [{"name": "lan", "address": "198.18.1.1/24"}, {"name": "east", "address": "198.19.0.2/31", "peer": "198.19.0.3", "bfd": False}],
        "routes": [{"prefix": "198.18.2.0/24", "port": "east"}],
    }
    daemon = home.pcycled(file, {name: f"af_packet:{name}" for name in ("lan", "east")}, *POLLING, "--echo-interval=100us")
    wait_for(lambda: daemon.show("liveness")[0]["returned"] > 0, "echoes")
    prefixes, own, is_met = internet_table(), f"{FAR_HOST}/32", True
    random.Random(4).shuffle(prefixes)
    for size in (1000, 50_000):
        # The traffic's own route comes with every batch that adds, and goes with every batch that removes.
        adding = in_batches(routes_for(prefixes), size, lambda part: request(routes=[*part, {"prefix": own, "port": "east"}]))
        removing = in_batches(prefixes, size, lambda part: request(remove={"routes": [*part, own]}))
        traffic, before = Traffic(site, gap=0.0001), daemon.show("liveness")[0]
        rates = [len(prefixes) / sum(send(daemon, text)[0] for text in texts) for texts in (adding, removing)]
        with traffic.paused():
            time.sleep(0.5)
            traffic.end()
        after = daemon.show("liveness")[0]
        suspicions = after["suspicions"] - before["suspicions"]
        is_met &= (is_row_met := min(rates) >= 200_000 and traffic.missing() == suspicions == 0)
        print(
            f"  batches of {size:>6,}: {rates[0]:,.0f} routes a second added, {rates[1]:,.0f} removed; {traffic.missing()} of {traffic.sent:,} packets lost;"
            f" {suspicions} suspicions in {after['sent'] - before['sent']:,} echoes; targets 200,000, 0 and 0: {verdict(is_row_met)}"
        )
        traffic.receiver.close()
    return is_met


def memory(lab):
    """A million IPv4 routes, 200,000 IPv6 routes and 100,000 IPv6 host routes: resident MB beyond an empty router's"""
    prefixes = internet_table()
    daemon = lab.host().pcycled(swapping_router(0), NULL_DEVICES)
    empty = int(daemon.status("VmRSS"))

    def resident(key="VmRSS"):
        time.sleep(0.2)
        return (int(daemon.status(key)) - empty) / 1024

    for text in in_batches(routes_for(prefixes), 1000, lambda part: request(routes=part)):
        send(daemon, text)
    figures = [resident()]
    # A fifth of the table at a time is withdrawn, and announced again with other labels.
    random.Random(4).shuffle(prefixes)
    fifths = [prefixes[first::5] for first in range(5)]
    removing = [in_batches(fifth, 1000, lambda part: request(remove={"routes": part})) for fifth in fifths]
    adding = [in_batches(routes_for(fifth, 7), 1000, lambda part: request(routes=part)) for fifth in fifths]
    changes = 0
    while changes < 10_000_000:
        changes += sum(send(daemon, text)[1] for gone, back in zip(removing, adding) for text in gone + back)
        figures.append(resident())
    is_met = max(figures) <= 300 and figures[-1] <= 1.05 * figures[1]
    print(f"  by updates {figures[0]:.0f}; after each {2 * len(prefixes):,} changes {', '.join(f'{each:.0f}' for each in figures[1:])}")
    daemon.process.stop()

    daemon = lab.host().pcycled(swapping_router(0), NULL_DEVICES)
    routes = routes_for(prefixes)
    daemon.apply(swapping_router(0) | {"routes": routes})
    is_met &= (by_file := resident()) <= 300
    routes.insert(len(routes) // 2, {"prefix": "198.18.9.0/24", "port": "east"})
    path = lab.new_path("json")
    path.write_text(json.dumps({"format": 1, "router": "R", **swapping_router(0), "routes": routes}))
    print(f"  by a file of {path.stat().st_size >> 20} MB, whose text is kept, {by_file:.0f}; at most {resident('VmHWM'):.0f} while it was read")
    print(f"  targets 300, and no growth after the first round: {verdict(is_met)}")

    times = []
    for step in (lambda: run(PCYCLED, path, "--check"), lambda: daemon.pcycle("apply", path)):
        start = time.perf_counter()
        step()
        times.append(time.perf_counter() - start)
    print(f"  the same file with one more route is checked in {times[0]:.1f} s and applied in {times[1]:.1f} s; with both texts kept, {resident():.0f}")
    return is_met
