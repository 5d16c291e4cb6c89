// Draws the network, and over it the cycles or a failure's detours.

/** More cycles than this would hide the network, so they are then drawn only one at a time. */
const mostCyclesDrawn = 40;

class NetworkMap {
    constructor(drawing, plan, select) {
        this.drawing = drawing;
        this.plan = plan;
        const clickable = (kind, id, title, ...shapes) =>
            svg("g", {class: kind, [`data-${kind}`]: id, click: () => select({kind, id})},
                svg("title", {}, title), shapes);
        this.links = drawing.links.map((_, link) => {
            const d = this.curve(2 * link).d;
            return clickable("link", link, linkEnds(plan, link).join(" – "),
                svg("path", {class: "reach", d}), svg("path", {class: "line", d}));
        });
        this.routers = drawing.routers.map(({x, y}, router) =>
            clickable("router", router, plan.nodes[router].name,
                svg("circle", {cx: x, cy: y, r: 9}),
                svg("text", {x, y}, plan.nodes[router].name)));
        this.overlay = svg("g", {class: "overlay"});
        this.numbers = new Map(plan.nodes.map((node, router) => [node.name, router]));
        this.nameWidths = widthsOfNames(plan.nodes.map((node) => node.name));
        this.degrees = drawing.routers.map(() => 0);
        for (const {ends} of drawing.links) ends.forEach((router) => ++this.degrees[router]);
        fill(byId("map"), this.links, this.overlay, this.routers);
    }

    colour(index) {
        return this.drawing.colours[index % this.drawing.colours.length];
    }

    /** Returns an arc's curve, moved right by `offset`, with its middle and its heading there. */
    curve(arc, offset = 0) {
        const {ends, bend} = this.drawing.links[arc >> 1];
        const from = this.drawing.routers[ends[arc & 1]];
        const to = this.drawing.routers[ends[1 - (arc & 1)]];
        const angle = Math.atan2(to.y - from.y, to.x - from.x);
        const moved = ({x, y}, by) =>
            `${(x - by * Math.sin(angle)).toFixed(1)} ${(y + by * Math.cos(angle)).toFixed(1)}`;
        const centre = {x: (from.x + to.x) / 2, y: (from.y + to.y) / 2};
        const bulge = arc & 1 ? -bend : bend;
        return {
            d: `M${moved(from, offset)}Q${moved(centre, offset + 2 * bulge)} ${moved(to, offset)}`,
            middle: `translate(${moved(centre, offset + bulge)}) rotate(${angle * 180 / Math.PI})`,
        };
    }

    /** Gives each list of arcs a lane on each of them. Lanes narrow where there are many. */
    lanes(arcLists, widest, together) {
        const counts = new Map();
        const lists = arcLists.map((arcs) => arcs.map((arc) => {
            counts.set(arc, (counts.get(arc) ?? 0) + 1);
            return {arc, lane: counts.get(arc) - 0.5};
        }));
        return lists.map((list) => list.map(({arc, lane}) =>
            ({arc, lane, count: counts.get(arc), width: Math.min(widest, together / counts.get(arc))})));
    }

    cycleShapes(cycles, widest) {
        const arcLists = cycles.map((cycle) => this.plan.cycle_links[cycle].map((link) => 2 * link));
        return this.lanes(arcLists, widest, 12).map((lanes, i) =>
            svg("g", {class: "cycle", stroke: this.colour(cycles[i])},
                lanes.map(({arc, lane, count, width}) => svg("path",
                    {d: this.curve(arc, (lane - count / 2) * width).d, "stroke-width": width}))));
    }

    wayShapes(ways) {
        return this.lanes(ways.map((way) => way.arcs), 5, 15).map((lanes, i) =>
            svg("g", {class: "way", color: this.colour(i)}, lanes.map(({arc, lane, width}) => {
                const {d, middle} = this.curve(arc, 1.5 + lane * width);
                const transform = `${middle} translate(${(i % 5 - 2) * 7} 0)`;
                return [svg("path", {d, "stroke-width": 0.8 * width}),
                        svg("polygon", {points: "-7,-6 8,0 -7,6", transform})];
            })));
    }

    /** Marks the links and routers that `linkState` and `routerState` give a word for. */
    mark(linkState, routerState, shapes) {
        this.links.forEach((shape, link) => { shape.dataset.state = linkState(link) || ""; });
        this.routers.forEach((shape, router) => {
            shape.dataset.state = routerState(this.plan.nodes[router].name) || "";
        });
        fill(this.overlay, shapes);
        this.pixel = NaN;
        this.stress(null);
    }

    cureShapes(cures) {
        return cures.map(({from, to}) => {
            const [one, other] = [from, to].map((name) => this.drawing.routers[this.numbers.get(name)]);
            // The bend keeps a new link apart from one that joins the same routers already.
            const x = (one.x + other.x) / 2 + (one.y - other.y) / 6;
            const y = (one.y + other.y) / 2 + (other.x - one.x) / 6;
            return svg("path", {"data-state": "proposed", d: `M${one.x} ${one.y}Q${x} ${y} ${other.x} ${other.y}`});
        });
    }

    /** Marks what is unprotected or overloaded, and draws `shapes` over that. */
    showAll(shapes = [], unprotected = this.plan.unprotected, overloaded = this.plan.overloaded) {
        const links = new Set(unprotected.filter((need) => need.around == null).map((need) => need.link));
        const routers = new Set(unprotected.map((need) => need.around));
        const full = new Set(overloaded.map((load) => load.link));
        const ends = new Set(overloaded.flatMap(({from, to}) => [from, to]));
        this.mark((link) => (links.has(link) && "unprotected") || (full.has(link) && "overloaded"),
            (name) => (routers.has(name) && "unprotected") || (ends.has(name) && "involved"), shapes);
    }

    showCycles() {
        const cycles = [...this.plan.cycles.keys()];
        this.showAll(cycles.length <= mostCyclesDrawn ? this.cycleShapes(cycles, 4) : []);
    }

    showChanges({links_added: links = [], routers_added: routers = [], loads = []}) {
        const added = new Set(links.map(({link}) => link));
        const changed = new Set(loads.slice(0, rowsOnAPage).map(({link}) => link));
        this.mark((link) => (added.has(link) && "added") || (changed.has(link) && "changed"),
            (name) => routers.includes(name) && "added", []);
    }

    showCure(cure) {
        const cures = [cure, ...cure.needs.map((other) => this.plan.cures[other])];
        const cured = cure.protects.map((item) => this.plan.unprotected[item]);
        this.showAll(this.cureShapes(cures), cured, []);
        const involved = new Set([...cures, ...cured].flatMap(({from, to}) => [from, to]));
        for (const [name, router] of this.numbers)
            this.routers[router].dataset.state ||= involved.has(name) ? "involved" : "aside";
    }

    showCycle(cycle) {
        const straddling = new Set(straddlingLinks(this.plan, cycle));
        const routers = new Set(this.plan.cycles[cycle]);
        this.mark((link) => straddling.has(link) && "straddling",
            (name) => (routers.has(name) ? "involved" : "aside"), this.cycleShapes([cycle], 6));
    }

    showFailure({links, ways, added}, failedRouter, demand) {
        const full = new Set();
        for (const [arc, rate] of added) {
            const load = this.plan.loads[arc];
            if (isOverloaded(load, load.working + rate)) full.add(load.link);
        }
        const isEnd = (name) => name === demand?.from || name === demand?.to;
        const routers = new Set(ways.flatMap((way) => way.path.via));
        for (const link of links) linkEnds(this.plan, link).forEach((name) => routers.add(name));
        const crosses = [...(failedRouter == null ? links : [])].map((link) => svg("path",
            {class: "cross", d: "M-8 -8L8 8M-8 8L8 -8", transform: this.curve(2 * link).middle}));
        this.mark((link) => (links.has(link) && "failed") || (full.has(link) && "overloaded"),
            (name) => (name === failedRouter && "failed") || (isEnd(name) && "end") ||
                (routers.has(name) ? "involved" : "aside"),
            [this.wayShapes(ways), crosses]);
    }

    pointsInvolved() {
        return this.drawing.routers.filter((_, router) => this.routers[router].dataset.state !== "aside");
    }

    /** `pixel` is the size of a screen pixel on the map. A pan leaves the names as they are. */
    placeNames(pixel) {
        if (Math.abs(pixel / this.pixel - 1) < 1e-3) return;
        this.pixel = pixel;
        const ranks = {failed: 3, end: 3, added: 2, unprotected: 2, involved: 2, "": 1, aside: 0};
        const names = this.drawing.routers.map((point, router) => ({
            ...point, router, width: this.nameWidths[router], rank: ranks[this.routers[router].dataset.state ?? ""],
        })).sort((one, other) => other.rank - one.rank || this.degrees[other.router] - this.degrees[one.router]);
        for (const [{router}, side] of sidesForNames(names, pixel, this.drawing.width))
            this.routers[router].dataset.side = side;
    }

    /** Fades every cycle or detour path but the one at `index`. With null, it fades none. */
    stress(index) {
        this.overlay.querySelector(".stressed")?.classList.remove("stressed");
        const shape = this.overlay.children[index];
        this.overlay.classList.toggle("stressing", shape != null);
        shape?.classList.add("stressed");
    }
}
