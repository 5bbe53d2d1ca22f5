// A layer for each kind of finding. Pointing at one says what is wrong there.
if (data.map) {
  const { map, layers, relabel } = baseMap(data, { showPopulation: false }), renderer = L.canvas({ tolerance: 4 });
  const groups = data.map.kinds.map(({ title, lines, tips, points }, kind) => {
    const style = { renderer, color: colour(`fault${kind}`), weight: kind === 4 ? 5 : 3, opacity: kind === 4 ? 0.4 : 0.9 };
    const shapes = [
      ...rings(lines).map((line, i) => [L.polyline(line, style), tips[i]]),
      ...points.map(([lat, lon, tip]) => [L.circleMarker([lat, lon], { ...style, radius: kind ? 3 : 6, weight: 2 }), tip]),
    ];
    const group = L.layerGroup(shapes.map(([shape, tip]) => shape.bindTooltip(() => node("", tip), { sticky: true })));
    if (shapes.length) layers.addOverlay(group, title);
    return group;
  });
  for (const group of groups.reverse()) group.addTo(map);
  relabel();
}
