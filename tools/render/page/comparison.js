// Charts the schemes of a comparison against each other. In every chart, less is better.

const comparedMetrics = [
    ["Spare / working capacity", (plan) => plan.spare_ratio],
    ["Mean added delay, ms", (plan) => plan.added_delay_ms?.mean],
    ["Worst added delay, ms", (plan) => plan.added_delay_ms?.worst],
    ["Oversubscription", (plan) => plan.oversubscription],
    ["Protection labels", (plan) => plan.protection_labels],
    ["Mean detour hops", (plan) => plan.detours && meanDetourHops(plan)],
    ["Unprotected", (plan) => plan.unprotected?.length],
    ["Spare ratio, by Cao and Rouskas", (plan) => plan.paper?.spare_ratio],
    ["Labels, by Cao and Rouskas", (plan) => plan.paper?.labels],
    ["Backup hops, by Cao and Rouskas", (plan) => plan.paper?.backup_hops],
];

/** `show` is called to draw the chosen plan. The first plan is chosen at the start. */
function showComparison({schemes: reports, baselines, curve}, colours, show) {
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

    // Each baseline stands above the schemes that protect against the same failures.
    const bars = baselines.flatMap((baseline) => [
        {figures: baseline, attributes: {class: "baseline"}},
        ...plans.map((plan, index) => ({figures: plan, attributes: {style: `color:${colourOf(index)}`}}))
            .filter(({figures}) => figures.protect === baseline.protect),
    ]);
    const chart = ([title, measure]) => {
        const measured = bars.map((bar) => ({...bar, value: measure(bar.figures)})).filter(({value}) => value != null);
        if (!measured.length) return null;
        const most = Math.max(...measured.map(({value}) => value)) || 1;
        return html("figure", {}, html("figcaption", {}, title), html("table", {},
            measured.map(({figures, attributes, value}) => html("tr", attributes, html("th", {}, nameOf(figures)),
                html("td", {}, html("div", {class: "bar"}, barPart("value", value / most))),
                html("td", {}, number(value))))));
    };

    byId("comparison").hidden = false;
    fill(byId("comparison"), html("h1", {}, "Schemes compared"),
        plans.length > 0 && html("p", {}, "Less is better in every chart. The baseline is TI-LFA, the fast reroute of ",
            "segment routing. Choose a scheme below the charts to draw it."),
        curveFigure(curve, baselines.find((baseline) => baseline.protect === curve[0]?.protect)),
        html("div", {id: "charts"}, comparedMetrics.map(chart)),
        section("No plan", "errors", reports.filter((report) => report.error != null), (report) =>
            html("li", {}, html("strong", {}, nameOf(report)), `: ${report.error}`)),
        html("nav", {id: "schemes"}, buttons));
    if (plans.length) choose(0);
}
