// Answers a planner's questions. Each has a tab with the whole answer, and a card in the overview
// with a sentence and the first few rows.

const rowsOnACard = 3;
const failingThings = {link: "link that it takes", node: "router that it passes", both: "link or router that it passes"};
const verb = (count, singular, plural) => (count === 1 ? singular : plural);

class OverloadQuestion {
    tab = "Overloads";
    title = "Which links overload, under which failure?";

    constructor(panel) {
        Object.assign(this, {panel, plan: panel.plan, overloads: overloadsOf(panel.plan)});
        this.verdict = this.plan.oversubscription == null ? "" : this.plan.overloaded.length ? "bad" : "good";
    }

    answer() {
        const {oversubscription, overloaded, capacity_to_add: toAdd} = this.plan;
        if (oversubscription == null) return "That is unknown, since no link has a capacity in the network file.";
        if (!overloaded.length) return `None. At worst, a link carries ${percent(oversubscription)} of its capacity.`;
        return `${counted(overloaded.length, "link direction")} ${verb(overloaded.length, "goes", "go")} over capacity, ` +
            `to ${percent(oversubscription)} at worst. Add ${brief(toAdd.total)} of capacity, on ` +
            `${counted(toAdd.links.length, "link")}` +
            (toAdd.least ? ": that is the least with which any plan fits." : ", for this plan to fit.");
    }

    table(overloads, first) {
        return dataTable("overloads", overloads, [
            textColumn("Link", ({arc}) => `${arc.from} ${arc.to}`, ({arc}) => this.panel.linkButton(arc)),
            textColumn("Under", ({failure}) => this.plan.failures[failure]?.name ?? "no failure",
                ({failure}) => this.panel.failureButton(failure)),
            numberColumn("Load", (row) => row.load, (row) => brief(row.load)),
            numberColumn("Capacity", ({arc}) => arc.capacity),
            numberColumn("Use", (row) => row.fullness, (row) => html("span", {class: "alarm"}, percent(row.fullness))),
        ], {first});
    }

    /** The card shows each link direction only under its worst failure. */
    preview() {
        const seen = new Set();
        return this.table(this.overloads.filter(({arc}) => !seen.has(arc) && seen.add(arc)), rowsOnACard);
    }

    details() {
        const {capacity_to_add: toAdd, undeliverable} = this.plan;
        return [
            toAdd && [
                html("h3", {}, "Each overload, and the failure that causes it"), this.table(this.overloads),
                html("h3", {}, "Capacity to add"),
                toAdd.least && html("p", {}, "Plan again after adding it: the detours that fit may differ from these."),
                dataTable("to-add", [...toAdd.links].sort((one, other) => other.add - one.add), [
                    textColumn("Link", ({from, to}) => `${from} ${to}`, (link) => this.panel.linkButton(link, " – ")),
                    numberColumn("Capacity", (link) => link.capacity),
                    numberColumn("Add", (link) => link.add),
                    numberColumn("New capacity", (link) => link.capacity + link.add),
                ])],
            undeliverable.spare > 0 && [html("h3", {}, "Traffic for a failed router"),
                html("p", {}, "The neighbours of a failed router send its own traffic round their links to it, until they ",
                    "learn that it has failed. The loads above leave that out. To carry it too would take ",
                    `${brief(undeliverable.spare)} more spare capacity`, undeliverable.oversubscription != null &&
                    `, and with it a link carries up to ${percent(undeliverable.oversubscription)} of its capacity`, ".")],
        ];
    }

    draw(map) {
        map.showAll([], []);
    }
}

class DemandQuestion {
    tab = "Demands";
    title = "What does each demand suffer at worst?";

    constructor(panel) {
        Object.assign(this, {panel, plan: panel.plan});
        // Routers that must reach each other have an LSP even if no demand joins them.
        const {demands, unrouted} = this.plan;
        const carrying = demands.filter((demand) => demand.rate > 0);
        this.demands = carrying.length ? carrying : demands;
        this.lost = this.demands.filter((demand) => demand.lost_under != null);
        this.verdict = this.lost.length || unrouted.length ? "bad" : this.demands.length ? "good" : "";
    }

    answer() {
        const {unrouted, alternatives, demands, demands_not_listed: notListed} = this.plan;
        const most = this.demands.reduce((high, demand) => Math.max(high, addedDelay(demand)), 0);
        // The list is cut after its worst demands, so those left out may be lost too.
        const isPartial = notListed > 0 && demands.at(-1).lost_under != null;
        return [
            unrouted.length > 0 && `No path at all carries ${counted(unrouted.length, "demand")}. `,
            this.demands.length === 0 ? "No demand is recovered by local detours." : [
                this.lost.length
                    ? `A single failure can cut off ${isPartial ? "at least " : ""}${counted(this.lost.length, "demand")}. `
                    : `Every ${unrouted.length || alternatives.length ? "demand listed" : "demand"} has a detour round each ${failingThings[this.plan.protect]}. `,
                `A repair adds at most ${hasDelays(this.plan) ? `${brief(most)} ms` : counted(most, "hop")}`,
                isPartial ? " to those listed." : "."],
        ];
    }

    table(first) {
        const unit = hasDelays(this.plan) ? "ms" : "Hops";
        const failureColumn = (title, key) => textColumn(title, (demand) => this.plan.failures[demand[key]]?.name,
            (demand) => (demand[key] == null ? "–" : this.panel.failureButton(demand[key], demand)));
        return dataTable("demands", this.demands, [
            textColumn("Demand", ({from, to}) => `${from} ${to}`, ({from, to}) => route([from, to])),
            !first && numberColumn("Rate", (demand) => demand.rate, (demand) => brief(demand.rate)),
            numberColumn(unit === "ms" ? "Delay, ms" : unit, workingDelay, (demand) => brief(workingDelay(demand))),
            numberColumn("Added", addedDelay, (demand) => (demand.slowest_under == null ? "–" : `+${brief(addedDelay(demand))}`)),
            failureColumn("Slowest under", "slowest_under"),
            this.lost.length > 0 && failureColumn("Cut off by", "lost_under"),
        ], {first});
    }

    preview() {
        return this.table(rowsOnACard);
    }

    details() {
        const {unrouted, alternatives, demands_not_listed: notListed} = this.plan;
        return [
            html("p", {}, "The worst off come first. Click a failure to see its detours.",
                notListed > 0 && ` ${counted(notListed, "more demand")} ${verb(notListed, "is", "are")} not listed.`,
                alternatives.length > 0 && " Demands that switch to an alternative path are not listed."),
            this.table(),
            unrouted.length > 0 && [html("h3", {}, "Unrouted demands"), dataTable("unrouted", unrouted,
                [textColumn("From", (demand) => demand.from), textColumn("To", (demand) => demand.to)])],
        ];
    }

    draw(map) {
        map.showAll();
    }
}

class ProtectionQuestion {
    tab = "Unprotected";
    title = "What is unprotected, and which new link would cure it?";

    constructor(panel) {
        Object.assign(this, {panel, plan: panel.plan});
        this.verdict = this.plan.unprotected.length ? "bad" : "good";
    }

    answer() {
        const {unprotected, cures, protect} = this.plan;
        if (!unprotected.length) return `Nothing. The plan has every detour that its ${protectedThings[protect]} need.`;
        const links = unprotected.filter((need) => need.around == null).length;
        const routers = new Set(unprotected.map((need) => need.around).filter((name) => name != null)).size;
        const cured = this.panel.cureOf.size;
        const things = [links > 0 && counted(links, "link"), routers > 0 && counted(routers, "router")];
        return `${counted(unprotected.length, "detour")} ${verb(unprotected.length, "is", "are")} missing, round ` +
            `${things.filter(Boolean).join(" and ")}. ` + (cures.length === 0 ? "No new link is proposed: see the reasons." :
            `${counted(cures.length, "new link")} would provide ${cured === unprotected.length ? verb(cured, "it", "them") : number(cured)}.`);
    }

    cures(first) {
        const {cures, unprotected} = this.plan;
        const failuresCured = (cure) => [...new Set(cures[cure].protects.map((item) => unprotected[item]).map(
            ({from, to, around}) => (around == null ? `link ${from}-${to}` : `router ${around}`)))];
        const firstFew = (items) => [items.slice(0, 2).map((item, i) => [i > 0 && ", ", item]),
                                     items.length > 2 && ` and ${items.length - 2} more`];
        return dataTable("cures", [...cures.keys()], [
            textColumn("New link", (cure) => `${cures[cure].from} ${cures[cure].to}`, (cure) => this.panel.cureButton(cure)),
            cures.some(({km}) => km != null) && numberColumn("km", (cure) => cures[cure].km),
            numberColumn("Detours", (cure) => cures[cure].protects.length),
            textColumn("Round", (cure) => failuresCured(cure).join(" "), (cure) => firstFew(failuresCured(cure))),
            cures.slice(0, first).some(({needs}) => needs.length) && textColumn("Together with",
                (cure) => cures[cure].needs.map((other) => `${cures[other].from} ${cures[other].to}`).join(" "),
                (cure) => firstFew(cures[cure].needs.map((other) => this.panel.cureButton(other)))),
        ], {first});
    }

    missing(first) {
        const {unprotected, cures} = this.plan;
        const cureOf = (item) => this.panel.cureOf.get(item);
        const namesIn = ({around, from, to} = {}) => [around, from, to].join(" ").trim();
        return dataTable("missing", [...unprotected.keys()], [
            textColumn("No detour round", (item) => namesIn(unprotected[item]), (item) => this.panel.needButton(unprotected[item])),
            textColumn("Reason", (item) => unprotected[item].reason),
            cures.length > 0 && textColumn("New link", (item) => namesIn(cures[cureOf(item)]),
                (item) => (cureOf(item) == null ? "–" : this.panel.cureButton(cureOf(item)))),
        ], {first});
    }

    preview() {
        return this.cures(rowsOnACard) || this.missing(rowsOnACard);
    }

    details() {
        return [
            this.plan.cures.length > 0 && [html("h3", {}, "New links"),
                html("p", {}, "Plan again after adding a link, since it may draw traffic that needs detours of its own."),
                this.cures()],
            this.plan.unprotected.length > 0 && [html("h3", {}, "Missing detours"), this.missing()],
        ];
    }

    draw(map) {
        map.showAll(map.cureShapes(this.plan.cures), this.plan.unprotected, []);
    }
}

class LoadsTab {
    tab = "Loads";
    title = "Working and spare capacity";

    constructor(panel) {
        Object.assign(this, {panel, plan: panel.plan});
    }

    answer() {
        return "The spare of a link direction is the most that any one failure moves onto it.";
    }

    details() {
        const {loads} = this.plan;
        return this.panel.loads("reserved", "Spare", loads.map((load, arc) => [arc, load.spare]),
            [hasDelays(this.plan) && numberColumn("ms", ({load}) => load.delay_ms)]);
    }

    draw(map) {
        map.showAll([], []);
    }
}

class CyclesTab {
    tab = "Cycles";
    title = "Protection cycles";

    constructor(panel) {
        Object.assign(this, {panel, plan: panel.plan});
    }

    answer() {
        const {cycles, detours} = this.plan;
        return `The plan has ${counted(cycles.length, "cycle")} and ${counted(detours.length, "detour")}` +
            (detours.length ? `, of ${brief(meanDetourHops(this.plan))} hops on average.` : ".");
    }

    details() {
        const {panel, plan: {cycles, paper}} = this;
        return [
            dataTable("cycles", [...cycles.keys()], [
                numberColumn("Cycle", (cycle) => cycle, (cycle) =>
                    panel.button("cycle", cycle, swatch(panel.map.colour(cycle)), `Cycle ${cycle}`)),
                numberColumn("Hops", (cycle) => cycles[cycle].length),
                textColumn("Routers", (cycle) => cycles[cycle].join(" "), (cycle) => route(cycles[cycle], " – ")),
            ], {attributesOf: (cycle) => panel.stressing(cycle)}),
            html("h3", {}, "By the formulas of Cao and Rouskas"),
            html("p", {}, `Spare ratio ${number(paper.spare_ratio)}, backup hops ` +
                `${number(paper.backup_hops)}, ${counted(paper.labels, "label")}.`),
        ];
    }

    draw(map) {
        map.showCycles();
    }
}

function optimisationText({objective, value, lower_bound: bound, gap, finished}) {
    const facts = [bound != null && `lower bound ${number(bound)}`, gap != null && `gap ${percent(gap)}`,
                   !finished && "stopped early"];
    return [`Objective ${objective}: ${number(value)}`, ...facts.filter(Boolean)].join(", ") + ".";
}

function tiLfaText({spare, added_delay_ms: delay}) {
    return `TI-LFA would need a spare of ${brief(spare)}` +
        (delay ? `, and add ${brief(delay.mean)} ms on average and ${brief(delay.worst)} ms at worst.` : ".");
}

class OverviewTab {
    tab = "Overview";

    /** `open` is called with the question whose details the reader asks for. */
    constructor(plan, questions, open) {
        Object.assign(this, {plan, questions, open});
    }

    card(question) {
        return html("section", {class: `question ${question.verdict}`},
            html("h2", {}, question.title, html("button", {class: "plain", click: () => this.open(question)}, "Details")),
            html("p", {class: "answer"}, question.answer()), question.preview());
    }

    details() {
        const {notes, optimisation, ti_lfa: tiLfa} = this.plan;
        return [
            this.questions.map((question) => this.card(question)),
            html("p", {}, "Click a link or a router to see what happens when it fails."),
            section("Notes", "notes", [tiLfa && tiLfaText(tiLfa), optimisation && optimisationText(optimisation), ...notes]
                .filter(Boolean), (note) => html("li", {}, note)),
        ];
    }

    draw(map) {
        map.showAll(map.cureShapes(this.plan.cures.slice(0, rowsOnACard)));
    }
}
