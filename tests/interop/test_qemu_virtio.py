"""virtio NICs with several queues, in a virtual machine, as most clouds and labs have them."""

import json
import shlex
import struct

import pytest
from support.machines import SLOW, Machine
from support.programs import PCYCLED, wait_for
from support.routers import OWN_MAC, PEER_MAC, labelled, link_port, mac_bytes

VLAN = 30
ROUTER = {
    "format": 1,
    "router": "R",
    # BFD on east is slow enough for an emulated processor, so it is the device that tells of each fault.
    "ports": [link_port("west", vlan=VLAN), link_port("east", bfd=True), link_port("south")],
    "bypasses": [{"name": "round", "out": [900], "port": "south"}],
    "routes": [{"prefix": "198.18.1.0/24", "out": [1007], "port": "east", "bypass": "round"}],
}
# Each NIC is behind a PCI Express port of its own, so that it can be unplugged.
ADDRESSES = {name: f"0000:0{bus}:00.0" for bus, name in enumerate(OWN_MAC, 1)}
DRIVERS = {"uio_pci_generic": ["uio_pci_generic"], "vfio-pci": ["vfio-pci", "vfio_iommu_type1"]}


def backend(name):
    return {"type": "tap", "id": name, "ifname": name, "script": "no", "downscript": "no", "queues": 2}


def nic(name, driver):
    settings = {"driver": "virtio-net-pci", "id": f"nic-{name}", "netdev": name, "bus": f"slot-{name}"}
    return settings | {"mq": True, "vectors": 6, "romfile": "", "iommu_platform": driver == "vfio-pci"}


def guest_script(driver):
    """Binds each NIC as it appears, as driverctl would, and runs the router on two workers."""
    ports = " ".join(f"--port {name}={address}" for name, address in ADDRESSES.items())
    return f"""echo {shlex.quote(json.dumps(ROUTER))} > /run/router.json
        bind() {{
            for address in {' '.join(ADDRESSES.values())}; do
                device=/sys/bus/pci/devices/$address
                [ -e $device/driver/module/drivers/pci:{driver} ] && continue
                [ -e $device/driver ] || continue
                echo {driver} > $device/driver_override
                echo $address > $device/driver/unbind
                echo $address > /sys/bus/pci/drivers_probe
            done
        }}
        bind
        ( set +e; while sleep 1; do bind; done ) &
        {shlex.quote(str(PCYCLED))} /run/router.json {ports} --cores 0,1 --idle sleep \\
            --bfd-interval 5s --wait-to-restore 0s 2>&1 | cat"""


def udp_packet(flow, ttl):
    """The tap deals packets out among its queues by their flows."""
    header = struct.pack("!BBHIBBH4B4B", 0x45, 0, 128, 0, ttl, 17, 0, 198, 18, 0, flow, 198, 18, 1, 1)
    checksum = 0xFFFF - sum(struct.unpack("!10H", header)) % 0xFFFF
    return header[:10] + struct.pack("!H", checksum) + header[12:] + struct.pack("!4H", 1024 + flow, 9, 108, 0) + bytes(100)


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_virtio_nic_forwards_on_every_queue_and_returns_after_a_flap_and_after_being_unplugged(lab, driver):
    host = lab.host()
    devices = ["-device", "intel-iommu,intremap=on"] if driver == "vfio-pci" else []
    for number, name in enumerate(ADDRESSES, 1):
        host.ip(f"tuntap add {name} mode tap multi_queue")
        host.bring_up(name)
        devices += ["-device", f"pcie-root-port,id=slot-{name},chassis={number},addr=1{number}"]
        devices += ["-netdev", ",".join(f"{key}={value}" for key, value in backend(name).items())]
        devices += ["-device", json.dumps(nic(name, driver))]

    machine = Machine(host, DRIVERS[driver], guest_script(driver), devices, "intel_iommu=on hugepages=512")
    neighbour_port = {"name": "p", "address": "198.19.0.3/31", "peer": "198.19.0.2", "mac": PEER_MAC["east"]}
    host.pcycled({"ports": [neighbour_port]}, {"p": "af_packet:east"}, "--bfd-interval=5s")
    for name in ADDRESSES:
        machine.console.wait_for_log(f"port {name} is up", SLOW)
    taps = {name: host.tap(name) for name in ADDRESSES}

    def expect_all_flows_on(port):
        for flow in range(100):
            tagged = mac_bytes(OWN_MAC["west"] + PEER_MAC["west"]) + struct.pack("!3H", 0x8100, VLAN, 0x0800)
            taps["west"].send(tagged + udp_packet(flow, 64))
            packet = udp_packet(flow, 63)
            wanted = labelled(PEER_MAC[port], OWN_MAC[port], 1007, 63, packet)
            if port == "south":
                wanted = wanted[:14] + bytes.fromhex("003840ff") + wanted[14:]  # Label 900, with TTL 255.
            assert taps[port].receive(lambda frame: frame.endswith(packet)) == wanted

    def expect_news(text, cause):
        known = len(machine.console.log())
        cause()
        wait_for(lambda: text in machine.console.log()[known:], text, SLOW // 15)

    expect_all_flows_on("east")
    expect_news("port east is dead: no_carrier", lambda: machine.set_link("nic-east", False))
    expect_all_flows_on("south")
    expect_news("port east is up", lambda: machine.set_link("nic-east", True))
    expect_all_flows_on("east")

    expect_news("port east is dead: no_carrier, device_removed", lambda: machine.order("device_del", id="nic-east"))
    expect_all_flows_on("south")
    wait_for(lambda: all(each["name"] != "nic-east" for each in machine.order("qom-list", path="/machine/peripheral")), "the NIC to go")
    expect_news("port east is up", lambda: machine.order("device_add", **nic("east", driver)))
    expect_all_flows_on("east")
