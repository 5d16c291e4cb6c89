"""The routers that the benchmarks load. tests/bench/workload.hpp makes their traffic."""

from support.routers import link_port


def prefix_of(entry):
    return f"{16 + (entry >> 16)}.{entry >> 8 & 255}.{entry & 255}.0/24"


def router_for(operation, entries, protected=False):
    """Entry n has label 1000 + n on the way in, and 1007 + n on the way out."""
    if operation.startswith("hitless"):
        return hitless_router(operation, entries)
    router = {"ports": [link_port("west"), link_port("east", bfd=True)], "labels": [], "routes": []}
    for n in range(entries):
        label, route, out = {"in": 1000 + n}, {"prefix": prefix_of(n)}, {"out": [1007 + n], "port": "east"}
        if operation == "push":
            router["routes"].append(route | out)
        elif operation == "pop":
            router["labels"].append(label)
            router["routes"].append(route | {"port": "east"})
        elif operation == "penultimate-pop":
            router["labels"].append(label | {"out": [], "port": "east"})
        else:
            router["labels"].append(label | out | ({"cycle": True} if operation == "cycle" else {}))
    if protected:
        protect(router, splits=operation == "split")
    return router


def protect(router, splits):
    south, west = {"out": [900], "port": "south"}, {"out": [901], "port": "west"}
    router["ports"].append(link_port("south", bfd=True))
    router["bypasses"] = [{"name": "round"} | ({"paths": [south | {"share": 1}, west | {"share": 1}]} if splits else south)]
    for entry in router["labels"]:
        entry["bypass"] = "round"


PLAIN_OPERATION = {"hitless-ingress": "push", "hitless-transit": "swap", "hitless-egress": "pop"}


def hitless_router(role, entries):
    """The same tables for hitless LSPs, each to or from a router of its own beyond the neighbour E."""
    operation = PLAIN_OPERATION[role]
    router = router_for(operation, entries)
    router["ports"][1]["link"] = 0
    router["hitless"] = {"rate": 20000}
    router["map"] = {
        "routers": ["R", "E", *map(str, range(entries))],
        "links": [{"ends": [1, end], "labels": [100 + end, 100]} for end in (0, *range(2, entries + 2))],
    }
    router["lsps"] = [
        {"from": str(n), "to": "R", "path": []} if operation == "pop" else {"from": "R", "to": str(n), "path": [0, n + 1]}
        for n in range(entries)
    ]
    if operation == "push":
        router["labels"] = [{"in": 1007 + n, "out": [1007 + n], "port": "east"} for n in range(entries)]
    for n in range(entries):
        router["lsps"][n]["hitless"] = True
        router["labels"][n]["lsp"] = n
        if operation == "push":
            router["routes"][n]["lsp"] = n
    return router
