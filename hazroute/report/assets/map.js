// The base map that all reports share. Users' text reaches the page through textContent only.
const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** The lines that packing.py wrote, each as {kind, points: [[lat, lon], ...]}. */
function unpack({ digits, data: packed }) {
  const bytes = atob(packed), lines = [], scale = 10 ** digits;
  let at = 0, lon = 0, lat = 0;
  const next = () => {
    let value = 0, byte, factor = 1;
    do {
      byte = bytes.charCodeAt(at++);
      value += (byte & 127) * factor;
      factor *= 128;
    } while (byte > 127);
    return value % 2 ? -(value + 1) / 2 : value / 2;
  };
  while (at < bytes.length) {
    const points = new Array(next()), kind = next();
    for (let i = 0; i < points.length; i++) {
      lon += next();
      lat += next();
      points[i] = [lat / scale, lon / scale];
    }
    lines.push({ kind, points });
  }
  return lines;
}
const rings = (packed) => unpack(packed).map((line) => line.points);

/** Packed lines by kind, in shares of the world's width, each with its bounds. */
function projected(packed) {
  const kinds = new Map();
  for (const { kind, points } of unpack(packed)) {
    const xy = [], box = [1, 1, 0, 0];
    for (const [lat, lon] of points) {
      const x = lon / 360 + 0.5, y = 0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI);
      xy.push(x, y);
      box[0] = Math.min(box[0], x); box[1] = Math.min(box[1], y);
      box[2] = Math.max(box[2], x); box[3] = Math.max(box[3], y);
    }
    if (!kinds.has(kind)) kinds.set(kind, []);
    kinds.get(kind).push({ xy, box });
  }
  return kinds;
}

function paint(tile, { x, y, z }, kinds, style) {
  const sharp = Math.min(Math.max(devicePixelRatio, 1.5), 2);
  tile.width = tile.height = 512 * sharp;
  const pen = tile.getContext("2d"), world = 256 * 2 ** z;
  const [west, north, east, south] = [x * 512 - 8, y * 512 - 8, x * 512 + 520, y * 512 + 520].map((v) => v / world);
  pen.scale(sharp, sharp);
  pen.lineCap = pen.lineJoin = "round";
  for (const kind of [...kinds.keys()].sort((a, b) => b - a)) {
    [pen.strokeStyle, pen.lineWidth] = style(kind, z);
    pen.beginPath();
    let drawn = 0;
    for (const { xy, box } of kinds.get(kind)) {
      if (box[0] > east || box[2] < west || box[1] > south || box[3] < north) continue;
      pen.moveTo(xy[0] * world - x * 512, xy[1] * world - y * 512);
      for (let i = 2; i < xy.length; i += 2) pen.lineTo(xy[i] * world - x * 512, xy[i + 1] * world - y * 512);
      if (++drawn % 200 === 0) { pen.stroke(); pen.beginPath(); } // one huge path is far slower to fill
    }
    pen.stroke();
  }
  return tile;
}

const CanvasTiles = L.GridLayer.extend({ options: { tileSize: 512, updateWhenZooming: false } });

/** Many lines, drawn on canvas tiles, so that panning only moves pictures. */
const Lines = CanvasTiles.extend({
  initialize(packed, style, options) {
    L.setOptions(this, options);
    Object.assign(this, { style, kinds: projected(packed) });
  },
  createTile(coords) {
    return paint(document.createElement("canvas"), coords, this.kinds, this.style);
  },
});

const widthAt = (zoom) => Math.min(Math.max(1.35 ** (zoom - 12), 0.55), 3.2);
const roadStyle = (rank, zoom) => [
  `rgba(88, 78, 68, ${[0.42, 0.36, 0.3, zoom < 12 ? 0.14 : 0.22][rank]})`,
  [2.2, 1.5, 1.1, 0.7][rank] * widthAt(zoom),
];

function node(className, text = "", tag = "span") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** A marker that shows an element, centred on its place. */
function spot(at, element, tip, options = {}) {
  const icon = L.divIcon({ html: element, className: "spot", iconSize: [0, 0] });
  const marker = L.marker(at, { icon, keyboard: false, ...options });
  return tip ? marker.bindTooltip(node("", tip), { direction: "top", offset: [0, -10] }) : marker;
}

function choosable(marker, choose) {
  return marker.on("click", choose).on("keydown", ({ originalEvent: event }) => {
    if (event.key === "Enter" || event.key === " ") { event.preventDefault(); choose(); }
  });
}

function populationLayer({ image, bounds, dots }) {
  if (image) return L.imageOverlay(image, bounds, { pane: "population" });
  const most = Math.max(...dots.map((dot) => dot[2])), renderer = L.svg({ pane: "population" });
  const style = { renderer, color: "#cd6624", weight: 1, opacity: 0.6, fillColor: "#f1aa5a", fillOpacity: 0.5, interactive: false };
  return L.layerGroup(dots.map(([lat, lon, people]) => L.circleMarker([lat, lon], { ...style, radius: 2 + 22 * Math.sqrt(people / most) })));
}

/** Names that fit without touching each other or a marker. Earlier ones win. */
function placeLabels(map, layer, labels) {
  layer.clearLayers();
  const size = map.getSize(), origin = map.getContainer().getBoundingClientRect(), seen = new Set();
  const taken = [...map.getContainer().querySelectorAll(".spot > :not(.label), .handle, .leaflet-control")].map((element) => {
    const box = element.getBoundingClientRect();
    return [box.left - origin.left, box.top - origin.top, box.right - origin.left, box.bottom - origin.top];
  });
  for (const { at, text, kind } of labels) {
    if (seen.size > (size.x * size.y) / 16000) break;
    const { x, y } = map.latLngToContainerPoint(at), half = text.length * (kind === "stop" || kind === "large" ? 4.1 : 3.2) + 4;
    const shifts = kind === "stop" ? [[0, -20], [0, 20], [half + 10, 0], [-half - 10, 0]] : kind === "road" ? [[0, -14], [0, 14]] : [[0, -12], [0, 12], [0, -22], [0, 22]];
    // A stop's name slides in from the edge rather than go unshown.
    const inside = (middle) => (kind === "stop" && x > 0 && x < size.x ? Math.min(Math.max(middle, half + 1), size.x - half - 1) : middle);
    const boxes = shifts.map(([dx, dy]) => [inside(x + dx) - half, y + dy - 9, inside(x + dx) + half, y + dy + 9]);
    const box = boxes.find((b) => b[0] > 0 && b[1] > 0 && b[2] < size.x && b[3] < size.y && !taken.some((t) => b[0] < t[2] && b[2] > t[0] && b[1] < t[3] && b[3] > t[1]));
    if (!box || seen.has(text)) continue;
    seen.add(text);
    taken.push([box[0] - 8, box[1] - 4, box[2] + 8, box[3] + 4]);
    const middle = map.containerPointToLatLng([box[0] + half, box[1] + 9]);
    layer.addLayer(spot(middle, node(`label ${kind}`, text), null, { pane: "labels", interactive: false }));
  }
}

/**
 * A map with nothing on it yet. A result draws in `plan` and offers its layers by `overlay`; `clear` takes both away.
 * `relabel(order)` takes a function from the place names to all labels, by rank.
 */
function emptyMap(fromOsm, options = {}) {
  const map = L.map("map", { zoomSnap: 0.1, maxZoom: 18, fadeAnimation: false, scrollWheelZoom: false, ...options });
  // The wheel scrolls the page until the reader turns to the map.
  map.on("click dragstart focus", () => map.scrollWheelZoom.enable());
  for (const [name, order] of Object.entries({ population: 250, roads: 300, classes: 350, labels: 550 })) {
    Object.assign(map.createPane(name).style, { zIndex: order, pointerEvents: "none" });
  }
  map.attributionControl.setPrefix("Leaflet");
  if (fromOsm) map.attributionControl.addAttribution("© OpenStreetMap contributors");
  L.control.scale().addTo(map);
  const layers = L.control.layers().addTo(map), names = L.layerGroup().addTo(map), plan = L.layerGroup().addTo(map), offered = [];
  layers.addOverlay(names, "Names");
  let places = [], arrange = (all) => all;
  const relabel = (order = arrange) => { arrange = order; placeLabels(map, names, arrange(places)); };
  map.on("moveend resize", () => relabel());
  return {
    map, layers, plan, relabel,
    fit: (bounds) => map.invalidateSize({ animate: false }).fitBounds(bounds, { padding: [28, 28], animate: false, maxZoom: 16 }),
    name(labels) { places = labels.map(([lat, lon, text, large]) => ({ at: [lat, lon], text, kind: large ? "large" : "" })); },
    overlay(layer, title) { layers.addOverlay(layer, title); offered.push(layer); },
    clear() {
      for (const layer of offered.splice(0)) layers.removeLayer(layer.remove());
      plan.clearLayers();
      arrange = (all) => all;
    },
  };
}

/** A report's map, with the roads, names and people that came with it. */
function baseMap(data, { showPopulation = true } = {}) {
  const base = emptyMap(data.fromOsm), { map, layers } = base;
  base.fit(data.map.bounds);
  base.name(data.map.labels);
  addEventListener("layout", () => base.fit(data.map.bounds));
  if (data.map.population) {
    const people = populationLayer(data.map.population), key = document.getElementById("population-key");
    key.hidden = true;
    people.on("add remove", ({ type }) => { key.hidden = type === "remove"; });
    layers.addOverlay(showPopulation ? people.addTo(map) : people, "Population");
  }
  if (data.map.roads) layers.addOverlay(new Lines(data.map.roads, roadStyle, { pane: "roads" }).addTo(map), "Roads");
  const online = L.tileLayer(data.tiles ?? "https://tile.openstreetmap.org/{z}/{x}/{y}.png", {
    opacity: 0.75, attribution: data.tiles ? "" : "© OpenStreetMap contributors",
  });
  // OSM's tile servers require a Referer, which a page opened from a file does not send.
  if (data.tiles || location.protocol.startsWith("http")) layers.addOverlay(data.tiles ? online.addTo(map) : online, "Online map (asks a tile server)");
  return base;
}
