"""BFD with BIRD 2 and with FRR."""

import json
import signal

import pytest

from support.neighbours import Bird, Frr, forward_like_a_router
from support.programs import PCYCLE, run, wait_for

ADDRESSES = {"ipv4": ("198.19.0.1", "198.19.0.2", 30), "ipv6": ("2001:db8::1", "2001:db8::2", 64)}


@pytest.mark.parametrize("family", ADDRESSES)
@pytest.mark.parametrize("software", [Bird, Frr])
def test_a_session_comes_up_changes_timers_finds_silence_and_survives_restarts(lab, software, family):
    ours, theirs, length = ADDRESSES[family]
    near, far = lab.host(), lab.host()
    wire = lab.wire(near, "eth0", far, "eth0")
    far.configure("eth0", f"{theirs}/{length}")
    peer = software(far, lab.folder, ours, theirs)

    def start_pcycled():
        port = {"name": "p", "address": f"{ours}/{length}", "peer": theirs}
        return near.pcycled({"ports": [port]}, {"p": "af_packet:eth0"}, "--bfd-interval=200ms", "--wait-to-restore=0s")

    def wait_until_both_agree(milliseconds):
        """Takes the peer's detection time. Ours is twice that."""
        daemon.wait_until_up()
        wait_for(lambda: daemon.session("p")["detection_time_us"] == 2 * milliseconds * 1000, "our timers")
        wait_for(lambda: peer.session() == (True, milliseconds), "the peer's timers")
        wait_for(lambda: not daemon.session("p")["polling"], "the peer's Final")

    daemon = start_pcycled()
    peer.start(100)
    wait_until_both_agree(600)

    peer.set_interval(300)
    wait_until_both_agree(900)
    run(PCYCLE, "bfd", "p", "--interval=500ms", "--socket", daemon.socket_path)
    wait_until_both_agree(1500)
    run(PCYCLE, "bfd", "p", "--interval=200ms", "--socket", daemon.socket_path)
    wait_until_both_agree(900)
    assert daemon.session("p")["falls"] == 0

    for sides, diagnostic in [((), "detection_time_expired"), (("near",), "neighbour_signalled_down")]:
        wire.cut(*sides)
        daemon.wait_for_port("p", "dead")
        wait_for(lambda: not peer.session()[0], "the peer to notice")
        assert daemon.session("p")["diagnostic"] == diagnostic
        wire.mend()
        wait_until_both_agree(900)

    for process in peer.processes:
        process.stop(signal.SIGKILL)
    peer.start(300)
    wait_for(lambda: daemon.session("p")["falls"] == 3, "the restart to show")
    wait_until_both_agree(900)

    assert not any(daemon.session("p")["refused"][reason] for reason in ("bad_udp", "ttl", "length"))
    daemon.process.stop(signal.SIGKILL)
    daemon = start_pcycled()
    wait_until_both_agree(900)


@pytest.mark.parametrize("software", [Bird])
@pytest.mark.parametrize(("our_type", "their_type"), [("keyed-sha1", "keyed sha1"), ("meticulous-sha1", "meticulous keyed sha1")])
def test_an_authenticated_session_needs_the_same_secret(lab, software, our_type, their_type):
    ours, theirs, length = ADDRESSES["ipv4"]
    near, far = lab.host(), lab.host()
    lab.link(near, "eth0", far, "eth0")
    far.configure("eth0", f"{theirs}/{length}")
    keys = lab.folder / "keys.json"
    keys.write_text(json.dumps({"format": 1, "keys": [{"id": 3, "type": our_type, "secret": "sesame"}]}))
    keys.chmod(0o600)
    port = {"name": "p", "address": f"{ours}/{length}", "peer": theirs}
    daemon = near.pcycled({"ports": [port]}, {"p": "af_packet:eth0"}, "--bfd-interval=200ms", "--keys", keys)
    peer = software(far, lab.folder, ours, theirs)

    peer.authentication = f'authentication {their_type}; password "other" {{ id 3; }};'
    peer.start(200)
    wait_for(lambda: daemon.session("p")["refused"]["authentication"] > 1, "the refusals")
    assert daemon.session("p")["state"] == "down" and not peer.session()[0]

    peer.authentication = peer.authentication.replace("other", "sesame")
    peer.set_interval(200)
    wait_for(lambda: peer.session() == (True, 600), "the peer")
    before = daemon.session("p")
    wait_for(lambda: daemon.session("p")["received"] > before["received"] + 20, "hellos")
    after = daemon.session("p")
    assert (after["state"], after["falls"], after["refused"]) == ("up", 0, before["refused"]) and peer.session()[0]


@pytest.mark.parametrize("family", ADDRESSES)
@pytest.mark.parametrize("software", [Bird, Frr])
def test_echoes_through_linux_find_a_one_way_fault_that_takes_no_session_down(lab, software, family):
    ours, theirs, length = ADDRESSES[family]
    near, far = lab.host(), lab.host()
    wire = lab.wire(near, "eth0", far, "eth0")
    far.configure("eth0", f"{theirs}/{length}")
    forward_like_a_router(far)
    software(far, lab.folder, ours, theirs).start(100)
    # BIRD invites no echoes. FRR does, at 50 ms, which counts where the port has no key.
    port = {"name": "p", "address": f"{ours}/{length}", "peer": theirs, **({"echo_interval": "auto"} if software is Bird else {})}
    daemon = near.pcycled({"ports": [port]}, {"p": "af_packet:eth0"}, "--bfd-interval=1s", "--bfd-multiplier=100", "--wait-to-restore=0s")
    wait_for(lambda: daemon.port("p")["liveness"]["echoes"] == "answered", "the echoes")
    assert daemon.port("p")["liveness"]["echo_interval_us"] >= (50_000 if software is Frr else 10_000)

    wire.cut("near")
    wait_for(lambda: daemon.port("p")["tier"] == "suspect", "the suspicion")
    wire.mend()
    wait_for(lambda: daemon.port("p")["liveness"]["lost"] >= 3 and daemon.port("p")["tier"] == "alive", "the return")
    assert daemon.session("p")["falls"] == 0


@pytest.mark.parametrize("family", ADDRESSES)
@pytest.mark.parametrize("software", [Frr])
def test_the_neighbours_echoes_come_back_to_it(lab, software, family):
    ours, theirs, length = ADDRESSES[family]
    near, far = lab.host(), lab.host()
    lab.link(near, "eth0", far, "eth0")
    far.configure("eth0", f"{theirs}/{length}")
    port = {"name": "p", "address": f"{ours}/{length}", "peer": theirs}
    daemon = near.pcycled({"ports": [port]}, {"p": "af_packet:eth0"}, "--bfd-interval=200ms")
    peer = software(far, lab.folder, ours, theirs)
    peer.start(200)
    wait_for(lambda: peer.session()[0], "the session")
    peer.tell("configure terminal", "bfd", peer.peer, "echo transmit-interval 200", "echo-mode")
    wait_for(lambda: json.loads(peer.tell("show bfd peers counters json"))[0]["echo-packet-input"] >= 8, "its echoes")
    assert daemon.port("p")["liveness"]["looped"] >= 8 and daemon.session("p")["falls"] == 0
    # This Linux does not forward, so our own never come back.
    daemon.process.wait_for_log("echoes do not come back")
    assert daemon.port("p")["tier"] == "alive"
