"""What needs Debian's own kernel, or a PCI bus."""

import json
import random
import shlex

from support.machines import SLOW, Machine
from support.programs import PCYCLED, ROOT, wait_for
from support.routers import OWN_MAC, PEER_MAC, frame_in, frame_out, is_mpls, link_port, mac_bytes


def test_linux_mpls_and_pktgen_work_with_pcycled(lab):
    script = f"""cd {shlex.quote(str(ROOT))}
        /usr/bin/python3 -B -m pytest -c tests/pytest.ini --color=no --tb=short tests/interop/guest"""
    machine = Machine(lab.host(), ["veth", "tun", "mpls_router", "mpls_iptunnel", "pktgen"], script)
    machine.expect_success()
    assert "4 passed" in machine.console.log()


def test_pcycled_on_pci_nics_repairs_a_link_that_is_set_down(lab):
    host = lab.host()
    devices = ["-device", "intel-iommu,intremap=on"]
    slots = {"west": "10", "east": "11", "south": "12"}
    for name, slot in slots.items():
        host.ip(f"tuntap add {name} mode tap", f"link set {name} mtu 9000")
        host.bring_up(name)
        devices += ["-netdev", f"tap,id={name},ifname={name},script=no,downscript=no"]
        devices += ["-device", f"e1000e,id=nic-{name},netdev={name},addr={slot},romfile="]

    # BFD on east is slow enough for an emulated processor, so it is the carrier that finds the cut.
    router = {
        "format": 1,
        "router": "R",
        "ports": [link_port(name, mtu=9000, bfd=name == "east") for name in slots],
        "bypasses": [{"name": "round", "out": [900], "port": "south"}],
        "labels": [{"in": 1000, "out": [1007], "port": "east", "bypass": "round"}],
    }
    ports = " ".join(f"--port {name}=00:{slot}.0" for name, slot in slots.items())
    script = f"""echo {shlex.quote(json.dumps(router))} > /run/router.json
        for slot in {' '.join(slots.values())}; do
            echo vfio-pci > /sys/bus/pci/devices/0000:00:$slot.0/driver_override
            echo 0000:00:$slot.0 > /sys/bus/pci/drivers_probe
        done
        {shlex.quote(str(PCYCLED))} /run/router.json {ports} --cores 1 --bfd-interval 5s --wait-to-restore 0s 2>&1 | cat"""
    machine = Machine(host, ["vfio-pci", "vfio_iommu_type1"], script, devices, "intel_iommu=on hugepages=512")
    neighbour_port = {"name": "p", "address": "198.19.0.3/31", "peer": "198.19.0.2", "mac": PEER_MAC["east"]}
    neighbour = host.pcycled({"ports": [neighbour_port]}, {"p": "af_packet:east"}, "--bfd-interval=5s")
    for name in slots:
        machine.console.wait_for_log(f"port {name} is up", SLOW)
    neighbour.wait_until_up()

    def wait_for_news(text):
        wait_for(lambda: text in machine.console.log().partition("port east is out of use")[2], text)

    west, east, south = (host.tap(name) for name in slots)
    payload = random.randbytes(8992)
    west.send(frame_in(payload))
    assert east.receive(is_mpls) == frame_out(payload)

    machine.set_link("nic-east", False)
    wait_for_news("port east is dead: no_carrier")
    west.send(frame_in(payload))
    protection_label = bytes.fromhex("8847003840ff")  # 900, with TTL 255.
    assert south.receive(is_mpls) == mac_bytes(PEER_MAC["south"] + OWN_MAC["south"]) + protection_label + frame_out(payload)[14:]

    machine.set_link("nic-east", True)
    wait_for_news("port east is up")
    west.send(frame_in(payload))
    assert east.receive(is_mpls) == frame_out(payload)
