"""Test hosts: network namespaces with no name and no route out, which end with the test."""

import contextlib
import ctypes
import json
import os
import signal
import socket
import subprocess
import time
from pathlib import Path

from .programs import TIMEOUT, PCYCLE, PCYCLED, run, wait_for

CLONE_NEWNET = 0x40000000
ETH_P_ALL = 3
libc = ctypes.CDLL(None, use_errno=True)


def checked(result):
    if result != 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))


def open_own_namespace():
    return os.open("/proc/thread-self/ns/net", os.O_RDONLY)


@contextlib.contextmanager
def returning_home():
    home = open_own_namespace()
    try:
        yield
    finally:
        checked(libc.setns(home, CLONE_NEWNET))
        os.close(home)


class Process:
    def __init__(self, arguments, log, **options):
        self.log_path = log
        with open(log, "w") as output:
            self.popen = subprocess.Popen(
                ["setpriv", "--pdeathsig=KILL", *map(str, arguments)],
                **{"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output, **options},
            )

    def log(self):
        return self.log_path.read_text(errors="replace")

    def wait_for_log(self, text, timeout=TIMEOUT):
        def is_there():
            has_ended = self.popen.poll() is not None
            assert text in self.log() or not has_ended, f"it ended without {text!r}:\n{self.log()}"
            return text in self.log()

        wait_for(is_there, repr(text), timeout)

    def wait(self):
        return self.popen.wait(TIMEOUT)

    def stop(self, how=signal.SIGTERM):
        self.popen.send_signal(how)
        return self.wait()


class Daemon:
    """A pcycled, asked over its control socket."""

    def __init__(self, process, socket_path):
        self.process = process
        self.socket_path = socket_path

    def connect(self):
        client = socket.socket(socket.AF_UNIX)
        client.connect(str(self.socket_path))  # With a time-out, it would not wait its turn.
        client.settimeout(TIMEOUT)
        return client

    def ask(self, upload=b"", **request):
        with self.connect() as client:
            client.sendall(json.dumps(request).encode() + b"\n" + upload)
            return json.load(client.makefile())

    def show(self, what, **filters):
        return self.ask(command="show", what=what, **filters)[what]

    def apply(self, router, **options):
        text = json.dumps({"format": 1, "router": "R", **router}).encode()
        return self.ask(text, command="apply", bytes=len(text), **options)

    def running_file(self):
        return self.ask(command="fetch")

    def pcycle(self, *arguments, **options):
        return run(PCYCLE, *arguments, "--socket", self.socket_path, **options)

    def pcycle_json(self, *arguments, **options):
        return json.loads(self.pcycle(*arguments, "--json", **options).stdout)

    def status(self, key):
        """A line of the kernel's status of the process."""
        lines = Path(f"/proc/{self.process.popen.pid}/status").read_text().splitlines()
        return next(line.split()[1] for line in lines if line.startswith(key + ":"))

    def port(self, name):
        return next(port for port in self.show("ports") if port["name"] == name)

    def session(self, port):
        return next(session for session in self.show("bfd") if session["port"] == port)

    def wait_for_port(self, name, state):
        wait_for(lambda: self.port(name)["state"] == state, f"port {name} to be {state}")

    def wait_until_up(self):
        wait_for(lambda: all(port["state"] == "up" for port in self.show("ports")), "all ports")


class Tap:
    """Raw frames on an interface."""

    def __init__(self, raw):
        self.raw = raw

    def send(self, frame):
        self.raw.send(bytes(frame))

    def receive(self, wanted=lambda frame: True):
        deadline = time.monotonic() + TIMEOUT
        while True:
            self.raw.settimeout(max(0.001, deadline - time.monotonic()))
            frame, (_, _, kind, *_) = self.raw.recvfrom(65536)
            if kind != socket.PACKET_OUTGOING and wanted(frame):
                return frame


class Host:
    def __init__(self, lab):
        self.lab = lab
        with returning_home():
            checked(libc.unshare(CLONE_NEWNET))
            self.handle = open_own_namespace()
        lab.cleanup.callback(os.close, self.handle)
        self.path = f"/proc/{os.getpid()}/fd/{self.handle}"
        self.ip("link set lo up")

    @contextlib.contextmanager
    def entered(self):
        with returning_home():
            checked(libc.setns(self.handle, CLONE_NEWNET))
            yield

    def run(self, *arguments, **options):
        with self.entered():
            return run(*arguments, **options)

    def ip(self, *commands):
        return self.run("ip", "-batch", "-", input="\n".join(commands)).stdout

    def start(self, *arguments, **options):
        with self.entered():
            return self.lab.start(*arguments, **options)

    def socket(self, *arguments):
        with self.entered():
            made = self.lab.cleanup.enter_context(socket.socket(*arguments))
        made.settimeout(TIMEOUT)
        return made

    def tap(self, interface):
        raw = self.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        raw.bind((interface, ETH_P_ALL))
        return Tap(raw)

    def bring_up(self, interface):
        self.ip(f"link set {interface} addrgenmode none", f"link set {interface} up")

    def configure(self, interface, *addresses, gateways=()):
        self.ip(*(f"address add {each} dev {interface}{' nodad' * (':' in each)}" for each in addresses))
        self.ip(*(f"route add default via {each}" for each in gateways))

    def without_offloads(self, interface):
        self.run("ethtool", "-K", interface, "tso", "off", "gso", "off")

    def ping(self, address, *flags):
        """Whether an answer comes, however many tries it takes."""
        return self.run("ping", "-c1", "-i0.2", "-w30", *flags, address, status=None).returncode == 0

    def pcycled(self, router, ports, *flags, wait=True, program=PCYCLED, **options):
        """`router` is a file, or what to write into one."""
        if isinstance(router, dict):
            text = json.dumps({"format": 1, "router": "R", **router})
            router = self.lab.new_path("json")
            router.write_text(text)
        socket_path = router.with_suffix(".sock")
        devices = [f"--port={name}={device}" for name, device in ports.items()]
        idle = [] if "--idle" in flags else ["--idle", "sleep"]
        daemon = Daemon(self.start(program, router, *devices, "--socket", socket_path, *idle, *flags, **options), socket_path)
        if wait:
            daemon.process.wait_for_log("is running")
        return daemon


class Wire:
    """A link through a bridge of its own, which can drop frames while both ends keep their carrier."""

    def __init__(self, lab, near, near_name, far, far_name):
        self.middle = Host(lab)
        self.middle.ip("link add bridge type bridge mcast_snooping 0")
        for side, host, name in (("near", near, near_name), ("far", far, far_name)):
            lab.link(self.middle, side, host, name)
            self.middle.ip(f"link set {side} master bridge")
        self.middle.bring_up("bridge")
        self.middle.run("nft", "table bridge cut { counter labelled {}; chain c { type filter hook forward priority 0; }; }")

    def cut(self, *from_sides):
        """Drops what comes from "near", from "far", or by default from both."""
        rules = (f"iifname {side} {action}" for side in from_sides or ("near", "far") for action in ("ether type 0x8847 counter name labelled", "drop"))
        self.middle.run("nft", ";".join(f"add rule bridge cut c {rule}" for rule in rules))

    def mend(self):
        self.middle.run("nft", "flush chain bridge cut c")

    def labelled_frames_dropped(self):
        listing = self.middle.run("nft", "--json", "list counter bridge cut labelled").stdout
        return json.loads(listing)["nftables"][-1]["counter"]["packets"]


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.cleanup = contextlib.ExitStack()
        self.processes = []
        self.serial = 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.stop(signal.SIGKILL)
            print(f"--- {' '.join(process.popen.args[2:])}\n{process.log()[-3000:]}")  # Shown on failure.
        self.cleanup.close()

    def end_processes(self):
        while self.processes:
            self.processes.pop().stop(signal.SIGKILL)

    def new_path(self, extension):
        self.serial += 1
        return self.folder / f"{self.serial}.{extension}"

    def start(self, *arguments, **options):
        self.processes.append(Process(arguments, self.new_path("log"), **options))
        return self.processes[-1]

    def host(self):
        return Host(self)

    def link(self, near, near_name, far, far_name, mtu=1500, queues=1):
        settings = f"mtu {mtu} numrxqueues {queues} numtxqueues {queues}"
        near.ip(f"link add name {near_name} {settings} type veth peer name {far_name} {settings} netns {far.path}")
        near.bring_up(near_name)
        far.bring_up(far_name)

    def wire(self, near, near_name, far, far_name):
        return Wire(self, near, near_name, far, far_name)
