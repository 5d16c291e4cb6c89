// Starts the page, and keeps the map and the panel on the same tab and selection. The selection is
// null, or the `kind` and `id` of a link, a router, a shared risk, a cycle or a proposed link.

const legendTexts = {
    failed: "failed", overloaded: "overloaded", unprotected: "unprotected", proposed: "proposed new link",
    straddling: "straddling", added: "added", changed: "load changed most", end: "ends of the demand",
};

class PlanView {
    /** The plans of a comparison have no earlier plan, so `tellsChanges` is false for them. */
    constructor(drawing, tellsChanges) {
        byId("plan").hidden = false;
        Object.assign(this, {drawing, tellsChanges, selection: null, tab: 0});
        this.zoom = new Zoom(drawing, (pixel) => this.map?.placeNames(pixel));
        document.addEventListener("keydown", (event) => {
            if (event.key === "Escape") this.select(null);
        });
    }

    /** The tab and a selected failure stay, to compare how the schemes meet it. */
    show(plan) {
        const select = (selection) => this.select(selection);
        this.plan = plan;
        this.map = new NetworkMap(this.drawing, plan, select);
        this.panel = new Panel(plan, this.map, select);
        const questions = [OverloadQuestion, DemandQuestion, ProtectionQuestion, this.tellsChanges && ChangeQuestion]
            .filter(Boolean).map((Question) => new Question(this.panel));
        this.tabs = [new OverviewTab(plan, questions, (question) => this.open(this.tabs.indexOf(question))),
                     ...questions, new LoadsTab(this.panel), new CyclesTab(this.panel)];
        // A tab's content is kept, so that its search, order and page outlast a look at a failure.
        this.contents = [];
        fill(byId("headline"), headline(plan));
        fill(byId("tabs"), this.tabs.map(({tab}, index) => html("button", {name: tab, click: () => this.open(index)}, tab)));
        const links = this.drawing.links.map((_, link) => linkEnds(plan, link).join(" – "));
        const routers = plan.nodes.map((node) => node.name);
        fill(byId("chooser"), this.finder(routers, links), this.menu("link", "Link", links), this.menu("router", "Router", routers),
            this.menu("cycle", "Cycle", plan.cycles.map((cycle, i) => `${i}: ${counted(cycle.length, "hop")}`)));
        const {kind, id} = this.selection ?? {};
        select(["link", "router", "risk"].includes(kind) ? {kind, id} : null);
    }

    /** Makes a menu, which serves keyboard users and helps to find a name in a large network. */
    menu(kind, title, names) {
        const change = ({target}) => this.select(target.value ? {kind, id: Number(target.value)} : null);
        return names.length > 0 && html("select", {name: kind, "aria-label": title, change},
            html("option", {value: ""}, title), names.map((name, value) => html("option", {value}, name)));
    }

    /** Makes a field that selects the first router, link or shared risk with the words typed. */
    finder(routers, links) {
        const risks = [...new Set(this.plan.loads.flatMap((load) => load.srlg))];
        const things = [...routers.map((name, id) => ({name, kind: "router", id})),
                        ...links.map((name, id) => ({name, kind: "link", id})),
                        ...risks.map((name) => ({name, kind: "risk", id: name}))];
        const change = ({target}) => {
            if (!target.value.trim()) return;
            const found = things.find(({name}) => name === target.value) ??
                rowsMatching(things, ({name}) => ` ${name.toLowerCase()} `, target.value)[0];
            target.classList.toggle("alarm", !found);
            if (found) this.select(found);
        };
        const title = "Find a router or link";
        return [html("input", {type: "search", list: "names", placeholder: title, "aria-label": title, change}),
                html("datalist", {id: "names"}, things.map(({name}) => html("option", {value: name})))];
    }

    open(tab) {
        this.tab = tab;
        this.select(null);
    }

    select(selection) {
        this.selection = selection;
        for (const menu of byId("chooser").querySelectorAll("select"))
            menu.value = menu.name === selection?.kind ? selection.id : "";
        [...byId("tabs").children].forEach((button, tab) => button.setAttribute("aria-pressed", tab === this.tab));
        const back = html("button", {class: "plain back", click: () => this.select(null)}, `← ${this.tabs[this.tab].tab}`);
        fill(byId("panel"), selection ? [back, this.draw(selection)] : this.drawTab()).scrollTop = 0;
        fill(byId("legend"), Object.entries(legendTexts).filter(([state]) => byId("map").querySelector(`[data-state=${state}]`))
            .map(([state, text]) => html("span", {class: state}, text)));
        if (selection) this.zoom.frame(this.map.pointsInvolved());
        else this.zoom.fit();
    }

    drawTab() {
        const tab = this.tabs[this.tab];
        tab.draw(this.map);
        return this.contents[this.tab] ??= html("div", {},
            tab.title && [html("h2", {}, tab.title), html("p", {class: "answer"}, tab.answer())], tab.details());
    }

    /** Draws the selection on the map, and returns the panel's content for it. */
    draw(selection) {
        if (selection.kind === "cycle") {
            this.map.showCycle(selection.id);
            return this.panel.cycle(selection.id);
        }
        if (selection.kind === "cure") {
            this.map.showCure(this.plan.cures[selection.id]);
            return this.panel.cure(selection.id);
        }
        const failure = failureOf(this.plan, selection);
        this.map.showFailure(failure, selection.kind === "router" ? this.plan.nodes[selection.id].name : null, selection.demand);
        return this.panel.failure(selection, failure);
    }
}

function start({drawing, plan, comparison}) {
    document.title = `pcycle: ${plan ? plan.scheme : "schemes compared"}`;
    const view = drawing && new PlanView(drawing, plan != null);
    if (plan) view.show(plan);
    else showComparison(comparison, drawing?.colours, (chosen) => view.show(chosen));
}

start(JSON.parse(byId("data").textContent));
