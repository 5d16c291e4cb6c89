"""Other forwarders, each swapping the labels that tests/bench/tables.py does, on the router's core."""

import os
import shutil
import subprocess
from pathlib import Path

from rig import ROUTER_CPU, SIDES, TESTER_CPU
from support.programs import run, wait_for
from support.routers import OWN_MAC, PEER_MAC

VPP = shutil.which("vpp")
OVS_VSWITCHD = Path("/usr/lib/openvswitch-switch-dpdk/ovs-vswitchd-dpdk")
NO_DEVICES = ("--no-pci", "--no-huge", "--no-shconf", "--no-telemetry")


def start_testpmd(links, burst):
    process = links.home.start(
        *("stdbuf", "-oL", "dpdk-testpmd", *NO_DEVICES, "-m256", f"--lcores=0@{TESTER_CPU},1@{ROUTER_CPU}"),
        *(f"--vdev={device}" for device in links.testpmd),
        *("--", "--forward-mode=macswap", "--total-num-mbufs=16384", "--no-mlockall", f"--burst={burst}"),
        # Its AF_XDP driver takes the buffers to lie close together.
        *(("--mp-alloc=anon", "--no-iova-contig") if "af_xdp" in links.testpmd[0] else ()),
        stdin=subprocess.PIPE,
    )
    process.wait_for_log("Press enter to exit")
    return process


def start_open_vswitch(links, labels):
    """On vhost-user ports."""
    folder = links.folder
    environment = os.environ | {f"OVS_{name}DIR": str(folder) for name in ("RUN", "LOG", "DB", "SYSCONF")}
    run("ovsdb-tool", "create", env=environment)
    links.home.start("ovsdb-server", f"--remote=punix:{folder}/db.sock", env=environment)
    wait_for((folder / "db.sock").exists, "ovsdb-server")
    settings = {
        "dpdk-init": "true",
        "dpdk-lcore-mask": hex(1 << TESTER_CPU),
        "pmd-cpu-mask": hex(1 << ROUTER_CPU),
        "dpdk-extra": " ".join((*NO_DEVICES, "--legacy-mem", "-m", "2048")),
    }
    configuration = (f'other_config:{key}="{value}"' for key, value in settings.items())
    run("ovs-vsctl", "--no-wait", "init", "--", "set", "Open_vSwitch", ".", *configuration, env=environment)
    process = links.home.start(OVS_VSWITCHD, env=environment)
    commands = ["add-br lsr -- set bridge lsr datapath_type=netdev fail_mode=secure"]
    commands += [f"add-port lsr {side} -- set interface {side} type=dpdkvhostuser" for side in SIDES[:2]]
    run("ovs-vsctl", *" -- ".join(commands).split(), env=environment)
    flows = (
        f"in_port=west,dl_dst={OWN_MAC['west']},mpls,mpls_label={1000 + n},actions=set_mpls_label:{1007 + n},dec_mpls_ttl,"
        f"mod_dl_src:{OWN_MAC['east']},mod_dl_dst:{PEER_MAC['east']},output:east"
        for n in range(labels)
    )
    run("ovs-ofctl", "add-flows", "lsr", "-", input="\n".join(flows), env=environment)
    return process


def start_vpp(links, labels):
    """On memif ports."""
    folder = links.folder
    commands = [f"create memif socket id 1 filename {folder}/memif", "mpls table add 0"]
    for number, side in enumerate(SIDES[:2]):
        commands += [
            f"create interface memif id {number} socket-id 1 master hw-addr {OWN_MAC[side]}",
            f"set interface ip address memif1/{number} 198.19.0.{2 * number}/31",
            f"set interface mpls memif1/{number} enable",
            f"set interface state memif1/{number} up",
        ]
    commands.append(f"set ip neighbor memif1/1 198.19.0.3 {PEER_MAC['east']} static")
    commands += [f"mpls local-label add {1000 + n} eos via 198.19.0.3 memif1/1 out-labels {1007 + n}" for n in range(labels)]
    # This socket only shows that the commands before it are done.
    commands.append(f"create memif socket id 2 filename {folder}/last")
    commands.append("create interface memif id 0 socket-id 2 master")
    commands.append("set interface state memif2/0 up")
    (folder / "commands").write_text("\n".join(commands) + "\n")
    prefix = f"pcycle-{os.getpid()}-{folder.stem}"
    for segment in ("global_vm", "vpe-api"):
        links.lab.cleanup.callback(Path(f"/dev/shm/{prefix}-{segment}").unlink, missing_ok=True)
    (folder / "startup").write_text(
        f"""unix {{ nodaemon nosyslog runtime-dir {folder} exec {folder}/commands }}
        api-segment {{ prefix {prefix} }}
        cpu {{ main-core {ROUTER_CPU} }}
        memory {{ main-heap-size 2G main-heap-page-size default }}
        statseg {{ size 256M }}
        buffers {{ page-size default }}
        plugins {{ plugin default {{ disable }} plugin memif_plugin.so {{ enable }} }}"""
    )
    process = links.home.start(VPP, "-c", folder / "startup")
    wait_for((folder / "last").exists, "VPP's last command", 300)
    return process
