"""Changing routers that carry traffic: apply, SIGHUP, the state folder, drains and roll-outs."""

import json
import os
import random
import signal
import socket
import threading

import pytest
from support.programs import EXAMPLES, PCYCLE, pcycle_json, run, wait_for
from support.routers import NULL_DEVICES, swapping_router
from support.sites import Site, lettered
from support.traffic import Traffic

TRIANGLE = lettered("AB BC CA")
SQUARE = lettered("AB BC CD DA AC")


def write_router(lab, router):
    path = lab.new_path("json")
    path.write_text(json.dumps({"format": 1, "router": "R", **router}))
    return path


def test_a_thousand_applies_lose_no_packet_also_during_a_repair(lab):
    site = Site(lab, TRIANGLE)
    files = {name: router.running_file() for name, router in site.routers.items()}

    def churn(rounds, traffic):
        for number in rounds:
            name = "ABC"[number % 3]
            extra = [{"in": 500_000 + number + i} for i in range(number % 50)]
            assert site.routers[name].apply({**files[name], "labels": extra + files[name]["labels"]})["applied"]
        traffic.expect_no_loss()

    traffic = Traffic(site)
    churn(range(700), traffic)
    assert site.falls() == 0
    with traffic.paused():
        site.wires["A", "B"].cut()
        site.routers["A"].wait_for_port("B", "dead")
        site.routers["B"].wait_for_port("A", "dead")
    churn(range(700, 1000), traffic)
    assert site.falls() == 2


def test_apply_shows_checks_undoes_and_rolls_back(lab):
    daemon = lab.host().pcycled(swapping_router(), NULL_DEVICES)
    larger = write_router(lab, swapping_router(2))
    assert '+ label {"in": 1001, "out": [1008], "port": "east"}' in daemon.pcycle("apply", larger, "--check").stdout
    assert len(daemon.show("labels")) == 1
    assert "In force on router R: 1 change." in daemon.pcycle("apply", larger).stdout
    assert json.loads(daemon.pcycle("fetch").stdout)["labels"] == swapping_router(2)["labels"]
    assert '- label {"in": 1001' in daemon.pcycle("undo").stdout

    daemon.pcycle("apply", larger, "--confirm-within=10ms")
    daemon.process.wait_for_log("by roll_back")
    assert len(daemon.show("labels")) == 1
    assert "pcycle confirm" in daemon.pcycle("apply", larger, "--confirm-within=1h").stdout
    daemon.pcycle("confirm")
    assert daemon.show("file")["rolls_back_in_s"] is None


def test_a_file_whose_last_entry_is_wrong_changes_nothing(lab):
    path = write_router(lab, swapping_router())
    daemon = lab.host().pcycled(path, NULL_DEVICES)
    router = swapping_router(500)
    router["labels"][-1]["port"] = "eats"
    bad = write_router(lab, router)
    assert f'{bad}:1: labels[499].port: no port "eats"' in daemon.pcycle("apply", bad, status=2).stderr
    bad.replace(path)
    daemon.process.popen.send_signal(signal.SIGHUP)
    wait_for(lambda: daemon.process.log().count("nothing has changed") == 2, "the refusal")
    assert len(daemon.show("labels")) == 1


def test_a_restart_comes_back_with_the_last_confirmed_file(lab):
    host, first = lab.host(), write_router(lab, swapping_router())

    def restart(daemon):
        if daemon:
            daemon.process.stop(signal.SIGKILL)
        return host.pcycled(first, NULL_DEVICES, "--state", lab.folder / "state")

    daemon = restart(None)
    daemon.apply(swapping_router(2))
    daemon.apply(swapping_router(3), confirm_within="1h")
    daemon = restart(daemon)
    assert len(daemon.show("labels")) == 2

    chance = random.Random(1)
    for size in range(20_000, 20_008):
        before = daemon.running_file()
        after = {**before, **swapping_router(size)}
        text = json.dumps(after).encode()
        with daemon.connect() as client:
            client.sendall(json.dumps({"command": "apply", "bytes": len(text)}).encode() + b"\n" + text)
            threading.Event().wait(chance.random() / 25)
            daemon = restart(daemon)
        assert daemon.running_file() in (before, after)


def test_a_file_with_a_new_port_can_be_staged_for_a_restart(lab):
    host, state = lab.host(), ("--state", lab.folder / "state")
    one_port = write_router(lab, {"ports": swapping_router()["ports"][:1]})
    daemon = host.pcycled(one_port, {"west": NULL_DEVICES["west"]}, *state)
    both = write_router(lab, swapping_router())
    assert "--at-restart" in daemon.pcycle("apply", both, status=2).stderr
    assert "next time" in daemon.pcycle("apply", both, "--at-restart").stdout
    daemon.process.stop()
    assert len(host.pcycled(one_port, NULL_DEVICES, *state).show("ports")) == 2


def test_a_staged_file_outlasts_every_change_until_it_runs_or_is_discarded(lab):
    host, state, first = lab.host(), ("--state", lab.folder / "state"), write_router(lab, swapping_router())
    daemon = host.pcycled(first, NULL_DEVICES, *state)
    staged = write_router(lab, swapping_router(5))
    assert "next time: 4 changes" in daemon.pcycle("apply", staged, "--at-restart").stdout
    daemon.apply(swapping_router(2), confirm_within="10ms")
    daemon.process.wait_for_log("by roll_back")
    daemon.process.popen.send_signal(signal.SIGHUP)
    daemon.process.wait_for_log("by reload")
    assert f"{staged} is still staged" in daemon.pcycle("apply", write_router(lab, swapping_router(3))).stdout
    assert str(staged) in daemon.pcycle("show", "file").stdout
    daemon.process.stop(signal.SIGKILL)
    daemon = host.pcycled(first, NULL_DEVICES, *state)
    assert (len(daemon.show("labels")), daemon.show("file")["staged"]) == (5, None)

    daemon.apply(swapping_router(6), at_restart=True)
    daemon.pcycle("discard")
    assert "no file is staged" in daemon.pcycle("discard", status=2).stderr
    daemon.process.stop(signal.SIGKILL)
    assert len(host.pcycled(first, NULL_DEVICES, *state).show("labels")) == 5


def test_a_staged_file_whose_port_has_no_device_waits_while_the_last_file_runs(lab):
    host, state = lab.host(), ("--state", lab.folder / "state")
    one_port, west = write_router(lab, {"ports": swapping_router()["ports"][:1]}), {"west": NULL_DEVICES["west"]}
    daemon = host.pcycled(one_port, west, *state)
    warnings = daemon.apply(swapping_router(), at_restart=True).get("warnings")
    daemon.process.stop()
    daemon = host.pcycled(one_port, west, *state)
    assert "--port east=DEVICE" in warnings[0] and 'port "east" has no device' in daemon.process.log()
    assert len(daemon.show("ports")) == 1 and daemon.show("file")["staged"]
    daemon.process.stop()
    assert len(host.pcycled(one_port, NULL_DEVICES, *state).show("ports")) == 2


def test_a_staged_file_that_a_device_refuses_is_set_aside(lab):
    host, state, first = lab.host(), ("--state", lab.folder / "state"), write_router(lab, swapping_router())
    devices = {name: f"af_packet:{name}" for name in ("west", "east")}
    for name in devices:
        lab.link(host, name, host, f"{name}-peer")
    daemon = host.pcycled(first, devices, *state)
    daemon.apply(swapping_router(2, mtu=9000), at_restart=True)
    daemon.process.stop()
    failed = host.pcycled(first, devices, *state, wait=False).process
    assert failed.popen.wait() == 1 and "start the daemon again" in failed.log()
    assert len(host.pcycled(first, devices, *state).show("labels")) == 1
    assert len(json.loads((lab.folder / "state/discarded.json").read_text())["labels"]) == 2


def test_a_device_that_is_late_costs_no_staged_file_and_has_systemd_try_again(lab):
    host, state, first = lab.host(), ("--state", lab.folder / "state"), write_router(lab, swapping_router())
    devices = {name: f"af_packet:{name}" for name in ("west", "east")}
    for name in devices:
        lab.link(host, name, host, f"{name}-peer")
    daemon = host.pcycled(first, devices, *state)
    daemon.apply(swapping_router(2), at_restart=True)
    daemon.process.stop()
    host.ip("link delete east")
    assert host.pcycled(first, devices, *state, wait=False).process.wait() == 2
    under_systemd = {**os.environ, "NOTIFY_SOCKET": str(lab.folder / "notify")}
    assert host.pcycled(first, devices, *state, wait=False, env=under_systemd).process.wait() == 1
    lab.link(host, "east", host, "east-peer")
    assert len(host.pcycled(first, devices, *state).show("labels")) == 2


def test_a_drained_link_can_be_cut_and_brought_back_with_no_loss(lab):
    site = Site(lab, TRIANGLE)
    traffic = Traffic(site)
    assert "moved to backups" in site.routers["B"].pcycle("drain", "A").stdout
    wait_for(lambda: "drained_by_peer" in site.routers["A"].port("B")["reasons"], "the far end")
    traffic.expect_no_loss()
    site.wires["A", "B"].cut()
    site.routers["A"].wait_for_port("B", "dead")
    site.wires["A", "B"].mend()
    wait_for(lambda: site.routers["A"].session("B")["state"] == "up", "BFD")
    assert site.routers["A"].port("B")["state"] == "reserve"
    site.routers["B"].pcycle("undrain", "A")
    site.wait_until_up()
    traffic.expect_no_loss()


def test_a_drained_router_can_be_restarted_with_no_loss(lab):
    site = Site(lab, lettered("AC CB AD DE EB"), keeps_state=True)
    traffic = Traffic(site)
    assert "--all" in site.routers["C"].pcycle("drain", status=2).stderr
    site.routers["C"].pcycle("drain", "--all")
    for name in "AB":
        site.routers[name].wait_for_port("C", "reserve")
    traffic.expect_no_loss()
    site.routers["C"].process.stop(signal.SIGKILL)
    site.routers["A"].wait_for_port("C", "dead")
    site.start("C")
    assert "drained" in site.routers["C"].port("A")["reasons"]
    site.routers["C"].pcycle("undrain", "--all")
    site.wait_until_up()
    traffic.expect_no_loss()


def test_the_lab_rolls_out_from_hamiltonian_to_optimal_with_no_loss(lab):
    old, new = lab.folder / "old", lab.folder / "new"
    run(PCYCLE, "plan", EXAMPLES / "cost239.yaml", "--scheme=hamiltonian", "-o", old)
    report = pcycle_json("plan", EXAMPLES / "cost239.yaml", "--protect=link", "--from", old, "-o", new)
    assert report["kept_lsps"] == 110
    result = pcycle_json("lab", "run", old, "--ports=veth", "--bfd-interval=300ms", "--rate=500", "--roll-out", new, timeout=180)
    assert result["roll_out"]["sent"] > 0 and result["roll_out"]["applies"] == 33
    assert (result["roll_out"]["lost"], result["false_alarms"]) == (0, 0)


class Forwarder:
    """Stands where ssh would, before a router's socket, and answers one apply itself."""

    def __init__(self, daemon, applies_passed, answer):
        self.daemon, self.applies_left, self.answer = daemon, applies_passed, answer
        self.path = daemon.socket_path.with_suffix(".forwarded")
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(self.path))
        self.listener.listen()
        threading.Thread(target=self.work, daemon=True).start()

    def work(self):
        while True:
            with self.listener.accept()[0] as client, client.makefile("rb") as incoming, self.daemon.connect() as onward:
                line = incoming.readline()
                request = json.loads(line)
                upload = incoming.read(request.get("bytes", 0))
                if request.get("check") is False:
                    self.applies_left -= 1
                    if self.applies_left == -1:
                        client.sendall(self.answer)
                        continue
                onward.sendall(line + upload)
                client.sendall(onward.makefile("rb").read())


def site_with_new_plan(lab, *flags):
    """The new plan takes A's traffic to B through C."""
    site = Site(lab, SQUARE, "--scheme=hamiltonian", *flags)
    dearer = {**SQUARE, "links": [{"ends": ["A", "B"], "cost": 5}, *SQUARE["links"][1:]]}
    return site, site.replan(dearer, "--scheme=frr", *flags)


def roll_out(site, plan, *flags, **options):
    return run(PCYCLE, "rollout", plan, "--sockets", site.plan / "routers", "--settle=300ms", *flags, **options)


def runs(site, plan):
    return all(router.pcycle("fetch").stdout == (plan / f"routers/{name}.json").read_text() for name, router in site.routers.items())


@pytest.mark.parametrize("flags", [(), ("--plain-ip",), ("--hitless",)])
def test_an_interrupted_roll_out_goes_on_and_loses_nothing(lab, flags):
    site, plan = site_with_new_plan(lab, *flags)
    traffic = Traffic(site)
    assert "Nothing has changed" in roll_out(site, plan, "--check").stdout and runs(site, site.plan)
    dropping = Forwarder(site.routers["C"], 1, b"")
    assert "run the command again" in roll_out(site, plan, f"--socket=C={dropping.path}", status=1).stderr
    traffic.expect_no_loss()
    result = json.loads(roll_out(site, plan, "--json").stdout)
    assert (result["outcome"], result["resumed"]) == ("done", True)
    assert runs(site, plan) and not (plan / "rollout").exists()
    assert site.routers["A"].pcycle_json("explain", "--to=198.18.2.2")["now"]["port"] == "C"
    traffic.expect_no_loss()
    assert site.falls() == 0


def test_a_roll_out_goes_back_if_a_router_refuses_or_the_operator_says_so(lab):
    site, plan = site_with_new_plan(lab)
    traffic = Traffic(site)
    refusing = Forwarder(site.routers["D"], 2, b'{"error": "the disk is full"}\n')
    assert 'router "D" refuses: the disk is full' in roll_out(site, plan, f"--socket=D={refusing.path}", status=1).stderr
    assert runs(site, site.plan)

    dropping = Forwarder(site.routers["B"], 1, b"")
    roll_out(site, plan, f"--socket=B={dropping.path}", status=1)
    assert not runs(site, site.plan)
    roll_out(site, plan, "--abort")
    assert runs(site, site.plan)
    traffic.expect_no_loss()
    assert "is the socket of" in roll_out(site, plan, f"--socket=A={site.routers['B'].socket_path}", status=2).stderr


def add_by_hand(router, **entries):
    file = router.running_file()
    assert router.apply({**file, **{key: file[key] + more for key, more in entries.items()}})["applied"]


def test_what_was_added_by_hand_outlasts_a_roll_out_that_is_aborted_and_one_that_is_resumed(lab):
    site, plan = site_with_new_plan(lab)
    router = site.routers["A"]
    to_b = next(route for route in router.running_file()["routes"] if route["prefix"] == "198.18.2.0/24")
    gateway_route = {"prefix": "203.0.113.0/24", "out": [], "port": "lan", "via": "198.18.1.2"}
    add_by_hand(router, routes=[gateway_route, {**to_b, "prefix": "192.0.2.0/24"}], labels=[{"in": 70_000}])
    before = router.running_file()
    for flags in (["--abort"], []):
        dropping = Forwarder(site.routers["C"], 1, b"")
        roll_out(site, plan, f"--socket=C={dropping.path}", status=1)
        dropping.path.unlink()
        assert gateway_route in router.running_file()["routes"]
        output = roll_out(site, plan, *flags).stdout
        assert (router.running_file() == before) == bool(flags)
    assert gateway_route in router.running_file()["routes"] and {"in": 70_000} in router.running_file()["labels"]
    assert router.pcycle_json("explain", "--to=192.0.2.1")["now"]["port"] == "C"
    assert 'router "A": route 203.0.113.0/24' in output
    assert json.loads(roll_out(site, plan, "--json").stdout)["applies"] == 0


def test_a_roll_out_names_what_stands_in_its_way(lab):
    site = Site(lab, SQUARE, "--scheme=frr", keeps_state=True)
    plan, router = site.replan(SQUARE, "--scheme=hamiltonian"), site.routers["A"]
    file = router.running_file()
    tunnel = {key: file["bypasses"][0][key] for key in ("out", "port")}
    add_by_hand(router, labels=[{"in": 70_000, **tunnel}])
    assert 'router "A": label 70000: it relies on label' in roll_out(site, plan, status=2).stderr
    router.apply(file, at_restart=True)
    assert "pcycle discard" in roll_out(site, plan, "--discard-local", status=2).stderr
    router.pcycle("discard")
    roll_out(site, plan, "--discard-local")
    assert runs(site, plan)
