// Draws spare capacity against added delay for the plans of a comparison's curve, with TI-LFA's
// point, and gives the command for the point that the reader picks.

const curveBox = {width: 620, height: 320, left: 56, right: 600, top: 16, bottom: 276};

/** Returns round values that span the given ones, and a function from a value to its place. */
function axisFor(values, start, end) {
    const [low, high] = [Math.min(...values), Math.max(...values)];
    const span = high - low || high || 1;
    const power = 10 ** Math.floor(Math.log10(span / 5));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= span / 5);
    const first = Math.max(0, Math.floor(low / step - 0.2));
    const last = Math.ceil(high / step + 0.2);
    return {
        ticks: Array.from({length: last - first + 1}, (_, i) => (first + i) * step),
        place: (value) => start + (end - start) * (value / step - first) / (last - first),
    };
}

/** Returns where to put a label beside a place, so that it is as far as can be from the other places. */
function clearestOffset([x, y], others) {
    const clearance = (offset) =>
        Math.min(40, ...others.map(([otherX, otherY]) => Math.hypot(x + offset.x - otherX, y + offset.y - otherY)));
    return [{x: 30, y: 4}, {x: 0, y: -12}, {x: 0, y: 20}, {x: -30, y: 4}]
        .reduce((best, offset) => (clearance(offset) > clearance(best) ? offset : best));
}

function curveChart(curve, baseline, measure, chosen, choose) {
    const {width, height, left, right, top, bottom} = curveBox;
    const all = [...curve, baseline];
    const across = axisFor(all.map((point) => point.added_delay_ms[measure]), left, right);
    const up = axisFor(all.map((point) => point.spare_ratio), bottom, top);
    const placeOf = (point) => [across.place(point.added_delay_ms[measure]), up.place(point.spare_ratio)];
    const middle = {"text-anchor": "middle"};
    const marker = (point, index) => svg("g", {
        class: "point", transform: `translate(${placeOf(point)})`, "aria-pressed": index === chosen, click: () => choose(index),
    }, svg("title", {}, point.flags), svg("circle", {r: 9}), svg("text", {y: 4, ...middle}, String(index + 1)));
    // Points may lie on each other, so the chosen one is drawn last.
    const markers = curve.map(marker);
    if (chosen != null) markers.push(...markers.splice(chosen, 1));
    const places = curve.map(placeOf).sort(([one, oneY], [other, otherY]) => one - other || oneY - otherY);
    return svg("svg", {viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": "Spare capacity against added delay"},
        svg("g", {class: "axis"},
            across.ticks.map((tick) => [svg("line", {x1: across.place(tick), x2: across.place(tick), y1: top, y2: bottom}),
                svg("text", {x: across.place(tick), y: bottom + 16, ...middle}, number(tick))]),
            up.ticks.map((tick) => [svg("line", {x1: left, x2: right, y1: up.place(tick), y2: up.place(tick)}),
                svg("text", {x: left - 6, y: up.place(tick) + 4, "text-anchor": "end"}, number(tick))]),
            svg("text", {x: (left + right) / 2, y: height - 6, ...middle}, `The ${measure} delay that a repair adds, ms`),
            svg("text", {transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)`, ...middle}, "Spare / working capacity")),
        svg("polyline", {points: places.join(" ")}), markers,
        svg("g", {class: "ti-lfa", transform: `translate(${placeOf(baseline)})`, "pointer-events": "none"},
            svg("path", {d: "M0 -7L7 0L0 7L-7 0Z"}), svg("text", {...clearestOffset(placeOf(baseline), places), ...middle}, "TI-LFA")));
}

function curveTable(curve, baseline, chosen, choose) {
    const rows = [...curve, baseline];
    const flags = (point) => (point === baseline ? "TI-LFA" : html("button",
        {class: "plain", click: () => choose(curve.indexOf(point))}, `${curve.indexOf(point) + 1}: ${point.flags}`));
    return dataTable("points", rows, [
        textColumn("Point and flags", (point) => point.flags, flags),
        numberColumn("Spare / working", (point) => point.spare_ratio),
        baseline.spare > 0 && numberColumn("Of TI-LFA's", (point) => point.spare, (point) => percent(point.spare / baseline.spare)),
        numberColumn("Mean ms", (point) => point.added_delay_ms.mean),
        numberColumn("Worst ms", (point) => point.added_delay_ms.worst),
        baseline.oversubscription != null && numberColumn("Oversubscription", (point) => point.oversubscription),
        numberColumn("Labels", (point) => point.protection_labels),
    ], {first: rows.length, attributesOf: (point) => ({class: point === curve[chosen] ? "chosen" : ""})});
}

function curveFigure(curve, baseline) {
    if (!curve.length) return html("p", {}, "Give the links delays, or the routers positions, to weigh spare against delay.");
    const figure = html("figure", {id: "curve"});
    const draw = (measure, chosen) => {
        const choose = (index) => draw(measure, index);
        const measureButton = (each, text) =>
            html("button", {"aria-pressed": each === measure, click: () => draw(each, chosen)}, text);
        const point = curve[chosen];
        fill(figure,
            html("div", {}, html("figcaption", {}, `Spare capacity against delay, for optimal with --protect ${baseline.protect}`),
                html("nav", {id: "measures"}, measureButton("mean", "Mean delay"), measureButton("worst", "Worst delay")),
                curveChart(curve, baseline, measure, chosen, choose)),
            html("div", {}, curveTable(curve, baseline, chosen, choose), html("p", {class: "pick"}, point == null
                ? "Pick a point, to get the command that makes its plan."
                : [html("code", {}, `pcycle plan NETWORK --scheme optimal --protect ${point.protect} ${point.flags} -o DIR`),
                   html("br"), "Add the flags for traffic and limits that you gave to compare."])));
    };
    draw("mean", null);
    return figure;
}
