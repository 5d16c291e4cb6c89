"""Looking into running routers: listings, events, packets, LSP ping, metrics and the doctor."""

import json
import signal
import socket
import struct

from support.programs import PCYCLE, PROMTOOL, ROOT, run, wait_for
from support.routers import NULL_DEVICES, OWN_MAC, PEER_MAC, labelled, swapping_router
from support.sites import FAR_HOST, Site, lettered
from support.traffic import Traffic

RING = lettered("AC CB BD DE EA")


def decoded(path, display_filter, *fields):
    columns = [argument for field in fields for argument in ("-e", field)]
    return [line.split("\t") for line in run("tshark", "-r", path, "-Y", display_filter, "-T", "fields", *columns).stdout.splitlines()]


def test_filters_pick_from_a_large_table(lab):
    daemon = lab.host().pcycled(swapping_router(5000), NULL_DEVICES)

    def labels(*flags):
        return [entry["in"] for entry in daemon.pcycle_json("show", "labels", *flags)["labels"]]

    assert labels("--label=2000-2002") == [2000, 2001, 2002]
    assert labels("--port=east", "--unprotected", "--offset=10", "--limit=2") == [1010, 1011]
    assert labels("--port=west") == labels("--protected") == labels("--active=backup") == []
    assert daemon.pcycle("show", "labels").stdout.endswith("--offset or --limit.\n")
    assert "not for ports" in daemon.pcycle("show", "ports", "--label=16", status=2).stderr


def test_a_repair_is_foretold_then_reported_and_shown(lab):
    site = Site(lab, RING)
    router = site.routers["A"]
    foretold = router.pcycle_json("explain", "--to", FAR_HOST)
    assert (foretold["now"]["port"], foretold["if_dead"]["at_once"]["port"]) == ("C", "E")
    assert "as the backup for C" in router.pcycle("explain", "--to", FAR_HOST).stdout
    assert "dropped as unknown_label" in router.pcycle("explain", "--label=99999").stdout
    for what, word in {"neighbours": "198.19.", "cycles": "A,C,B,D,E,A", "protection": "ready", "events": "is up", "file": "digest"}.items():
        wait_for(lambda: word in router.pcycle("show", what).stdout, what)

    events = lab.start(PCYCLE, "events", "--after=0", "--json", "--socket", router.socket_path)
    site.wires["A", "C"].cut("far")
    events.wait_for_log('"event": "repair"')
    repair = next(event for event in map(json.loads, events.log().splitlines()) if event["event"] == "repair")
    assert (repair["port"], repair["cause"]) == ("C", "bfd_timeout")
    assert repair["detection_us"] >= 600_000 and repair["moved"]["routes"] > 0
    assert "in_use" in {bypass["state"] for bypass in router.show("protection", port="C")}

    Traffic(site)
    packet = router.pcycle_json("trace", "--port=lan", "--count=3")["packets"][-1]
    assert packet["then"]["port"] == "E"
    assert packet["then"]["frame"]["labels"] == foretold["if_dead"]["at_once"]["frame"]["labels"]
    assert router.pcycle("trace", "--port=lan", "--count=200").stdout.count("out on E") >= 190


def test_lsp_ping_and_traceroute_as_tshark_reads_them_in_a_capture(lab):
    site = Site(lab, RING, daemon_flags=["--probe-interval=0s"])
    router, path = site.routers["A"], lab.folder / "a.pcapng"
    capture = lab.start(PCYCLE, "capture", "-o", path, "--socket", router.socket_path)
    wait_for(path.exists, "the capture")
    assert "capture is running" in router.pcycle("trace", status=2).stderr
    assert router.pcycle_json("ping", "B", "--count=1", "--wait=30s")["reached"]
    hops = router.pcycle_json("traceroute", "B", "--wait=30s")["probes"]
    assert [(hop["answer"]["name"], hop["answer"]["code"]) for hop in hops] == [("C", 8), ("B", 3)]
    assert 'did you mean' in router.pcycle("ping", "b", status=2).stderr
    sent = {port: router.session(port)["sent"] for port in "CE"}
    wait_for(lambda: all(router.session(port)["sent"] > before + 1 for port, before in sent.items()), "a hello on each link")
    size = path.stat().st_size
    wait_for(lambda: path.stat().st_size > size + 1000, "the rest of the capture")
    assert capture.stop(signal.SIGINT) == 0

    assert decoded(path, "mpls-echo", "mpls_echo.msg_type", "mpls_echo.return_code") == [["1", "0"], ["2", "3"], ["1", "0"], ["2", "8"], ["1", "0"], ["2", "3"]]
    assert {name for (name,) in decoded(path, "bfd", "frame.interface_name")} == {"C", "E"}
    assert decoded(path, "_ws.malformed || _ws.expert.severity == error", "frame.number") == []


def echo_request(mapping_type, mapping):
    """A traceroute's request for 198.18.2.0/24 that expires at label 1000, in reply mode 3."""
    fec = struct.pack("!HHHH4sB3x", 1, 12, 14, 5, socket.inet_aton("198.18.2.0"), 24)
    message = struct.pack("!HHBB26x", 1, 0, 1, 3) + fec + struct.pack("!HH", mapping_type, len(mapping)) + mapping
    ip = struct.pack("!BxH4xBB2x4s4s", 0x45, 28 + len(message), 1, 17, socket.inet_aton("198.19.0.1"), socket.inet_aton("127.0.0.1"))
    return labelled(OWN_MAC["west"], PEER_MAC["west"], 1000, 1, ip + struct.pack("!HHH2x", 49200, 3503, 8 + len(message)) + message)


def test_tshark_reads_the_replies_to_both_kinds_of_downstream_mapping(lab):
    host, tester, path = lab.host(), lab.host(), lab.folder / "replies.pcap"
    lab.link(host, "west", tester, "west")
    host.pcycled(swapping_router(), {**NULL_DEVICES, "west": "af_packet:west"})
    west = tester.tap("west")
    head = struct.pack("!HBB", 1500, 1, 2) + socket.inet_aton("198.19.0.0") * 2
    addresses, label = socket.inet_aton("127.2.1.0") + bytes.fromhex("87ff0ffc"), struct.pack("!I", 1000 << 12 | 0x103)
    old = head + struct.pack("!BxH", 8, 8) + addresses + label
    detailed = head + struct.pack("!2xHHHBHx", 24, 1, 12, 8, 8) + addresses + struct.pack("!HH", 2, 4) + label
    capture = struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1)
    for request in (echo_request(2, old), echo_request(20, detailed)):
        west.send(request)
        reply = west.receive(lambda frame: frame[12:14] == b"\x08\x00")
        capture += struct.pack("<8xII", len(reply), len(reply)) + reply
    path.write_bytes(capture)

    def fields(tlv, *names):
        return decoded(path, f"mpls_echo.tlv.type == {tlv} && ip.opt.ra == 0", *(f"mpls_echo.{name}" for name in names))

    assert fields(2, "tlv.ds_map.int_ip", "tlv.ds_map_mp.ip", "tlv.ds_map.mp_label") == [["198.19.0.3", "127.2.1.0", "1007"]]
    assert fields(20, "tlv.dd_map.int_ip", "tlv.ddstlv_map_mp.ip", "subtlv.label") == [["198.19.0.3", "127.2.1.0", "1007"]]
    assert fields(7, "return_code", "tlv.ilso_ipv4.int_addr", "tlv.ilso_ipv4.label") == [["8", "198.19.0.0", "1000"]] * 2
    assert decoded(path, "_ws.malformed || _ws.expert.severity == error", "frame.number") == []


def test_a_traceroute_has_each_hop_check_its_mapping_also_round_a_failure(lab):
    site = Site(lab, lettered("AC CD DE EB AF FG GH HI IB"), daemon_flags=["--probe-interval=0s"])

    def hops():
        return [(hop["answer"]["name"], hop["answer"]["code"]) for hop in site.routers["A"].pcycle_json("traceroute", "B", "--wait=30s")["probes"]]

    assert hops() == [("C", 8), ("D", 8), ("E", 8), ("B", 3)]
    site.routers["C"].pcycle("drain", "D")
    assert hops()[-1] == ("B", 3)


def test_probes_find_a_broken_bypass_before_it_is_needed(lab):
    site = Site(lab, RING, daemon_flags=["--probe-interval=100ms"])
    router, middle = site.routers["A"], site.routers["D"]

    def probes():
        return {path["probe"] for bypass in router.show("protection", port="C") for path in bypass["paths"]}

    wait_for(lambda: probes() == {"ok"}, "the probes")
    whole = middle.running_file()
    middle.apply({**whole, "labels": [entry for entry in whole["labels"] if not entry.get("cycle")]})
    wait_for(lambda: probes() == {"broken"}, "the probes to fail")
    assert not any(route["protected"] for route in router.show("routes", port="C"))
    middle.apply(whole)
    wait_for(lambda: probes() == {"ok"}, "the probes to come back")


def test_metrics_are_on_loopback_and_promtool_takes_them_and_the_alerts(lab):
    host = lab.host()
    router = swapping_router(bfd=True)
    host.pcycled(router, NULL_DEVICES, "--metrics=9464")
    assert "127.0.0.1:9464" in host.run("ss", "-Hltn").stdout
    client = host.socket()
    client.connect(("127.0.0.1", 9464))
    client.sendall(b"GET /metrics HTTP/1.1\r\nHost: x\r\n\r\n")
    head, body = client.makefile(newline="").read().split("\r\n\r\n")
    assert head.startswith("HTTP/1.1 200") and 'pcycle_bfd_up{port="east"} 0' in body
    run(PROMTOOL, "check", "metrics", input=body)
    alerts = ROOT / "config/install/alerts.yml"
    run(PROMTOOL, "check", "rules", alerts)
    used = {word.split("{")[0].split("[")[0] for word in alerts.read_text().replace("(", " ").split() if word.startswith("pcycle_")}
    assert used and used <= {line.split()[2] for line in body.splitlines() if line.startswith("# TYPE")}


def test_dpdk_telemetry_has_the_counters(lab, monkeypatch):
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(lab.folder))
    lab.host().pcycled(swapping_router(), NULL_DEVICES, "--telemetry")
    with socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET) as client:
        client.connect(str(next(lab.folder.glob("dpdk/*/dpdk_telemetry.v2"))))
        client.recv(65536)

        def counters():
            client.send(b"/pcycle/counters")
            return json.loads(client.recv(65536)).get("/pcycle/counters")

        assert wait_for(counters, "the counters")["buffers_total"] > 0


def test_the_doctors_cures_work(lab):
    host, path = lab.host(), lab.folder / "r.json"
    path.write_text(json.dumps({"format": 1, "router": "R", **swapping_router(mtu=2000)}))
    for name in ("west", "east"):
        lab.link(host, name, host, f"{name}-peer")

    def cures():
        ports = ("--port=west=af_packet:west", "--port=east=af_packet:east")
        result = host.run(PCYCLE, "doctor", path, *ports, "--measure=10ms", "--json", status=None)
        findings = json.loads(result.stdout)["findings"]
        assert result.returncode == any(finding["status"] == "fault" for finding in findings)
        return [finding["cure"] for finding in findings if finding["check"] in ("mtu", "offloads") and finding["status"] != "ok"]

    assert {"run ip link set west mtu 2000", "run ethtool -K east-peer tso off gso off"} <= set(cures())
    for _ in ("the interfaces", "their peers"):
        for cure in cures():
            host.run(*cure.split()[1:])
    assert cures() == []


def test_the_doctor_needs_no_arguments():
    text = run(PCYCLE, "doctor", "--measure=10ms").stdout
    assert all(check in text for check in ("hugepages", "iommu", "binding", "cores", "mtu", "offloads", "can hold BFD at"))
