"""A network that is upgraded from the last release, one router at a time. scripts/interop builds that release."""

import pytest

from support.programs import PCYCLED, ROOT, wait_for
from support.sites import FAR_HOST, Site, lettered
from support.traffic import Traffic

RELEASED = ROOT / "build/release/build/pcycled"


def expect_a_cut_to_be_repaired(site, sides):
    a, wire = site.routers["A"], site.wires["A", "B"]
    site.wait_until_up()
    for name, far_lan in (("A", FAR_HOST), ("B", "198.18.1.2")):
        wait_for(lambda: site.routers[name].show("routes", prefix=far_lan)[0]["protected"], "protection")
    repaired = a.port("B")["repaired"]
    wire.cut(*sides)
    assert site.host_a.ping(FAR_HOST) and a.port("B")["repaired"] > repaired
    wire.mend()
    wait_for(lambda: a.port("B").get("tier", "alive") == "alive", "the echoes")
    site.wait_until_up()


@pytest.mark.parametrize("order", ["ABC", "CBA"])
def test_it_stays_protected_after_each_step(lab, order):
    site = Site(lab, lettered("AB BC CA"), program=RELEASED, bfd_interval=None)
    for count, name in enumerate(order, 1):
        site.routers[name].process.stop()
        site.start(name)
        for sides in ((), ("near",)):
            expect_a_cut_to_be_repaired(site, sides)
        for upgraded in order[:count]:
            expected = {other: "answered" if other in order[:count] else "off" for other in order if other != upgraded}
            wait_for(lambda: {port["port"]: port["echoes"] for port in site.routers[upgraded].show("liveness")} == expected, "the echoes")


def test_the_release_loops_echoes_that_it_has_not_invited(lab):
    site = Site(lab, lettered("AB BC CA"), program=RELEASED, bfd_interval="1s", daemon_flags=["--bfd-multiplier=200"])
    site.routers["A"].process.stop()
    site.start("A", PCYCLED, "--echo-interval=auto")
    a = site.routers["A"]
    site.wait_until_up()
    wait_for(lambda: all(port["echoes"] == "answered" for port in a.show("liveness")), "the echoes")
    traffic = Traffic(site, window=1 << 20)
    site.wires["A", "B"].cut()
    wait_for(lambda: a.port("B")["tier"] == "suspect", "the suspicion")
    traffic.wait_for_more(100)
    assert a.session("B")["state"] == "up"
