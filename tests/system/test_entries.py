"""Routes and labels that are changed one by one, or in batches, on a running router."""

import collections
import json
import socket
import threading

from support.programs import wait_for
from support.routers import NULL_DEVICES, OWN_MAC, PEER_MAC, is_mpls, labelled, link_port, swapping_router
from support.sites import FAR_HOST, Site, lettered
from support.traffic import Traffic


def test_the_commands_add_list_and_remove_entries(lab):
    daemon = lab.host().pcycled(swapping_router(), NULL_DEVICES)
    assert daemon.pcycle("route", "add", "198.18.9.0/24", "--out", "200/300", "--port", "east").stdout == "In force on router R: 1 route added.\n"
    daemon.pcycle("route", "add", "2001:db8::/32", "--type", "unreachable")
    daemon.pcycle("label", "add", 1000, "--port", "east", "--out", 1007, "--weight", 3, "--port", "west", "--out", "pop")
    assert [(each["prefix"], each.get("out"), each["source"]) for each in daemon.show("routes")] == [
        ("198.18.9.0/24", [200, 300], "socket"),
        ("2001:db8::/32", None, "socket"),
    ]
    assert daemon.show("labels")[0]["next_hops"] == [{"out": [1007], "port": "east", "weight": 3}, {"out": [], "port": "west", "weight": 1}]
    assert "unreachable" in daemon.pcycle("show", "routes").stdout

    assert 'no port "eats" (did you mean "east"?)' in daemon.pcycle("route", "add", "10.0.0.0/8", "--port", "eats", status=2).stderr
    assert '--out: "x" is no whole number' in daemon.pcycle("label", "add", 1001, "--port", "east", "--out", "x", status=2).stderr
    assert "1 label removed" in daemon.pcycle("label", "del", 1000).stdout
    assert daemon.show("labels")[0]["source"] == "file"
    assert "The router file's entries stay" in daemon.pcycle("label", "del", 1000).stdout

    batch = lab.new_path("json")
    batch.write_text(json.dumps({"labels": [{"in": 2000}], "remove": {"routes": ["198.18.9.0/24", "2001:db8::/32"]}}))
    assert "1 label added, 2 routes removed" in daemon.pcycle("update", batch).stdout
    assert daemon.running_file()["labels"] == swapping_router()["labels"]


def test_a_long_batch_is_taken_whole_or_not_at_all_and_a_longer_one_is_refused(lab):
    daemon = lab.host().pcycled(swapping_router(), NULL_DEVICES)
    routes = [{"prefix": f"10.{i >> 8}.{i & 255}.0/24", "out": [16 + i], "port": "east"} for i in range(20_000)]
    assert "routes[20000].port" in daemon.ask(command="update", routes=[*routes, {"prefix": "11.0.0.0/8", "port": "north"}])["error"]
    assert daemon.show("routes") == []
    assert daemon.ask(command="update", routes=routes)["total"] == 20_000
    assert [{key: each[key] for key in routes[0]} for each in daemon.show("routes")] == routes
    with daemon.connect() as client:
        client.sendall(b'{"command": "update", "routes": [' + b" " * (32 << 20))
        assert "longer than 33554432 bytes" in client.recv(999).decode()


def test_updates_and_files_from_several_clients_lose_no_packet(lab):
    site = Site(lab, lettered("AB BC CA"))
    router, replies = site.routers["A"], []
    file = router.running_file()
    planned = next(route for route in file["routes"] if route["prefix"] == "198.18.2.0/24")
    own = {key: planned[key] for key in ("out", "port", "bypass")} | {"prefix": f"{FAR_HOST}/32"}
    filler = [own | {"prefix": f"10.0.{i}.0/24"} for i in range(200)]

    def update():
        for _ in range(100):
            replies.append(router.ask(command="update", routes=[own, *filler]))
            replies.append(router.ask(command="update", remove={"routes": [each["prefix"] for each in (own, *filler)]}))

    traffic = Traffic(site)
    clients = [threading.Thread(target=update) for _ in range(2)]
    for client in clients:
        client.start()
    for number in range(30):
        replies.append(router.apply(file | {"labels": [{"in": 500_000 + number}, *file["labels"]]}))
    for client in clients:
        client.join()
    traffic.expect_no_loss()
    assert len(replies) == 430 and all(reply.get("applied") for reply in replies)
    assert site.falls() == 0


def test_flows_are_split_by_weight_and_leave_a_dead_next_hop(lab):
    router, tester = lab.host(), lab.host()
    for side in OWN_MAC:
        lab.link(router, side, tester, side)
    next_hops = [{"out": [1007], "port": "east", "weight": 3}, {"out": [2007], "port": "south"}]
    file = {"ports": [link_port(side) for side in OWN_MAC], "labels": [{"in": 1000, "next_hops": next_hops}]}
    daemon = router.pcycled(file, {side: f"af_packet:{side}" for side in OWN_MAC})
    daemon.wait_until_up()
    west, exits = tester.tap("west"), tester.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(0x8847))

    def label_of(flow):
        packet = bytes.fromhex("4500001c000000004011 0000 c6120102 c6120202") + flow.to_bytes(2, "big") + bytes.fromhex("0009 0008 0000")
        west.send(labelled(OWN_MAC["west"], PEER_MAC["west"], 1000, 64, packet))
        frame = exits.recv(99)
        assert is_mpls(frame)
        return int.from_bytes(frame[14:18], "big") >> 12

    counts = collections.Counter(map(label_of, range(400)))
    assert 260 < counts[1007] < 340 and counts[1007] + counts[2007] == 400
    tester.ip("link set east down")
    wait_for(lambda: daemon.show("labels")[0]["next_hops_active"] == ["none", "working"], "the lost carrier")
    assert set(map(label_of, range(400))) == {2007}
