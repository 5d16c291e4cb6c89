// Answers questions about one plan's report. An arc is a direction of a link, and an index into
// the report's loads.

/** As in the planner, a load that exceeds the capacity by less than this is only rounding. */
const overloadMargin = 1e-4;

const isOverloaded = (load, rate) =>
    load.capacity != null && rate > load.capacity * (1 + overloadMargin);

const linkLoad = (plan, link) => plan.loads[2 * link];
const linkEnds = (plan, link) => [linkLoad(plan, link).from, linkLoad(plan, link).to];
const linksWhere = (plan, test) =>
    Array.from({length: plan.links}, (_, link) => link).filter((link) => test(linkLoad(plan, link)));

function arcsOn(plan, path) {
    return path.links.map((link, i) => 2 * link + (linkLoad(plan, link).from === path.via[i] ? 0 : 1));
}

function straddlingLinks(plan, cycle) {
    const routers = new Set(plan.cycles[cycle]);
    const own = new Set(plan.cycle_links[cycle]);
    return linksWhere(plan, (load) =>
        routers.has(load.from) && routers.has(load.to) && !own.has(load.link));
}

function meanDetourHops(plan) {
    let hops = 0;
    for (const detour of plan.detours) {
        for (const path of detour.paths) hops += path.share * path.links.length;
    }
    return plan.detours.length ? hops / plan.detours.length : null;
}

function failedLinks(plan, {kind, id}) {
    if (kind === "link") return [id];
    if (kind === "risk") return linksWhere(plan, (load) => load.srlg.includes(id));
    return linksWhere(plan, (load) => [load.from, load.to].includes(plan.nodes[id].name));
}

/** Works out the effect of a failed link, router or shared risk. A way is one path of a detour. */
function failureOf(plan, selection) {
    const links = new Set(failedLinks(plan, selection));
    const isMoved = selection.kind === "router"
        ? (need) => need.around === plan.nodes[selection.id].name
        : (need) => links.has(need.link);
    const ways = plan.detours.filter(isMoved).flatMap((detour) =>
        detour.paths.map((path) => ({detour, path, arcs: arcsOn(plan, path)})));
    const added = new Map();
    for (const {detour, path, arcs} of ways) {
        for (const arc of arcs) added.set(arc, (added.get(arc) ?? 0) + detour.rate * path.share);
    }
    return {links, ways, added, unprotected: plan.unprotected.filter(isMoved)};
}
