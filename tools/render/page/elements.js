// Makes elements and formats numbers. Strings become text nodes, so a name is never markup.

const byId = (id) => document.getElementById(id);

/** Children may be nested lists. Those that are null, undefined or false are left out. */
function fill(element, ...children) {
    element.replaceChildren();
    for (const child of children.flat(Infinity)) {
        if (child != null && child !== false) element.append(child);
    }
    return element;
}

function withAttributes(element, attributes) {
    for (const [key, value] of Object.entries(attributes)) {
        if (typeof value === "function") element.addEventListener(key, value);
        else element.setAttribute(key, value);
    }
    return element;
}

function html(tag, attributes = {}, ...children) {
    return fill(withAttributes(document.createElement(tag), attributes), children);
}

function svg(tag, attributes = {}, ...children) {
    const element = document.createElementNS(byId("map").namespaceURI, tag);
    return fill(withAttributes(element, attributes), children);
}

/** A long list costs nothing until it is opened. */
function folded(summary, makeContent) {
    const details = html("details", {}, html("summary", {}, summary));
    details.addEventListener("toggle", () => details.append(makeContent()), {once: true});
    return details;
}

const swatch = (colour) => html("span", {class: "swatch", style: `background:${colour}`});
const barPart = (kind, fraction) => html("span", {class: kind, style: `width:${100 * fraction}%`});

/** Each name is isolated, so that one written right to left does not reverse the route. */
const route = (names, separator = " → ") =>
    names.map((name, i) => [i > 0 && separator, html("bdi", {}, name)]);

const numberFormat = new Intl.NumberFormat("en", {maximumFractionDigits: 3});
const number = (value) => (value == null ? "–" : numberFormat.format(value));
/** Gives a figure in a table about four digits, so that a column is easy to scan. */
const brief = (value) =>
    number(value == null || value === 0 ? value : Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4)));
const percent = (value) => `${Number((100 * value).toFixed(1))}%`;
const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
