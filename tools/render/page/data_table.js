// Makes tables that can be searched and sorted. Only one page of rows is in the document at a time,
// so a table of every demand of a large network opens at once.

const rowsOnAPage = 25;
const fewestRowsToSearch = 9;
const collator = new Intl.Collator("en", {numeric: true});

/** `value` gives what a row is sorted by, and `show` what its cell holds. Only text is searched. */
const textColumn = (title, value, show = value) => ({title, value, show, isNumeric: false});
const numberColumn = (title, value, show = (row) => number(value(row))) => ({title, value, show, isNumeric: true});

function sortedBy(rows, {value, isNumeric}, sign) {
    const compare = isNumeric ? (one, other) => (one > other) - (one < other) : collator.compare;
    return rows.map((row) => [value(row) ?? (isNumeric ? -Infinity : ""), row])
        .sort(([one], [other]) => sign * compare(one, other)).map(([, row]) => row);
}

/**
 * Keeps the rows that have every word of the query. A word that is a whole name somewhere matches
 * only that name, so that "R1" does not find R10.
 */
function rowsMatching(rows, textOf, query) {
    return query.toLowerCase().split(/\s+/).filter(Boolean).reduce((left, word) => {
        const whole = left.filter((row) => textOf(row).includes(` ${word} `));
        return whole.length ? whole : left.filter((row) => textOf(row).includes(word));
    }, rows);
}

/** Columns that are false are left out. With `first`, the table has only that many rows, and no controls. */
function dataTable(kind, rows, someColumns, {attributesOf = () => ({}), first} = {}) {
    const columns = someColumns.filter(Boolean);
    const cellKind = (column) => (column.isNumeric ? {class: "numeric"} : {});
    const texts = new Map();
    const textOf = (row) => {
        if (!texts.has(row)) {
            const text = columns.map((column) => (column.isNumeric ? "" : column.value(row) ?? "")).join(" ").toLowerCase();
            // The name of a failed link joins its ends with a hyphen.
            texts.set(row, ` ${text} ${text.replaceAll("-", " ")} `);
        }
        return texts.get(row);
    };
    const body = html("tbody");
    const pager = html("div", {class: "pager"});
    let sorted = rows;
    let found = rows;

    const showFrom = (start) => {
        const end = Math.min(found.length, start + (first ?? rowsOnAPage));
        fill(body, found.slice(start, end).map((row) =>
            html("tr", attributesOf(row), columns.map((column) => html("td", cellKind(column), column.show(row))))));
        const turn = (text, to, isPossible) =>
            html("button", {click: () => showFrom(to), ...(isPossible ? {} : {disabled: ""})}, text);
        fill(pager, found.length === 0 && "Nothing matches.", found.length > rowsOnAPage &&
            [`${number(start + 1)} to ${number(end)} of ${number(found.length)}`,
             turn("Previous", start - rowsOnAPage, start > 0), turn("Next", end, end < found.length)]);
    };
    const filter = () => {
        found = rowsMatching(sorted, textOf, search.value);
        showFrom(0);
    };
    const search = html("input", {type: "search", placeholder: "Search by name", "aria-label": "Search by name", input: filter});
    const sort = (column, heading) => {
        const before = heading.getAttribute("aria-sort");
        const descends = before ? before === "ascending" : column.isNumeric;
        for (const other of headings) other.removeAttribute("aria-sort");
        heading.setAttribute("aria-sort", descends ? "descending" : "ascending");
        sorted = sortedBy(rows, column, descends ? -1 : 1);
        filter();
    };
    const headings = columns.map((column, i) => html("th", cellKind(column),
        first ? column.title : html("button", {title: "Sort", click: () => sort(column, headings[i])}, column.title)));
    showFrom(0);
    return rows.length > 0 && html("div", {class: `data ${kind}`}, !first && rows.length >= fewestRowsToSearch && search,
        html("table", {}, html("thead", {}, html("tr", {}, headings)), body), !first && pager);
}
