"""Keys, privileges, the socket's clients, and input past the limits."""

import json
import os
import resource
import signal
import socket
import stat

import pytest
from support.programs import EXAMPLES, TIMEOUT, PCYCLE, PCYCLED, run, wait_for
from support.routers import NULL_DEVICES, frame_in, frame_out, is_mpls, link_port, swapping_router
from support.sites import Site, lettered

NET_RAW, IPC_LOCK, BPF = 1 << 13, 1 << 14, 1 << 39
NOBODY = 65534


def write_keys(lab, secret):
    path = lab.new_path("keys")
    path.write_text(json.dumps({"format": 1, "keys": [{"id": 1, "secret": secret}]}))
    path.chmod(0o600)
    return path


def test_routers_with_one_key_work_and_a_stranger_is_kept_out(lab):
    keys = write_keys(lab, "open-sesame")
    site = Site(lab, lettered("AB BC CA"), daemon_flags=["--keys", keys])
    router = site.routers["A"]
    site.wires["B", "C"].cut()
    wait_for(lambda: "dead" in {link["state"] for link in router.show("links")}, "the notice")

    site.routers["C"].process.stop(signal.SIGKILL)
    site.daemon_flags = ["--keys", write_keys(lab, "guess")]
    site.start("C")
    router.wait_for_port("C", "dead")
    wait_for(lambda: router.session("C")["refused"]["authentication"] > 1, "the refusals")
    wait_for(lambda: router.show("counters")["drops"]["bad_notice"] > 0, "the refused notices")
    assert router.session("C")["state"] == "down"
    shown = [router.pcycle("show", what, "--json").stdout for what in ("ports", "bfd", "events", "file")]
    assert "sesame" not in "".join(shown) + router.process.log() + router.pcycle("fetch").stdout
    keys.chmod(0o644)
    assert "chmod o-r" in run(PCYCLED, EXAMPLES / "swap.json", "--keys", keys, status=2).stderr


@pytest.mark.parametrize(("kind", "kept"), [("af_packet", NET_RAW), ("af_xdp", NET_RAW | IPC_LOCK | BPF)])
def test_the_daemon_forwards_and_changes_as_another_user(lab, kind, kept):
    inside, outside = lab.host(), lab.host()
    for name in ("west", "east"):
        lab.link(inside, name, outside, name)
    lab.folder.chmod(0o755)
    devices = {name: f"{kind}:{name}" for name in ("west", "east")}
    daemon = inside.pcycled(swapping_router(0), devices, "--user=nobody", "--state", lab.folder / "state")
    for thread in os.listdir(f"/proc/{daemon.process.popen.pid}/task"):
        status = dict(line.split(":\t") for line in open(f"/proc/{thread}/status").read().splitlines() if ":\t" in line)
        assert (status["Uid"].split()[1], int(status["CapPrm"], 16), status["NoNewPrivs"]) == (str(NOBODY), kept, "1")
    assert daemon.apply(swapping_router(1))["survives_restart"]
    daemon.wait_until_up()
    east = outside.tap("east")
    outside.tap("west").send(frame_in(bytes(46)))
    assert east.receive(is_mpls) == frame_out(bytes(46))


def test_systemd_hears_of_readiness_life_and_the_end(lab, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(lab.folder / "notify"))
        manager.settimeout(TIMEOUT)
        monkeypatch.setenv("NOTIFY_SOCKET", str(lab.folder / "notify"))
        monkeypatch.setenv("WATCHDOG_USEC", "400000")
        daemon = lab.host().pcycled(swapping_router(), NULL_DEVICES)
        assert [manager.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        daemon.process.popen.terminate()
        wait_for(lambda: manager.recv(100) == b"STOPPING=1", "the end")


def test_the_socket_is_private_and_outlasts_any_client(lab):
    daemon = lab.host().pcycled(swapping_router(50_000), NULL_DEVICES)
    assert stat.S_IMODE(daemon.socket_path.stat().st_mode) == 0o660

    def client_saying(text):
        client = lab.cleanup.enter_context(daemon.connect())
        client.sendall(text)
        return client

    assert b"longer than 65536" in client_saying(b" " * 70_000).recv(1000)
    assert b"nest" in client_saying(b"[" * 100 + b"]" * 100 + b"\n").recv(1000)
    assert "536870912" in daemon.ask(command="apply", bytes=1 << 40)["error"]
    streams = [client_saying(b'{"command": "events", "after": 0}\n') for _ in range(9)]
    assert sum(b"8 streams" in stream.recv(1000) for stream in streams) == 1
    for _ in range(20):
        client_saying(b'{"command": "show", "what": "labels"}\n')  # It never reads.
        client_saying(b'{"command": "apply", "bytes": 500000000}\n{')
    assert daemon.apply(swapping_router(1))["applied"]
    assert int(daemon.status("VmRSS")) < 400_000


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (768 << 20, 768 << 20))
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))


def router_with(**keys):
    return json.dumps({"format": 1, "router": "R", "ports": [link_port("west")], **keys})


PAST_THE_LIMITS = {
    "nesting": (lambda: "[" * 1_000_000 + "]" * 1_000_000, "32"),
    "labels": (lambda: router_with(labels=[0] * (1 << 20) + [0]), "1048576"),
    "routes": (lambda: router_with(routes=[0] * 4_000_001), "4000000"),
    "stack": (lambda: router_with(labels=[{"in": 16, "out": [16] * 17, "port": "west"}]), "16"),
    "ports": (lambda: router_with(ports=[0] * 251), "250"),
    "name": (lambda: router_with(router="x" * 10_000_000), "80"),
}


@pytest.mark.parametrize("limit", PAST_THE_LIMITS)
def test_a_file_past_a_limit_is_refused_in_little_time_and_memory(folder, limit):
    make, number = PAST_THE_LIMITS[limit]
    (folder / "r.json").write_text(make())
    message = run(PCYCLED, folder / "r.json", "--check", status=2, preexec_fn=capped).stderr
    assert number in message.replace(",", "") and len(message) < 500


@pytest.mark.parametrize("command", [(PCYCLED, "--check"), (PCYCLE, "apply"), (PCYCLE, "compare")])
def test_a_huge_file_is_refused_unread(folder, command):
    with open(folder / "huge", "wb") as file:
        file.truncate(1 << 36)
    assert "MiB" in run(*command, folder / "huge", status=2, preexec_fn=capped).stderr


def test_planning_and_verifying_need_no_root(folder):
    as_nobody = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"] if os.geteuid() == 0 else []
    folder.chmod(0o777)
    run("cp", PCYCLE, EXAMPLES / "triangle.yaml", folder)
    run(*as_nobody, "./pcycle", "plan", "triangle.yaml", "-o", "plan", cwd=folder)
    assert "Every LSP arrives" in run(*as_nobody, "./pcycle", "verify", "plan", cwd=folder).stdout
