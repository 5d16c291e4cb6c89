// Finds room on the map for the routers' names, so that none covers another.

function widthsOfNames(names) {
    const context = document.createElement("canvas").getContext("2d");
    context.font = "600 12px system-ui, sans-serif";
    return names.map((name) => context.measureText(name).width);
}

/**
 * Returns each name with the side of its router that it goes on, or "none". Earlier names choose
 * first. One with a `rank` above 1 may cover a router, if it has no other place.
 */
function sidesForNames(names, pixel, mapWidth) {
    const radius = 10;
    // From afar, all but the foremost names keep their distance, so that the links show between them.
    const gap = pixel > 1.8 ? 16 * pixel : 0;
    const overlap = (one, other, room) => Math.abs(one.x - other.x) < one.halfWidth + other.halfWidth + room &&
        Math.abs(one.y - other.y) < one.halfHeight + other.halfHeight + room;
    const circles = names.map(({x, y}) => ({x, y, halfWidth: radius - 2, halfHeight: radius - 2}));
    const placed = [];
    return names.map((name) => {
        const [halfWidth, halfHeight] = [(name.width / 2 + 3) * pixel, 7 * pixel];
        const [across, up] = [radius + halfWidth, radius + halfHeight + pixel];
        const free = [["above", 0, -up], ["below", 0, up], ["right", across, 0], ["left", -across, 0]]
            .map(([side, right, down]) => ({side, x: name.x + right, y: name.y + down, halfWidth, halfHeight}))
            .filter(({side, x}) => side === "above" || side === "below" || (x > halfWidth && x < mapWidth - halfWidth))
            .filter((box) => !placed.some((other) => overlap(box, other, name.rank > 2 ? 0 : gap)));
        const box = free.find((each) => !circles.some((circle) => overlap(each, circle, 0))) ?? (name.rank > 1 && free[0]);
        if (box) placed.push(box);
        return [name, box ? box.side : "none"];
    });
}
