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

/** Returns the selection that shows one of the report's failures. */
function selectionOf(plan, {router, link, srlg}) {
    if (router != null) return {kind: "router", id: plan.nodes.findIndex((node) => node.name === router)};
    return link != null ? {kind: "link", id: link} : {kind: "risk", id: srlg};
}

function plannedFailure(plan, {kind, id}) {
    const [key, value] = {router: ["router", plan.nodes[id]?.name], link: ["link", id], risk: ["srlg", id]}[kind];
    return plan.failures.find((failure) => failure[key] === value);
}

/** Returns the part of each arc's spare that is kept for alternative paths, whatever fails. */
function keptForAlternatives(plan) {
    if (plan.spare_on_alternatives === 0) return plan.loads.map(() => 0);
    const kept = plan.loads.map((load) => load.spare);
    for (const {added} of plan.failures) {
        for (const [arc, rate] of added) kept[arc] = Math.min(kept[arc], plan.loads[arc].spare - rate);
    }
    return kept;
}

/**
 * Gathers the effect of a failed link, router or shared risk. A way is one path of a detour. The
 * added loads are the planner's, so there are none for a failure that it has not planned for.
 */
function failureOf(plan, selection) {
    const links = new Set(failedLinks(plan, selection));
    const isMoved = selection.kind === "router"
        ? (need) => need.around === plan.nodes[selection.id].name
        : (need) => links.has(need.link);
    const ways = plan.detours.filter(isMoved).flatMap((detour) =>
        detour.paths.map((path) => ({detour, path, arcs: arcsOn(plan, path)})));
    const planned = plannedFailure(plan, selection);
    const kept = keptForAlternatives(plan);
    const added = new Map(planned?.added.map(([arc, rate]) => [arc, rate + kept[arc]]));
    const unprotected = [...plan.unprotected.keys()].filter((item) => isMoved(plan.unprotected[item]));
    return {links, ways, added, unprotected, isPlanned: planned != null};
}

/** Lists each overloaded direction of a link under each failure that overloads it, fullest first. */
function overloadsOf(plan) {
    const overloads = plan.overloaded.flatMap((arc) => (arc.under ?? []).map(({failure, load}) =>
        ({arc, failure, load, fullness: load / arc.capacity})));
    return overloads.sort((one, other) => other.fullness - one.fullness);
}

/** A demand's delays are in milliseconds, or else in hops. */
const hasDelays = (plan) => plan.added_delay_ms != null;
const workingDelay = (demand) => demand.delay_ms ?? demand.hops;
const addedDelay = (demand) => demand.added_delay_ms ?? demand.added_hops;
