"""Other people's routers, as neighbours that speak BFD."""

import json
import socket

from .programs import TIMEOUT, ROOT, run, wait_for

# scripts/interop unpacks the packages here, since installing them would start their daemons.
BIRD = ROOT / "build/bird2/usr/sbin"
FRR = ROOT / "build/frr/usr"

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
        # They would hide a checkout in /var/tmp, so FRR's programs are found from the working directory.
        script = """cd "$1" && shift
            for top in /run /var/tmp /var/lib; do mount -t tmpfs none $top; mkdir $top/frr; done
            printf 'root:x:0:\\nfrrvty:x:1:root\\n' >/run/group
            mount --bind /run/group /etc/group
            exec env "$@"
            """
        command = [FRR, "LD_LIBRARY_PATH=lib/x86_64-linux-gnu/frr", f"lib/frr/{name}", "--user=root", "--group=root", "-P0", *paths]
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
            vty.settimeout(TIMEOUT)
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


def forward_like_a_router(host):
    """What Linux needs to loop BFD echoes. The settings are those of this namespace alone."""
    script = """cd /proc/sys/net
        echo 1 | tee ipv4/ip_forward ipv6/conf/all/forwarding
        echo 0 | tee ipv4/conf/*/rp_filter ipv4/conf/*/send_redirects"""
    host.run("sh", "-ec", script)
