"""Networks to plan, and a second opinion on a plan's report."""

import collections


def random_two_connected(random, size):
    """A ring in random order with chords, and a demand between every two routers."""
    names = [f"R{number}" for number in range(size)]
    random.shuffle(names)
    links = {frozenset(pair) for pair in zip(names, names[1:] + names[:1])}
    wanted = size + random.randint(size // 2, size)
    while len(links) < wanted:
        links.add(frozenset(random.sample(names, 2)))
    return {
        "routers": {name: {} for name in sorted(names)},
        "links": [{"ends": ends} for ends in sorted(map(sorted, links))],
        "demands": [{"from": a, "to": b, "rate": random.randint(1, 20)} for a in names for b in names if a != b],
    }


def spare_of_detours(report):
    """For link protection with no parallel links: on each arc, the most that one cut adds."""
    working = {(load["from"], load["to"]): load["working"] for load in report["loads"]}
    added = collections.defaultdict(collections.Counter)
    for detour in report["detours"]:
        ends = detour["from"], detour["to"]
        for path in detour["paths"]:
            for arc in zip(path["via"], path["via"][1:]):
                added[arc][frozenset(ends)] += working[ends] * path["share"]
    return sum(max(by_cut.values()) for by_cut in added.values())
