"""Recovery beyond the first failure, as users see it: verify, and real daemons on veth."""

import concurrent.futures
import json
import random
import signal
import threading

import pytest

from support.plans import random_two_connected
from support.programs import DATA, EXAMPLES, PCYCLE, pcycle_json, run, wait_for
from support.sites import FAR_HOST, Site

REROUTING = ["local", "least-cost", "otel", "hybrid"]
SWITCHING = ["makam", "haskin", "segment"]

SQUARE_WITH_CHORD = {
    "routers": {"A": {"lan": "198.18.1.1/24"}, "B": {"lan": "198.18.2.1/24"}, "C": {}, "D": {}},
    "links": [{"ends": list(ends)} for ends in ("AB", "AC", "CB", "AD", "DC")],
    "demands": [],
}


def network_file(name, folder):
    if name == "cost239":
        return EXAMPLES / "cost239.yaml"
    if name == "random":
        (folder / "net.yaml").write_text(json.dumps(random_two_connected(random.Random(5), 20)))
        return folder / "net.yaml"
    if not DATA.exists():
        pytest.skip("the public data is not beside the checkout, in ../shared/data")
    return DATA / f"reference/{name}.yaml"


@pytest.mark.parametrize("network", ["cost239", "nobel-germany", "random"])
@pytest.mark.parametrize("mode", REROUTING + SWITCHING)
def test_any_two_failures_lose_nothing_where_routers_reroute_and_never_loop(folder, network, mode):
    run(PCYCLE, "plan", network_file(network, folder), "--scheme=frr-cycles", "--recovery", mode, "-o", folder / "plan")
    verdict = pcycle_json("verify", folder / "plan", "--failures", "pairs", status=0 if mode in REROUTING else 1)
    assert verdict["delivered"] > 0 and verdict["looped"] == verdict["misdelivered"] == 0
    assert (verdict["lost"] == 0) == (mode in REROUTING)
    for kind in ("links", "nodes"):
        assert pcycle_json("verify", folder / "plan", "--failures", kind)["lost"] == 0


def lsp_to(daemon, egress):
    return next(lsp for lsp in daemon.show("lsps") if lsp["to"] == egress and lsp["role"] == "working")


def test_a_second_cut_on_the_detour_is_rerouted_shown_and_released(lab):
    site = Site(lab, SQUARE_WITH_CHORD, "--scheme=frr", "--protect=link")
    ingress = site.routers["A"]
    assert lsp_to(ingress, "B") | {"label": 0} == {
        **{"from": None, "to": "B", "label": 0, "role": "working", "recovery": "local", "hitless": False},
        **{"on": "working", "paths": [["A", "B"]], "protected": True, "why": "as planned"},
    }
    site.wires["A", "B"].cut()
    wait_for(lambda: lsp_to(ingress, "B")["on"] == "bypass", "the bypass")
    site.wires["A", "C"].cut()
    wait_for(lambda: lsp_to(ingress, "B")["paths"] == [list("ADCB")], "the recovery path")
    assert site.host_a.ping(FAR_HOST)
    table = run(PCYCLE, "show", "lsps", "--socket", ingress.socket_path).stdout
    assert "A,D,C,B" in table and "link A-B is dead; on the planned backup, link A-C is dead" in table

    site.routers["D"].process.stop(signal.SIGKILL)
    site.start("D")
    wait_for(lambda: [link["state"] for link in site.routers["D"].show("links")] == ["dead"] * 2 + ["up"] * 3, "D to learn")
    assert site.host_a.ping(FAR_HOST)

    site.wires["A", "B"].mend()
    site.wires["A", "C"].mend()
    wait_for(lambda: lsp_to(ingress, "B")["why"] == "as planned" and lsp_to(ingress, "B")["protected"], "the return")


def test_hitless_tcp_needs_no_segment_again_through_a_cut_and_the_return(lab):
    site = Site(lab, SQUARE_WITH_CHORD, "--scheme=frr", "--hitless", "--hitless-margin=500ms")
    # Otherwise the sender would resend on its own, out of imtimeout, while BFD has yet to notice.
    site.host_a.ip("route change default via 198.18.1.1 rto_min 30s")
    site.host_a.run("tee", "/proc/sys/net/ipv4/tcp_early_retrans", input="0")  # Of its own namespace.
    sender, receiver = site.connect(window=32768)
    block = random.randbytes(1 << 14)

    def transfer(blocks, meanwhile=lambda: None):
        is_done = threading.Event()

        def pump():
            count = 0
            while count < blocks or not is_done.is_set():
                sender.sendall(block)
                received = b""
                while len(received) < len(block):
                    received += receiver.recv(len(block))
                assert received == block
                count += 1

        with concurrent.futures.ThreadPoolExecutor() as pool:
            pumping = pool.submit(pump)
            try:
                meanwhile()
            finally:
                is_done.set()
            pumping.result()

    def mishaps():
        names = ("TcpRetransSegs", "TcpExtTCPOFOQueue", "TcpExtTCPDSACKOldSent", "TcpExtTCPDSACKOfoSent")
        counts = [json.loads(host.run("nstat", "-asjz").stdout)["kernel"] for host in (site.host_a, site.host_b)]
        return {name: sum(each[name] for each in counts) for name in names}

    def cut():
        site.wires["A", "B"].cut()
        site.routers["A"].wait_for_port("B", "dead")

    def mend():
        site.wires["A", "B"].mend()
        site.wait_until_up()

    transfer(10)  # The sender learns the path's MTU, which does take segments again.
    before = mishaps()
    transfer(50, cut)
    transfer(50, mend)
    transfer(50)
    assert mishaps() == before
    counters = [site.routers[name].show("counters")["hitless"] for name in "AB"]
    assert sum(each["resent"] for each in counters) > 0
    assert [each["missing"] + each["overflowed"] for each in counters] == [0, 0]
