"""BFD with BIRD 2 and with FRR."""

import json
import signal
import socket

import pytest

from support.programs import PATIENCE, PCYCLE, ROOT, run, wait_for

# scripts/interop unpacks the packages here, since installing them would start their daemons.
BIRD = ROOT / "build/bird2/usr/sbin"
FRR = ROOT / "build/frr/usr"

ADDRESSES = {"ipv4": ("198.19.0.1", "198.19.0.2", 30), "ipv6": ("2001:db8::1", "2001:db8::2", 64)}

# A peer whose session falls may say so only with its next packet, a second later (RFC 5880 section 6.8.3).
# Its multiplier is twice ours, so that we hear that packet before our own detection time ends.
PEER_MULTIPLIER = 6


class Bird:
    authentication = ""

    def __init__(self, host, folder, ours, theirs):
        self.host, self.folder, self.ours = host, folder, ours
        self.processes = []

    def write_config(self, milliseconds):
        (self.folder / "bird.conf").write_text(
            f"""router id 198.19.0.2;
            protocol device {{}}
            protocol bfd {{
                interface "eth0" {{ interval {milliseconds} ms; multiplier {PEER_MULTIPLIER}; {self.authentication} }};
                neighbor {self.ours} dev "eth0";
            }}"""
        )

    def start(self, milliseconds):
        self.write_config(milliseconds)
        self.processes = [self.host.start(BIRD / "bird", "-f", "-c", self.folder / "bird.conf", "-s", self.folder / "bird.ctl")]

    def tell(self, command):
        return run(BIRD / "birdc", "-s", self.folder / "bird.ctl", *command.split(), status=None).stdout

    def set_interval(self, milliseconds):
        self.write_config(milliseconds)
        assert "Reconfigured" in self.tell("configure")

    def session(self):
        """Whether it is up, and its detection time in milliseconds."""
        rows = [line.split() for line in self.tell("show bfd sessions").splitlines() if line.startswith(self.ours)]
        return (rows[0][2] == "Up", round(float(rows[0][-1]) * 1000)) if rows else (False, 0)


class Frr:
    def __init__(self, host, folder, ours, theirs):
        self.host, self.folder = host, folder
        self.peer = f"peer {ours} local-address {theirs} interface eth0"
        self.processes = []

    def start_daemon(self, name, config):
        (self.folder / f"{name}.conf").write_text(config)
        paths = ["-f", f"{name}.conf", "-i", f"{name}.pid", "-z", "zserv", "--vty_socket", "."]
        paths[1::2] = [self.folder / path for path in paths[1::2]]
        # The private mounts give FRR the group that it insists on, and keep what it writes to fixed paths off this machine.
        script = """for top in /run /var/tmp /var/lib; do mount -t tmpfs none $top; mkdir $top/frr; done
            printf 'root:x:0:\\nfrrvty:x:1:root\\n' >/run/group
            mount --bind /run/group /etc/group
            exec env "$@"
            """
        command = [f"LD_LIBRARY_PATH={FRR}/lib/x86_64-linux-gnu/frr", FRR / "lib/frr" / name, "--user=root", "--group=root", "-P0", *paths]
        return self.host.start("unshare", "--mount", "sh", "-ec", script, "sh", *command)

    def start(self, milliseconds):
        (self.folder / "zserv").unlink(missing_ok=True)
        self.processes = [self.start_daemon("zebra", "")]
        wait_for((self.folder / "zserv").exists, "zebra")
        self.processes.append(self.start_daemon("bfdd", "\n".join(self.settings(milliseconds)) + "\n"))

    def settings(self, milliseconds):
        intervals = [f"receive-interval {milliseconds}", f"transmit-interval {milliseconds}"]
        return ["bfd", self.peer, f"detect-multiplier {PEER_MULTIPLIER}", *intervals]

    def tell(self, *commands):
        """Speaks on the daemon's socket as vtysh does, which itself runs only where FRR is installed."""
        with socket.socket(socket.AF_UNIX) as vty:
            if vty.connect_ex(str(self.folder / "bfdd.vty")) != 0:
                return ""
            vty.settimeout(PATIENCE)
            for command in ("enable", *commands):
                vty.sendall(command.encode() + b"\0")
                reply = b""
                while reply[-4:-1] != b"\0\0\0":  # A byte of status follows these.
                    reply += (more := vty.recv(65536))
                    assert more, "bfdd has closed its socket"
                assert reply[-1] == 0, reply
        return reply[:-4].decode()

    def set_interval(self, milliseconds):
        self.tell("configure terminal", *self.settings(milliseconds))

    def session(self):
        reply = self.tell("show bfd peers json")
        peers = json.loads(reply) if reply.startswith("[") else []
        if not peers:
            return False, 0
        slower = max(peers[0]["receive-interval"], peers[0]["remote-transmit-interval"])
        return peers[0]["status"] == "up", slower * peers[0]["remote-detect-multiplier"]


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
