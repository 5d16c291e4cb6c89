"""pcycled as a process: its socket, its signals, and BFD between two of them."""

import fcntl
import os
import signal
import socket
import time

import pytest

from support.programs import PCYCLE, pcycle_json, run, wait_for
from support.routers import NULL_DEVICES, swapping_router


def start_pair(lab, addresses=("198.19.0.0", "198.19.0.1"), length=31, labels=0):
    hosts = lab.host(), lab.host()
    lab.link(hosts[0], "eth0", hosts[1], "eth0")
    daemons = []
    for host, own, peer in zip(hosts, addresses, reversed(addresses)):
        router = {
            "ports": [{"name": "p", "address": f"{own}/{length}", "peer": peer}],
            "labels": [{"in": 16 + i, "out": [16 + i], "port": "p"} for i in range(labels)],
        }
        daemons.append(host.pcycled(router, {"p": "af_packet:eth0"}, "--bfd-interval=300ms", "--wait-to-restore=0s"))
    for daemon in daemons:
        daemon.wait_until_up()
    return daemons


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_it_stops_cleanly(lab, how):
    daemon = lab.host().pcycled(swapping_router(), NULL_DEVICES)
    assert daemon.process.stop(how) == 0
    assert not daemon.socket_path.exists()


def test_each_listing_comes_as_a_table_and_as_json(lab):
    daemon = start_pair(lab, labels=1)[0]
    for what, word in {"ports": "af_packet:eth0", "bfd": "up", "labels": "working", "routes": "prefix", "counters": "drops.martian"}.items():
        assert word in run(PCYCLE, "show", what, "--socket", daemon.socket_path).stdout
        assert list(pcycle_json("show", what, "--socket", daemon.socket_path)) == ["router", what]


def test_bad_and_idle_clients_harm_nobody(lab):
    daemon = lab.host().pcycled(swapping_router(), NULL_DEVICES)
    for _ in range(40):
        lab.cleanup.enter_context(socket.socket(socket.AF_UNIX)).connect(str(daemon.socket_path))
    assert 'did you mean "ports"' in daemon.ask(command="show", what="prots")["error"]
    assert "runs no BFD" in run(PCYCLE, "bfd", "east", "--down", "--socket", daemon.socket_path, status=2).stderr
    assert len(daemon.show("ports")) == 2


def test_a_socket_that_is_in_use_or_is_a_file_is_left_alone(lab):
    host = lab.host()
    first = host.pcycled(swapping_router(), NULL_DEVICES)
    second = host.pcycled(first.socket_path.with_suffix(".json"), NULL_DEVICES, wait=False).process
    assert second.wait() == 2 and "another daemon" in second.log()
    assert first.show("ports")

    first.process.stop()
    first.socket_path.write_text("mine")
    assert host.pcycled(first.socket_path.with_suffix(".json"), NULL_DEVICES, wait=False).process.wait() == 2
    assert first.socket_path.read_text() == "mine"


def test_bfd_runs_over_ipv6(lab):
    near, far = start_pair(lab, ("2001:db8::a", "2001:db8::b"), 127)
    far.process.stop(signal.SIGKILL)
    near.wait_for_port("p", "dead")


def test_bfd_stays_up_through_listings_reloads_new_lsps_and_a_capture(lab):
    near, far = start_pair(lab, labels=200_000)
    capture = lab.start(PCYCLE, "capture", "-o", lab.folder / "all.pcapng", "--socket", near.socket_path)
    assert len(near.show("labels")) == 200_000
    near.process.popen.send_signal(signal.SIGHUP)
    near.process.wait_for_log("in force by reload")
    router = near.running_file()
    router["labels"] += [{"in": 500_000 + i, "out": [16], "port": "p"} for i in range(10_000)]
    assert near.apply(router)["changes"]["labels"]["added"] == 10_000
    assert len(near.show("labels")) == 210_000
    wait_for((lab.folder / "all.pcapng").exists, "the capture")
    assert capture.stop(signal.SIGINT) == 0
    assert [daemon.session("p")["falls"] for daemon in (near, far)] == [0, 0]


def test_timers_change_while_up_and_the_session_can_be_turned_off(lab):
    near, far = start_pair(lab)
    run(PCYCLE, "bfd", "p", "--interval", "400ms", "--multiplier", "5", "--socket", near.socket_path)
    wait_for(lambda: far.session("p")["detection_time_us"] == 2_000_000, "the new timers")
    assert far.session("p")["falls"] == 0
    run(PCYCLE, "bfd", "p", "--down", "--socket", near.socket_path)
    far.wait_for_port("p", "reserve")
    run(PCYCLE, "bfd", "p", "--up", "--socket", near.socket_path)
    far.wait_until_up()


def test_being_stopped_is_reported_as_a_stall_and_not_held_against_the_link(lab):
    daemons = start_pair(lab)
    for daemon in daemons:
        daemon.process.popen.send_signal(signal.SIGSTOP)
    time.sleep(1.5)  # Longer than the detection time.
    for daemon in daemons:
        daemon.process.popen.send_signal(signal.SIGCONT)
    for daemon in daemons:
        wait_for(lambda: daemon.show("counters")["stalls"]["longest_us"] > 1_000_000, "the report")
        received = daemon.session("p")["received"]
        wait_for(lambda: daemon.session("p")["received"] > received, "a hello")
        assert daemon.session("p")["falls"] == 0


def test_readers_of_the_log_and_of_the_watchdog_that_stall_hold_up_nothing(lab):
    unread, log = os.pipe()
    lab.cleanup.callback(os.close, unread)
    os.write(log, bytes(fcntl.fcntl(log, fcntl.F_SETPIPE_SZ, 4096)))
    host = lab.host()
    systemd = host.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    systemd.bind(str(lab.folder / "notify"))
    environment = {**os.environ, "NOTIFY_SOCKET": systemd.getsockname(), "WATCHDOG_USEC": "4"}
    daemon = host.pcycled(swapping_router(), NULL_DEVICES, wait=False, stderr=log, env=environment)
    os.close(log)
    wait_for(daemon.socket_path.exists, "the socket")
    for _ in range(300):
        assert daemon.ask(command="drain")["ports"] and daemon.ask(command="undrain")["ports"]
    assert daemon.process.stop() == 0


def test_no_thread_but_the_worker_may_run_on_the_workers_core(lab):
    cores = sorted(os.sched_getaffinity(0))
    if len(cores) < 2:
        pytest.skip("this machine has one core")
    daemon = lab.host().pcycled(swapping_router(), NULL_DEVICES, f"--cores={cores[-1]}", "--telemetry")
    threads = [int(name) for name in os.listdir(f"/proc/{daemon.process.popen.pid}/task")]
    assert len(threads) > 3
    wait_for(lambda: sum(cores[-1] in os.sched_getaffinity(thread) for thread in threads) == 1, "one thread there")
    assert {cores[-1]} in [os.sched_getaffinity(thread) for thread in threads]
