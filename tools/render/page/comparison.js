// Charts the schemes of a comparison against each other. In every chart, less is better.

const comparedMetrics = [
    ["Spare / working capacity", (plan) => plan.spare_ratio],
    ["Protection labels", (plan) => plan.protection_labels],
    ["Mean detour hops", meanDetourHops],
    ["Unprotected", (plan) => plan.unprotected.length],
    ["Spare ratio, by Cao and Rouskas", (plan) => plan.paper.spare_ratio],
    ["Labels, by Cao and Rouskas", (plan) => plan.paper.labels],
    ["Backup hops, by Cao and Rouskas", (plan) => plan.paper.backup_hops],
    ["Oversubscription", (plan) => plan.oversubscription],
];

/** `show` is called to draw the chosen plan. The first plan is chosen at the start. */
function showComparison(reports, colours, show) {
    const plans = reports.filter((report) => report.error == null);
    const variesInProtect = reports.some((report) => report.protect !== reports[0].protect);
    const nameOf = (report) => report.scheme + (variesInProtect ? `, ${report.protect}` : "");
    const colourOf = (index) => colours[index % colours.length];

    const choose = (index) => {
        buttons.forEach((button, i) => button.setAttribute("aria-pressed", i === index));
        show(plans[index]);
    };
    const buttons = plans.map((plan, index) =>
        html("button", {click: () => choose(index)}, swatch(colourOf(index)), nameOf(plan)));

    const chart = ([title, measure]) => {
        const values = plans.map(measure);
        if (values.every((value) => value == null)) return null;
        const most = Math.max(...values.map((value) => value ?? 0)) || 1;
        return html("figure", {}, html("figcaption", {}, title), html("table", {}, values.map((value, i) =>
            html("tr", {style: `color:${colourOf(i)}`}, html("th", {}, nameOf(plans[i])),
                html("td", {}, html("div", {class: "bar"}, barPart("value", value / most))),
                html("td", {}, number(value))))));
    };

    byId("comparison").hidden = false;
    fill(byId("comparison"), html("h1", {}, "Schemes compared"),
        plans.length > 0 && html("p", {}, "Less is better in every chart. Choose a scheme below to draw it."),
        html("div", {id: "charts"}, comparedMetrics.map(chart)),
        section("No plan", "errors", reports.filter((report) => report.error != null), (report) =>
            html("li", {}, html("strong", {}, nameOf(report)), `: ${report.error}`)),
        html("nav", {id: "schemes"}, buttons));
    if (plans.length) choose(0);
}
