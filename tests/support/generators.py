"""A label-swapping router for a packet generator to drive, as in docs/packet-generators.md."""

from .programs import EXAMPLES, wait_for
from .routers import is_mpls

FRAMES = 50  # Few enough to wait in a socket's buffer.


def start_router(lab, kind):
    """Returns the host that has the generator's ends of west and east, and the daemon."""
    router = lab.host()
    generator = router if kind == "tap" else lab.host()
    if kind != "tap":
        for name in ("west", "east"):
            lab.link(router, name, generator, name)
    path = lab.folder / "swap.json"
    path.write_bytes((EXAMPLES / "swap.json").read_bytes())
    daemon = router.pcycled(path, {name: f"{kind}:{name}" for name in ("west", "east")})
    daemon.wait_until_up()
    return generator, daemon


def expect_swapped_frames(east, daemon):
    for _ in range(FRAMES):
        assert east.receive(is_mpls)[14:18].hex() == "003ef13f"  # Label 1007, bottom, TTL 63.
    wait_for(lambda: daemon.port("east")["sent"] == FRAMES, "the counter")
