// A network's map, on Leaflet with no tiles. Each class of risk is one path, and a grid finds the pipe under the
// pointer, so that 100,000 pipes stay quick. The facts are set as text, never as HTML.
for (const figure of document.querySelectorAll("figure.mapped")) {
  const data = JSON.parse(figure.querySelector("script").textContent);
  figure.classList.add("live");
  const map = L.map(figure.querySelector(".map"), {
    crs: L.CRS.Simple, preferCanvas: true, minZoom: -20, maxZoom: 4, zoomSnap: 0.25, attributionControl: false,
  });

  // A line is [pipe, x, y, dx, dy, ...] in whole units of the map.
  const CELL = data.size / 200, grid = new Map(), paths = data.classes.map(() => []), drawn = new Map();
  const bounds = L.latLngBounds([]), key = (x, y) => Math.floor(x / CELL) * 1000 + Math.floor(y / CELL);
  for (const [pipe, ...steps] of data.lines) {
    const points = [];
    for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) points.push(L.latLng(y += steps[i + 1], x += steps[i]));
    paths[data.class[pipe]].push(points);
    if (drawn.has(pipe)) drawn.get(pipe).push(points); else drawn.set(pipe, [points]);
    points.forEach((b, i) => {
      bounds.extend(b);
      if (!i) return;
      const a = points[i - 1], parts = Math.ceil(Math.hypot(b.lng - a.lng, b.lat - a.lat) / CELL) || 1;
      for (let k = 0, last; k <= parts; k++) {
        const cell = key(a.lng + (b.lng - a.lng) * k / parts, a.lat + (b.lat - a.lat) * k / parts);
        if (cell === last) continue;
        if (!grid.has(last = cell)) grid.set(cell, []);
        grid.get(cell).push([pipe, a, b]);
      }
    });
  }
  for (const kind of data.breaks) for (const [x, y] of kind.points) bounds.extend([y, x]);
  map.fitBounds(bounds, { padding: [20, 20] });
  map.setMinZoom(map.getZoom() - 1);
  data.classes.map((each, i) => [each, paths[i]]).reverse().forEach(([each, lines]) => {
    L.polyline(lines, { color: each.colour, weight: each.width, interactive: false }).addTo(map);
  });

  const legend = L.DomUtil.create("div", "legend");
  legend.append(data.legend);
  for (const each of data.classes.filter((_, i) => paths[i].length)) {
    const row = L.DomUtil.create("div", "", legend), sample = L.DomUtil.create("i", "", row);
    Object.assign(sample.style, { height: `${each.width}px`, background: each.colour });
    row.append(each.label);
  }

  // The breaks are painted on tiles, with no object for each. A box in the legend hides its kind.
  const paint = (pen, { shape, colour, radius }, points, size = 1) => {
    const r = radius * size;
    Object.assign(pen, { fillStyle: colour, strokeStyle: colour, lineWidth: 1.6 * size });
    for (const [x, y] of points) {
      pen.beginPath();
      if (shape === "o") pen.arc(x, y, r, 0, 2 * Math.PI);
      else if (shape === "^") { pen.moveTo(x, y - r); pen.lineTo(x + r, y + r); pen.lineTo(x - r, y + r); }
      else for (const way of [r, -r]) { pen.moveTo(x - r, y - way); pen.lineTo(x + r, y + way); }
      if (shape === "x") pen.stroke(); else pen.fill();
    }
  };
  const sheet = (side) => {
    const canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
    canvas.width = canvas.height = side * devicePixelRatio;
    canvas.style.width = canvas.style.height = `${side}px`;
    pen.scale(devicePixelRatio, devicePixelRatio);
    return pen;
  };
  const shown = () => data.breaks.filter((kind) => kind.box.checked), TILE = 256;
  const marks = Object.assign(L.gridLayer({ pane: "markerPane", minZoom: -30, tileSize: TILE }), {
    createTile({ x: i, y: j, z }) {
      const pen = sheet(TILE), scale = map.options.crs.scale(z), near = (at) => at > -9 && at < TILE + 9;
      const size = Math.max(0.4, Math.min(1.25, data.size * scale / Math.sqrt(crowd) / 20)); // smaller in a crowd
      for (const kind of shown()) {
        const points = kind.points.map(([x, y]) => [x * scale - i * TILE, -y * scale - j * TILE]);
        paint(pen, kind, points.filter(([x, y]) => near(x) && near(y)), size);
      }
      return pen.canvas;
    },
  }), crowd = data.breaks.reduce((sum, kind) => sum + kind.points.length, 0);
  if (data.breaks.length) legend.append(data.breaksLegend);
  for (const kind of data.breaks) {
    const row = L.DomUtil.create("label", "", legend), pen = sheet(12);
    kind.box = Object.assign(L.DomUtil.create("input"), { type: "checkbox", checked: true, onchange: () => marks.redraw() });
    paint(pen, kind, [[6, 6]], 1.25);
    row.append(kind.box, pen.canvas, kind.label);
  }
  if (crowd) marks.addTo(map);
  L.DomEvent.disableClickPropagation(legend);
  Object.assign(L.control({ position: "bottomright" }), { onAdd: () => legend }).addTo(map);

  const facts = document.createElement("div"), tip = L.tooltip({ offset: [12, 0], opacity: 1 }).setContent(facts);
  const marked = L.polyline([], { color: "#1a569c", weight: 8, opacity: 0.5, interactive: false, renderer: L.svg() }).addTo(map);
  const flat = (point) => L.point(point.lng, point.lat), hide = () => { tip.remove(); marked.setLatLngs([]); };
  // On the container, since Leaflet's canvas drops the last of several quick moves.
  L.DomEvent.on(map.getContainer(), "mouseleave", hide).on(map.getContainer(), "mousemove click", (event) => {
    if (event.buttons) return;
    const latlng = map.mouseEventToLatLng(event);
    const reach = 8 / map.options.crs.scale(map.getZoom()), cells = 1 + Math.floor(reach / CELL);
    let nearest = null, least = reach;
    for (let i = -cells; i <= cells; i++) for (let j = -cells; j <= cells; j++) {
      for (const [pipe, a, b] of grid.get(key(latlng.lng + i * CELL, latlng.lat + j * CELL)) || []) {
        // Of pipes that are about as near, the riskier wins.
        const gap = L.LineUtil.pointToSegmentDistance(flat(latlng), flat(a), flat(b)) + data.class[pipe] * reach / 40;
        if (gap < least) [nearest, least] = [pipe, gap];
      }
    }
    const under = ([x, y]) => Math.abs(x - latlng.lng) < reach * 0.6 && Math.abs(y - latlng.lat) < reach * 0.6;
    const breaks = shown().reverse().flatMap((kind) => kind.facts.filter((_, i) => under(kind.points[i])));
    if (breaks.length > 4) breaks.splice(3, Infinity, `and ${breaks.length - 3} more`);
    if (nearest === null && !breaks.length) return hide();
    const pipe = (nearest === null ? [] : data.facts)
      .map(({ label, texts, codes }) => [label, texts[codes ? codes[nearest] : nearest]])
      .filter(([, text]) => text).map(([label, text]) => `${label}: ${text}`);
    facts.textContent = [...breaks, ...pipe].join("\n");
    marked.setLatLngs(drawn.get(nearest) || []);
    tip.setLatLng(latlng).addTo(map).update();
  });
}
