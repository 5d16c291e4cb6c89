"""One router under test, with fixed MAC addresses, and the frames that cross it."""

import struct

OWN_MAC = {"west": "02:00:00:00:00:10", "east": "02:00:00:00:00:11", "south": "02:00:00:00:00:12"}
PEER_MAC = {"west": "02:00:00:00:00:20", "east": "02:00:00:00:00:21", "south": "02:00:00:00:00:22"}
NULL_DEVICES = {"west": "net_null0,no-rx=1", "east": "net_null1,no-rx=1"}


def link_port(name, **more):
    number = 2 * list(OWN_MAC).index(name)
    return {
        "name": name,
        "address": f"198.19.0.{number}/31",
        "peer": f"198.19.0.{number + 1}",
        "mac": OWN_MAC[name],
        "peer_mac": PEER_MAC[name],
        "bfd": False,
        **more,
    }


def swapping_router(labels=1, **port_keys):
    """Swaps each label from 1000 on for the one 7 higher, from west to east."""
    return {
        "ports": [link_port("west", **port_keys), link_port("east", **port_keys)],
        "labels": [{"in": 1000 + i, "out": [1007 + i], "port": "east"} for i in range(labels)],
    }


def mac_bytes(text):
    return bytes.fromhex(text.replace(":", ""))


def labelled(destination, source, label, ttl, payload):
    return mac_bytes(destination) + mac_bytes(source) + struct.pack("!HI", 0x8847, label << 12 | 0x100 | ttl) + payload


def frame_in(payload):
    return labelled(OWN_MAC["west"], PEER_MAC["west"], 1000, 64, payload)


def frame_out(payload):
    return labelled(PEER_MAC["east"], OWN_MAC["east"], 1007, 63, payload)


def is_mpls(frame):
    return frame[12:14] == b"\x88\x47"
