// Roads by the exposure that they carry: darker and wider is more.
if (data.map) {
  const { map, relabel } = baseMap(data), colours = [0, 1, 2, 3].map((kind) => colour(`class${kind}`));
  new Lines(data.map.carried, (kind) => [colours[kind], [6, 4.5, 3.2, 2.4][kind]], { pane: "classes" }).addTo(map);
  relabel();
}
