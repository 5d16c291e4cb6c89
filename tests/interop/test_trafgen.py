import pytest

from support.generators import FRAMES, expect_swapped_frames, start_router

PACKET = """{ eth(da=02:00:00:00:00:10), mpls(label=1000, ttl=64),
              ipv4(sa=198.18.1.2, da=198.18.2.2, ttl=64), udp(sp=drnd(), dp=9), fill(0, 18) }"""


@pytest.mark.parametrize("kind", ["af_packet", "af_xdp", "tap"])
def test_trafgen_drives_the_router(lab, kind):
    generator, daemon = start_router(lab, kind)
    east = generator.tap("east")
    generator.run("trafgen", "--dev", "west", "--no-sock-mem", "--notouch-irq", "--cpus", 1, "--num", FRAMES, "--gap", "1ms", PACKET)
    expect_swapped_frames(east, daemon)
