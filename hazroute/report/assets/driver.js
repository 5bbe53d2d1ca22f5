// What a driver takes along: a GPX file, or a printed sheet.
function download(route, track, advice) {
  const space = "http://www.topografix.com/GPX/1/1", gpx = document.implementation.createDocument(space, "gpx"), root = gpx.documentElement;
  const add = (parent, tag) => parent.appendChild(gpx.createElementNS(space, tag));
  const say = (parent, tag, text) => { add(parent, tag).textContent = text.replace(/[\x00-\x08\x0b\x0c\x0e-\x1f]/g, "\ufffd"); };
  const point = (parent, tag, lat, lon) => {
    const element = add(parent, tag);
    element.setAttribute("lat", lat.toFixed(6));
    element.setAttribute("lon", lon.toFixed(6));
    return element;
  };
  root.setAttribute("version", "1.1");
  root.setAttribute("creator", "hazroute");
  const rte = add(root, "rte"), trk = add(root, "trk");
  for (const [tag, text] of [["name", route.title], ["desc", advice], ["type", "directions"]]) say(rte, tag, text);
  for (const { lat, lon, text, notes } of route.directions) {
    const step = point(rte, "rtept", lat, lon);
    say(step, "name", text);
    if (notes.length) say(step, "desc", notes.join("; "));
  }
  say(trk, "name", route.title);
  const segment = add(trk, "trkseg");
  for (const [lat, lon] of track) point(segment, "trkpt", lat, lon);
  const file = new Blob(['<?xml version="1.0" encoding="UTF-8"?>\n', new XMLSerializer().serializeToString(gpx)], { type: "application/gpx+xml" });
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: `route-${route.mark}.gpx` }).click();
}

/** Numbers on the map for the steps that have room; the first of a close group stands for it. */
function numberSteps(map, layer, directions) {
  const taken = [directions[0], directions.at(-1)].map(({ lat, lon }) => map.latLngToContainerPoint([lat, lon]));
  layer.clearLayers();
  directions.forEach(({ lat, lon }, i) => {
    const at = map.latLngToContainerPoint([lat, lon]);
    if (taken.some((other) => other.distanceTo(at) < 19)) return;
    taken.push(at);
    spot([lat, lon], node("step", i + 1, "b")).addTo(layer);
  });
}

const isSheet = () => document.body.classList.contains("sheet");

function printSheet() {
  document.body.classList.add("sheet");
  print();
}
addEventListener("afterprint", () => {
  document.body.classList.remove("sheet");
  dispatchEvent(new Event("layout"));
});
