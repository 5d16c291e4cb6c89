// Writes the text round the map: the plan's headline, and the facts of what is selected.

const mostItemsUnfolded = 12;
const protectedThings = {link: "links", node: "routers", both: "links and routers"};

function headline(plan) {
    const figures = [
        ["Spare capacity", brief(plan.spare), `${number(plan.spare_ratio)} of ${brief(plan.working)} working`],
        hasDelays(plan) && ["Worst added delay", `${brief(plan.added_delay_ms.worst)} ms`,
         `${brief(plan.added_delay_ms.mean)} ms on average`],
        ["Protection labels", number(plan.protection_labels), `${number(plan.working_labels)} for LSPs`],
        !hasDelays(plan) && ["Mean detour hops", brief(meanDetourHops(plan)), counted(plan.detours.length, "detour")],
        ["Unprotected", number(plan.unprotected.length),
         plan.unrouted.length > 0 && `${counted(plan.unrouted.length, "demand")} unrouted`],
        plan.oversubscription != null && ["Oversubscription", number(plan.oversubscription),
         `${counted(plan.overloaded.length, "direction")} over capacity`],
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
        this.cureOf = new Map(plan.cures.flatMap(({protects}, cure) => protects.map((item) => [item, cure])));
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

    needButton(need) {
        if (need.around == null) return this.linkButton(need, " – ", "link ");
        const title = ["router ", route([need.around]), ", from ", route([need.from, need.to], " to ")];
        const router = this.map.numbers.get(need.around);
        return router == null ? title : this.button("router", router, title);
    }

    /** A link that the plan no longer has is only named. */
    linkButton({from, to, link}, separator = " → ", prefix = "") {
        const title = [prefix, route([from, to], separator)];
        return link == null ? title : this.button("link", link, title);
    }

    /** With a demand, the failure's view also says what that demand suffers. */
    failureButton(index, demand) {
        if (index == null) return "no failure";
        const failure = this.plan.failures[index];
        const click = () => this.select({...selectionOf(this.plan, failure), demand});
        return html("button", {class: "plain", click}, failure.name);
    }

    cureButton(cure) {
        const {from, to} = this.plan.cures[cure];
        return this.button("cure", cure, route([from, to], " – "));
    }

    /** Lists items of the plan's `unprotected`, by their indexes. */
    unprotected(items) {
        return section("Unprotected", "unprotected", items, (item) => {
            const need = this.plan.unprotected[item];
            const cure = this.cureOf.get(item);
            return html("li", {}, this.needButton(need), html("p", {}, need.reason),
                cure != null && html("div", {}, "Cure: a new link ", this.cureButton(cure)));
        });
    }

    cure(index) {
        const {from, to, km, delay_ms: delay, protects, needs} = this.plan.cures[index];
        return [
            html("h2", {}, "A new link ", route([from, to], " – ")),
            html("p", {}, km != null && `Its ends are ${number(km)} km apart. `,
                delay != null && `Its delay is taken as ${brief(delay)} ms. `, "It must share no risk with other links."),
            section("Its detours also need these new links", "links", needs, (other) =>
                html("li", {}, this.cureButton(other))),
            section("It would protect", "cured", protects, (item) =>
                html("li", {}, this.needButton(this.plan.unprotected[item]))),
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

    /** When a risk group fails, some traffic is turned aside before it reaches a later detour. */
    way({detour, path}, index, isRisk) {
        const share = path.share === 1 ? "" : ` (${percent(path.share)} of ${number(detour.rate)})`;
        return html("li", this.stressing(index), swatch(this.map.colour(index)),
            html("span", {class: "route"}, route(path.via)),
            html("p", {}, `Carries ${isRisk ? "up to " : ""}${number(detour.rate * path.share)}${share}`,
                detour.around != null && [" round ", route([detour.around])],
                path.cycle != null && [" on ", this.button("cycle", path.cycle, `cycle ${path.cycle}`)]));
    }

    whyNoDetours({kind}) {
        if (this.plan.protect === (kind === "router" ? "link" : "node"))
            return `No detours: this plan protects only ${protectedThings[this.plan.protect]}.`;
        return "No detours: no LSP passes through it.";
    }

    demandUnder(demand, selection) {
        const isLost = this.plan.failures[demand.lost_under] === plannedFailure(this.plan, selection);
        const unit = hasDelays(this.plan) ? "ms" : "hops";
        return html("p", {class: "demand"}, "The demand ", route([demand.from, demand.to]),
            isLost ? " has no detour round this failure."
                   : ` takes ${brief(workingDelay(demand))} ${unit}, and this failure adds ${brief(addedDelay(demand))}.`);
    }

    failure(selection, failure) {
        const {links, ways, added, unprotected, isPlanned} = failure;
        const others = [...this.plan.loads.keys()].filter((arc) => !added.has(arc) && !links.has(arc >> 1));
        const over = [...added].filter(([arc, rate]) =>
            isOverloaded(this.plan.loads[arc], this.plan.loads[arc].working + rate));
        return [
            this.failureTitle(selection, failure),
            selection.demand && this.demandUnder(selection.demand, selection),
            over.length > 0 && html("p", {class: "alarm"}, `This overloads ${counted(over.length, "link direction")}.`),
            this.unprotected(unprotected),
            !ways.length && !unprotected.length && html("p", {}, this.whyNoDetours(selection)),
            section("Detours", "detours", ways, (way, index) => this.way(way, index, selection.kind === "risk"), 8),
            ways.length > 0 && !isPlanned &&
                html("p", {}, `No loads: this plan protects only ${protectedThings[this.plan.protect]}.`),
            added.size > 0 && [html("h3", {}, "Loads"), this.loads("changed", "Moved", [...added])],
            isPlanned && others.length > 0 && folded(`${counted(others.length, "direction")} with no traffic moved onto them`,
                () => this.loads("unchanged", "Moved", others.map((arc) => [arc, 0]))),
        ];
    }

    /** Tabulates [arc, extra rate] pairs, fullest first. A bar ends at the capacity, if any. */
    loads(kind, extraHeading, extras, moreColumns = []) {
        const rows = extras.map(([arc, extra]) =>
            ({load: this.plan.loads[arc], arc, extra, total: this.plan.loads[arc].working + extra}));
        const most = rows.reduce((high, row) => Math.max(high, row.total), Number.MIN_VALUE);
        const fullness = ({load, total}) => total / (load.capacity ?? most);
        rows.sort((one, other) => fullness(other) - fullness(one) || one.arc - other.arc);
        const bar = ({load, extra, total}) => {
            const whole = Math.max(load.capacity ?? most, total);
            return html("div", {class: "bar"}, barPart("working", load.working / whole), barPart("extra", extra / whole));
        };
        return dataTable(`loads ${kind}`, rows, [
            textColumn("Link", ({load}) => `${load.from} ${load.to}`, ({load}) => this.linkButton(load)),
            numberColumn("Working", ({load}) => load.working),
            numberColumn(extraHeading, (row) => row.extra),
            numberColumn("Total", (row) => row.total),
            rows.some(({load}) => load.capacity != null) && numberColumn("Capacity", ({load}) => load.capacity),
            numberColumn("Use", fullness, bar),
            ...moreColumns,
        ], {attributesOf: ({load, arc, total}) => ({"data-arc": arc, class: isOverloaded(load, total) ? "over" : ""})});
    }
}
