"""The kernel's pktgen. Runs in the virtual machine."""

import pytest

from support.generators import FRAMES, expect_swapped_frames, start_router

SCRIPT = f"""
echo "add_device west" > /proc/net/pktgen/kpktgend_0
for setting in "dst_mac 02:00:00:00:00:10" "mpls 003e8040" "src_min 198.18.1.2" "dst 198.18.2.2" \
    "pkt_size 64" "count {FRAMES}" "delay 1000000"; do
    echo "$setting" > /proc/net/pktgen/west
done
echo start > /proc/net/pktgen/pgctrl
"""


@pytest.mark.parametrize("kind", ["af_packet", "tap"])
def test_pktgen_drives_the_router(lab, kind):
    generator, daemon = start_router(lab, kind)
    east = generator.tap("east")
    generator.run("sh", "-ec", SCRIPT)
    expect_swapped_frames(east, daemon)
