// Answers the question of what has changed since the plan that `--from` named.

const changedFigures = {
    scheme: "Scheme", protect: "Protects", routers: "Routers", links: "Links", lsps: "LSPs",
    working: "Working capacity", spare: "Spare capacity", spare_ratio: "Spare / working",
    oversubscription: "Oversubscription", mean_added_delay_ms: "Mean added delay, ms",
    worst_added_delay_ms: "Worst added delay, ms", protection_labels: "Protection labels", cycles: "Cycles",
    unprotected: "Missing detours", overloaded: "Overloaded link directions",
};

const difference = ({before, after}) => (typeof before === "number" && typeof after === "number" ? after - before : null);
const signed = (value) => (value == null || number(Math.abs(value)) === "0" ? "" : `${value > 0 ? "+" : "−"}${brief(Math.abs(value))}`);
const figureText = (value) => (typeof value === "string" ? value : brief(value));
const beforeAndAfter = ({before, after}) =>
    (brief(before) === brief(after) ? brief(after) : `${brief(before)} → ${brief(after)}`);

class ChangeQuestion {
    tab = "Changes";
    title = "What changed since the last plan?";

    constructor(panel) {
        Object.assign(this, {panel, changes: panel.plan.changes});
        this.isKnown = this.changes != null && this.changes.error == null;
        this.verdict = this.isKnown && this.changes.newly_unprotected.length + this.changes.newly_overloaded.length ? "bad" : "";
    }

    answer() {
        if (this.changes == null) {
            return ["To see that here, name the last plan's folder: ",
                    html("code", {}, "pcycle plan NETWORK --from OLD -o NEW")];
        }
        if (!this.isKnown) return `That is unknown: ${this.changes.error}.`;
        const {changes} = this;
        const facts = [
            [changes.routers_added.length, "router", "added"], [changes.routers_removed.length, "router", "removed"],
            [changes.links_added.length, "link", "added"], [changes.links_removed.length, "link", "removed"],
            [changes.newly_unprotected.length, "detour", "newly missing"],
            [changes.newly_protected.length, "missing detour", "provided"],
            [changes.newly_overloaded.length, "link direction", "newly overloaded"],
            [changes.no_longer_overloaded.length, "link direction", "no longer overloaded"],
            [changes.detours.changed.length, "detour", "changed"],
            [changes.loads.length, "link direction", "with another load or capacity"],
        ].filter(([count]) => count > 0).map(([count, noun, what]) => `${counted(count, noun)} ${what}`);
        if (facts.length) return `${facts.join(", ")}.`;
        return this.figuresThatDiffer().length ? "The links and their loads are as they were." : "Nothing.";
    }

    figuresThatDiffer() {
        return Object.keys(changedFigures).filter((key) => {
            const {before, after} = this.changes.figures[key];
            return before != null && figureText(before) !== figureText(after);
        });
    }

    figures(keys, first) {
        const {figures} = this.changes;
        const column = (title, side) => numberColumn(title, (key) => figures[key][side], (key) => figureText(figures[key][side]));
        return dataTable("figures", keys, [
            textColumn("Figure", (key) => changedFigures[key]), column("Before", "before"), column("After", "after"),
            numberColumn("Change", (key) => difference(figures[key]), (key) => signed(difference(figures[key]))),
        ], {first});
    }

    preview() {
        const headline = ["spare", "oversubscription", "worst_added_delay_ms", "unprotected"];
        return this.isKnown && this.figures(this.figuresThatDiffer().filter((key) => headline.includes(key)), headline.length);
    }

    loads() {
        const {loads} = this.changes;
        const column = (title, key) => numberColumn(title, (load) => Math.abs(difference(load[key])), (load) => beforeAndAfter(load[key]));
        return loads.length > 0 && [html("h3", {}, "Loads, with the greatest change first"), dataTable("changed-loads", loads, [
            textColumn("Link", ({from, to}) => `${from} ${to}`, (load) => this.panel.linkButton(load)),
            column("Working", "working"), column("Spare", "spare"),
            loads.some(({capacity}) => capacity.before !== capacity.after) && column("Capacity", "capacity"),
        ])];
    }

    detours() {
        const {changed, added, removed, unchanged} = this.changes.detours;
        const column = (title, side) => textColumn(title, (detour) => detour[side].flatMap((path) => path.via).join(" "),
            (detour) => detour[side].map(({via, share}) => html("div", {}, route(via), share < 1 && ` (${percent(share)})`)));
        return [
            html("h3", {}, "Detours"),
            html("p", {}, `${number(changed.length)} changed, ${number(added)} added, ${number(removed)} removed, ` +
                `${number(unchanged)} as they were.`),
            dataTable("changed-detours", changed, [
                textColumn("Round", ({around, from, to}) => [around, from, to].join(" ").trim(), (need) => this.panel.needButton(need)),
                column("Before", "before"), column("After", "after"),
            ]),
        ];
    }

    details() {
        if (!this.isKnown) return null;
        const {changes, panel} = this;
        const list = (title, key, show) => section(title, `links ${key}`, changes[key], (item) => html("li", {}, show(item)));
        const keys = Object.keys(changedFigures).filter((key) => (changes.figures[key].before ?? changes.figures[key].after) != null);
        return [
            list("Routers added", "routers_added", (name) => panel.button("router", panel.map.numbers.get(name), route([name]))),
            list("Routers removed", "routers_removed", (name) => route([name])),
            list("Links added", "links_added", (link) => panel.linkButton(link, " – ")),
            list("Links removed", "links_removed", (link) => panel.linkButton(link, " – ")),
            list("Newly unprotected", "newly_unprotected", (need) => panel.needButton(need)),
            list("Newly protected", "newly_protected", (need) => panel.needButton(need)),
            list("Newly overloaded", "newly_overloaded", (arc) => panel.linkButton(arc)),
            list("No longer overloaded", "no_longer_overloaded", (arc) => panel.linkButton(arc)),
            html("h3", {}, "Figures"), this.figures(keys, keys.length), this.loads(), this.detours(),
        ];
    }

    draw(map) {
        map.showChanges(this.changes ?? {});
    }
}
