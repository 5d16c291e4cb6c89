// Pans and zooms the map, by dragging, the wheel and buttons.

class Zoom {
    /** `rescaled` is told the size of a screen pixel on the map, whenever that may have changed. */
    constructor(drawing, rescaled) {
        this.rescaled = rescaled;
        this.drawing = drawing;
        this.map = byId("map");
        const button = (text, title, click) => html("button", {title, "aria-label": title, click}, text);
        fill(byId("zoom"), button("+", "Zoom in", () => this.scale(1 / 1.5)),
            button("−", "Zoom out", () => this.scale(1.5)),
            button("Fit", "Show the whole network", () => this.fit()));
        this.map.addEventListener("wheel", (event) => {
            event.preventDefault();
            const at = new DOMPoint(event.clientX, event.clientY);
            this.scale(1.2 ** Math.sign(event.deltaY), at.matrixTransform(this.map.getScreenCTM().inverse()));
        }, {passive: false});
        this.map.addEventListener("pointerdown", (event) => { this.grip = event; });
        this.map.addEventListener("pointermove", (event) => this.drag(event));
        new ResizeObserver(() => this.show(this.box)).observe(byId("view"));
        this.fit();
    }

    show(box) {
        this.box = box;
        this.map.setAttribute("viewBox", `${box.x} ${box.y} ${box.width} ${box.height}`);
        const magnification = this.map.getScreenCTM().a;
        this.map.style.setProperty("--pixel", `${1 / magnification}px`);
        this.rescaled(1 / magnification);
    }

    fit() {
        // Names keep their size on the screen, so those at the rim of a large map need more margin.
        const {width, height} = this.drawing;
        const margin = Math.max(0, Math.max(width, height) - 1000) / 20;
        this.show({x: -margin, y: -margin / 2, width: width + 2 * margin, height: height + margin});
    }

    /** Closes in on some routers of a network too large to read as a whole. */
    frame(points) {
        if (!points.length || Math.max(this.drawing.width, this.drawing.height) < 1400) return this.show(this.box);
        const span = (values) => {
            const [low, high] = [Math.min(...values), Math.max(...values)];
            const size = Math.max(high - low + 160, 700);
            return [(low + high - size) / 2, size];
        };
        const [x, width] = span(points.map((point) => point.x));
        const [y, height] = span(points.map((point) => point.y));
        this.show({x, y, width, height});
    }

    scale(factor, about) {
        const {x, y, width, height} = this.box;
        if (factor < 1 ? Math.max(width, height) < 150 : width > 2 * this.drawing.width) return;
        about ??= {x: x + width / 2, y: y + height / 2};
        this.show({x: about.x + (x - about.x) * factor, y: about.y + (y - about.y) * factor,
                   width: width * factor, height: height * factor});
    }

    drag(event) {
        if (!this.grip || event.buttons !== 1) return;
        const [right, down] = [event.clientX - this.grip.clientX, event.clientY - this.grip.clientY];
        if (!this.map.hasPointerCapture(event.pointerId) && Math.hypot(right, down) < 5) return;
        // With the pointer captured, the end of a drag does not count as a click on a link.
        this.map.setPointerCapture(event.pointerId);
        this.grip = event;
        const magnification = this.map.getScreenCTM().a;
        this.show({...this.box, x: this.box.x - right / magnification, y: this.box.y - down / magnification});
    }
}
