// Writes the text round the map: the plan's headline, and the facts of what is selected.

const mostItemsUnfolded = 12;
const protectedThings = {link: "links", node: "routers", both: "links and routers"};

function optimisationFigure({objective, value, lower_bound: bound, gap, finished}) {
    const facts = [bound != null && `lower bound ${number(bound)}`, gap != null && `gap ${percent(gap)}`,
                   !finished && "stopped early"];
    return [`Objective: ${objective}`, number(value), facts.filter(Boolean).join(", ")];
}

function headline(plan) {
    const figures = [
        ["Spare capacity", number(plan.spare), `${number(plan.spare_ratio)} of ${number(plan.working)} working`],
        ["Protection labels", number(plan.protection_labels), `${number(plan.working_labels)} for LSPs`],
        ["Mean detour hops", number(meanDetourHops(plan)), counted(plan.detours.length, "detour")],
        ["Unprotected", number(plan.unprotected.length),
         plan.unrouted.length > 0 && `${counted(plan.unrouted.length, "demand")} unrouted`],
        plan.oversubscription != null && ["Oversubscription", number(plan.oversubscription),
         `${counted(plan.overloaded.length, "direction")} over capacity`],
        plan.optimisation && optimisationFigure(plan.optimisation),
    ];
    const size = [counted(plan.routers, "router"), counted(plan.links, "link"), counted(plan.lsps, "LSP")];
    return [
        html("div", {}, html("h1", {}, plan.scheme),
            html("p", {}, `Protects ${protectedThings[plan.protect]}`), html("p", {}, size.join(", "))),
        figures.filter(Boolean).map(([name, value, remark]) => html("div", {class: "figure"},
            html("p", {}, name), html("strong", {}, value), html("p", {}, remark))),
    ];
}

function section(title, kind, items, makeItem, mostUnfolded = mostItemsUnfolded) {
    if (!items.length) return null;
    const list = (from, to) => html("ul", {class: kind},
        items.slice(from, to).map((item, i) => makeItem(item, from + i)));
    const rest = items.length - mostUnfolded;
    return [html("h3", {}, title), list(0, mostUnfolded),
            rest > 0 && folded(`${number(rest)} more`, () => list(mostUnfolded))];
}

class Panel {
    constructor(plan, map, select) {
        Object.assign(this, {plan, map, select});
    }

    button(kind, id, ...text) {
        return html("button", {class: "plain", click: () => this.select({kind, id})}, text);
    }

    /** Returns attributes that make a list item highlight its shape on the map. */
    stressing(index) {
        return {mouseenter: () => this.map.stress(index), mouseleave: () => this.map.stress(null)};
    }

    linkItem(link) {
        return html("li", {}, this.button("link", link, route(linkEnds(this.plan, link), " – ")));
    }

    needTitle(need) {
        return [route([need.from, need.to]), need.around != null && [" round ", route([need.around])]];
    }

    unprotected(needs) {
        return section("Unprotected", "unprotected", needs, (need) => html("li", {},
            this.button("link", need.link, this.needTitle(need)), html("p", {}, need.reason)));
    }

    overview() {
        const {cycles, unprotected, unrouted, notes, paper} = this.plan;
        return [
            html("p", {}, "Click a link or a router to see what happens when it fails."),
            this.unprotected(unprotected),
            section("Unrouted demands", "unrouted", unrouted, ({from, to}) => html("li", {}, route([from, to]))),
            section("Notes", "notes", notes, (note) => html("li", {}, note)),
            section(counted(cycles.length, "cycle"), "cycles", cycles, (routers, cycle) =>
                html("li", this.stressing(cycle), this.button("cycle", cycle, swatch(this.map.colour(cycle)),
                    `Cycle ${cycle}, ${counted(routers.length, "hop")}: `, route(routers, " – ")))),
            html("h3", {}, "By the formulas of Cao and Rouskas"),
            html("p", {}, `Spare ratio ${number(paper.spare_ratio)}, backup hops ` +
                `${number(paper.backup_hops)}, ${counted(paper.labels, "label")}.`),
            html("h3", {}, "Loads"),
            folded("Working and spare, on every link", () => this.loads("reserved", "Spare",
                this.plan.loads.map((load, arc) => [arc, load.spare]))),
        ];
    }

    cycle(cycle) {
        const routers = this.plan.cycles[cycle];
        const users = this.plan.detours.filter(({paths}) => paths.some((path) => path.cycle === cycle));
        const linkItem = (link) => this.linkItem(link);
        return [
            html("h2", {}, swatch(this.map.colour(cycle)), `Cycle ${cycle}`),
            html("p", {class: "route"}, route([...routers, routers[0]], " – ")),
            html("p", {}, `${counted(routers.length, "hop")}, used by ${counted(users.length, "detour")}.`),
            section("Straddling links", "links straddling", straddlingLinks(this.plan, cycle), linkItem, 60),
            section("Links on it", "links", [...new Set(this.plan.cycle_links[cycle])], linkItem, 60),
        ];
    }

    failureTitle({kind, id}, {links}) {
        if (kind === "router") return html("h2", {}, "Router ", route([this.plan.nodes[id].name]), " fails");
        if (kind === "risk") {
            return [html("h2", {}, "Shared risk ", route([id]), " fails"),
                    section("Its links", "links", [...links], (link) => this.linkItem(link))];
        }
        return [html("h2", {}, "Link ", route(linkEnds(this.plan, id), " – "), " is cut"),
                linkLoad(this.plan, id).srlg.map((risk) =>
                    html("p", {}, "It shares a risk: ", this.button("risk", risk, "cut all of ", route([risk]))))];
    }

    way({detour, path}, index) {
        const share = path.share === 1 ? "" : ` (${percent(path.share)} of ${number(detour.rate)})`;
        return html("li", this.stressing(index), swatch(this.map.colour(index)),
            html("span", {class: "route"}, route(path.via)),
            html("p", {}, `Carries ${number(detour.rate * path.share)}${share}`,
                detour.around != null && [" round ", route([detour.around])],
                path.cycle != null && [" on ", this.button("cycle", path.cycle, `cycle ${path.cycle}`)]));
    }

    whyNoDetours({kind}) {
        if (this.plan.protect === (kind === "router" ? "link" : "node"))
            return `No detours: this plan protects only ${protectedThings[this.plan.protect]}.`;
        return "No detours: no LSP passes through it.";
    }

    failure(selection, failure) {
        const {links, ways, added, unprotected} = failure;
        const others = [...this.plan.loads.keys()].filter((arc) => !added.has(arc) && !links.has(arc >> 1));
        return [
            this.failureTitle(selection, failure),
            this.unprotected(unprotected),
            !ways.length && !unprotected.length && html("p", {}, this.whyNoDetours(selection)),
            section("Detours", "detours", ways, (way, index) => this.way(way, index)),
            added.size > 0 && [html("h3", {}, "Loads"), this.loads("changed", "Moved", [...added])],
            others.length > 0 && folded(`${counted(others.length, "direction")} with no detour`,
                () => this.loads("unchanged", "Moved", others.map((arc) => [arc, 0]))),
        ];
    }

    /** Tabulates [arc, extra rate] pairs, fullest first. A bar ends at the capacity, if any. */
    loads(kind, extraHeading, extras) {
        const rows = extras.map(([arc, extra]) =>
            ({load: this.plan.loads[arc], arc, extra, total: this.plan.loads[arc].working + extra}));
        const most = rows.reduce((high, row) => Math.max(high, row.total), Number.MIN_VALUE);
        const fullness = ({load, total}) => total / (load.capacity ?? most);
        rows.sort((one, other) => fullness(other) - fullness(one) || one.arc - other.arc);
        const hasCapacity = rows.some(({load}) => load.capacity != null);
        const headings = ["Link", "Working", extraHeading, "Total", ...(hasCapacity ? ["Capacity"] : []), ""];
        return table({class: `loads ${kind}`}, headings, rows.map(({load, arc, extra, total}) => {
            const whole = Math.max(load.capacity ?? most, total);
            const figures = [load.working, extra, total, ...(hasCapacity ? [load.capacity] : [])];
            return html("tr", {"data-arc": arc, class: isOverloaded(load, total) ? "over" : ""},
                html("td", {}, route([load.from, load.to])),
                figures.map((value) => html("td", {}, number(value))),
                html("td", {}, html("div", {class: "bar"},
                    barPart("working", load.working / whole), barPart("extra", extra / whole))));
        }));
    }
}
