// Starts the page, and keeps the map and the panel on the same selection: null, or the `kind` and
// `id` of a link, a router, a shared risk or a cycle.

class PlanView {
    constructor(drawing) {
        byId("plan").hidden = false;
        this.drawing = drawing;
        this.zoom = new Zoom(drawing);
        this.selection = null;
        document.addEventListener("keydown", (event) => {
            if (event.key === "Escape") this.select(null);
        });
    }

    /** A failure stays selected, to compare how the schemes meet it. */
    show(plan) {
        const select = (selection) => this.select(selection);
        this.plan = plan;
        this.map = new NetworkMap(this.drawing, plan, select);
        this.panel = new Panel(plan, this.map, select);
        fill(byId("headline"), headline(plan));
        fill(byId("chooser"), html("button", {click: () => select(null)}, "Overview"),
            this.menu("link", "Link", this.drawing.links.map((_, link) => linkEnds(plan, link).join(" – "))),
            this.menu("router", "Router", plan.nodes.map((node) => node.name)),
            this.menu("cycle", "Cycle", plan.cycles.map((routers, i) => `${i}: ${counted(routers.length, "hop")}`)));
        select(this.selection?.kind === "cycle" ? null : this.selection);
    }

    /** Makes a menu, which serves keyboard users and helps to find a name in a large network. */
    menu(kind, title, names) {
        const change = ({target}) => this.select(target.value ? {kind, id: Number(target.value)} : null);
        return names.length > 0 && html("select", {name: kind, "aria-label": title, change},
            html("option", {value: ""}, title), names.map((name, value) => html("option", {value}, name)));
    }

    select(selection) {
        this.selection = selection;
        for (const menu of byId("chooser").querySelectorAll("select"))
            menu.value = menu.name === selection?.kind ? selection.id : "";
        fill(byId("panel"), this.draw(selection)).scrollTop = 0;
        const states = ["failed", "overloaded", "unprotected", "straddling"];
        fill(byId("legend"), states.filter((state) => byId("map").querySelector(`[data-state=${state}]`))
            .map((state) => html("span", {class: state}, state)));
        if (selection) this.zoom.frame(this.map.pointsInvolved());
        else this.zoom.fit();
    }

    /** Draws the selection on the map, and returns the panel's content for it. */
    draw(selection) {
        if (!selection) {
            this.map.showAll();
            return this.panel.overview();
        }
        if (selection.kind === "cycle") {
            this.map.showCycle(selection.id);
            return this.panel.cycle(selection.id);
        }
        const failure = failureOf(this.plan, selection);
        this.map.showFailure(failure, selection.kind === "router" ? this.plan.nodes[selection.id].name : null);
        return this.panel.failure(selection, failure);
    }
}

function start({drawing, plan, comparison}) {
    document.title = `pcycle: ${plan ? plan.scheme : "schemes compared"}`;
    const view = drawing && new PlanView(drawing);
    if (plan) view.show(plan);
    else showComparison(comparison, drawing?.colours, (chosen) => view.show(chosen));
}

start(JSON.parse(byId("data").textContent));
