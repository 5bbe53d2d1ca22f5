// One chosen route, kept the same in the map, the chart, the table and the details.
function showRoutes(data, base) {
  const rows = [...document.querySelectorAll("#routes tbody tr")], details = [...document.querySelectorAll(".detail")];
  const views = [...document.querySelectorAll("#views button")];
  let chosen = data.chosen, points = [], view = { key: "exposure" };

  function drawFront() {
    const { x: xLabel, unit } = data.axes, yLabel = view.label || data.axes.y;
    // The front is one only by the measure that was searched.
    const front = view.key === "exposure" ? data.front.map(([cost, exposure]) => [cost / unit, exposure]) : [];
    const shown = data.routes.map((r) => [r.cost / unit, r[view.key]]);
    const all = [...front, ...shown];
    const chart = axes(document.getElementById("chart"), { x: padded(all.map((p) => p[0]), 0.05), y: padded(all.map((p) => p[1]), 0.09), xLabel, yLabel });
    if (front.length) svg(chart.root, "path", { class: "front", d: chart.path(front.flatMap((p, i) => (i ? [[p[0], front[i - 1][1]], p] : [p]))) });
    svg(chart.root, "path", { class: "front-dots", d: front.map((p) => `M${chart.place(p)}h0`).join("") });
    points = data.routes.map((route, i) => {
      const point = chartPoint(chart, shown[i], route.mark, 10);
      for (const [name, value] of Object.entries({ tabindex: 0, role: "button", "aria-label": route.name })) point.setAttribute(name, value);
      point.classList.toggle("own", route.own);
      return point;
    });
    makeChoosable(points, choose);
    chart.root.addEventListener("click", ({ clientX, clientY }) => {
      const apart = points.map((point) => point.getBoundingClientRect()).map((box) => Math.hypot(box.x + 10 - clientX, box.y + 10 - clientY));
      choose(apart.indexOf(Math.min(...apart)));
    });
  }

  function drawProfile() {
    const { profile, worst } = data.routes[chosen], end = profile.points.at(-1)[0] || 1;
    // One scale for all routes, so that switching between them compares like with like.
    const top = Math.max(...data.routes.map((route) => route.worst[0]?.value ?? 0)) || 1;
    const chart = axes(details[chosen].querySelector(".profile"), { x: [0, end], y: [0, top * 1.15], xLabel: `${data.longUnit.plural} from the start`, yLabel: profile.label });
    svg(chart.root, "path", { class: "area", d: `${chart.path([[0, 0], ...profile.points, [end, 0]])}Z` });
    worst.forEach(({ along, value }, i) => svg(chart.root, "text", { class: "peak", x: chart.toX(along), y: chart.toY(value) - 5, "text-anchor": "middle" }, "ABCD"[i]));
  }

  /** The F-N curve, on logarithmic axes, with the other routes behind it. */
  function drawCrashes() {
    const container = details[chosen].querySelector(".crashes");
    if (!container || !container.clientWidth) return;
    const curves = data.routes.map((route) => route.curve.map((pair) => pair.map(Math.log10)));
    const [x, y] = [0, 1].map((side) => curves.flat().map((pair) => pair[side])).map((all) => [Math.floor(Math.min(...all)), Math.max(...all) + 0.3]);
    const chart = axes(container, { x, y, xLabel: "N, people within the buffer", yLabel: "Crashes with N or more, per million trips", logarithmic: true });
    for (const curve of curves) if (curve.length) svg(chart.root, "path", { class: "front", d: chart.path(curve) });
    svg(chart.root, "path", { class: "curve", d: chart.path(curves[chosen]) });
  }

  function routeMap() {
    const { map, plan, overlay, relabel } = base, tracks = data.routes.map((route) => rings(route.line)[0]);
    const buffer = L.polygon([], { color: colour("chosen"), weight: 1, opacity: 0.45, fillOpacity: 0.1, interactive: false, className: "buffer" }).addTo(plan);
    const casing = L.polyline([], { color: "#fff", weight: 9, interactive: false }).addTo(plan);
    const lines = tracks.map((track, i) => L.polyline(track, { className: "route", bubblingMouseEvents: false }).addTo(plan).on("click", () => choose(i)));
    const marks = data.routes.map((route, i) => {
      const mark = node(`mark${route.own ? " own" : ""}`, route.mark, "b");
      choosable(spot(data.map.numbers[i], mark, null, { keyboard: true, title: route.name, zIndexOffset: 500 }).addTo(plan), () => choose(i));
      return mark;
    });
    data.map.stops.forEach(([lat, lon, name], i, all) => spot([lat, lon], node(`pin stop${i === all.length - 1 ? " last" : ""}`), name, { zIndexOffset: 400 }).addTo(plan));
    for (const [name, kind, items] of [["Restrictions", "rule", data.map.rules], ["Stations", "station", data.map.stations]]) {
      if (items.length) overlay(L.layerGroup(items.map(([lat, lon, text]) => spot([lat, lon], node(`pin ${kind}`), text))).addTo(plan), name);
    }
    const nearby = L.layerGroup().addTo(plan), peaks = L.layerGroup().addTo(plan);
    overlay(buffer, "Buffer");
    overlay(peaks, "Worst stretches");
    if (data.routes.some((route) => route.facilities.length)) overlay(nearby, "Schools, hospitals, care homes");

    details.forEach((section, i) => section.querySelector(".gpx").addEventListener("click", () => download(data.routes[i], tracks[i], data.gpxAdvice)));
    const steps = L.layerGroup().addTo(plan);

    details.forEach((section, i) => section.querySelectorAll(".directions tbody tr").forEach((row, step) => row.addEventListener("click", () => {
      const { lat, lon, text } = data.routes[i].directions[step];
      steps.clearLayers();
      spot([lat, lon], node("step", step + 1, "b"), text, { zIndexOffset: 600 }).addTo(steps);
      map.setView([lat, lon], 16, { animate: false }).getContainer().scrollIntoView({ block: "nearest" });
    })));
    return (route) => {
      if (isSheet()) map.invalidateSize({ animate: false }).fitBounds(tracks[chosen], { padding: [24, 24], animate: false, maxZoom: 16 });
      if (isSheet()) numberSteps(map, steps, route.directions); else steps.clearLayers();
      buffer.setLatLngs(rings(route.buffer));
      casing.setLatLngs(tracks[chosen]).bringToFront();
      lines.forEach((line, i) => {
        const own = data.routes[i].own, on = i === chosen;
        line.setStyle({ opacity: on || !isSheet() ? 1 : 0, color: colour(own ? "own" : on ? "chosen" : "other"), weight: on ? 5 : own ? 3 : 2.5, dashArray: own ? "7 7" : null });
        marks[i].classList.toggle("on", on);
      });
      lines[chosen].bringToFront();
      if (data.routes[0].own) lines[0].bringToFront();
      nearby.clearLayers();
      for (const [lat, lon, kind, name] of isSheet() ? [] : route.facilities) {
        L.circleMarker([lat, lon], { radius: 3.5, color: "#fff", weight: 1, fillColor: colour("facility"), fillOpacity: 1 }).bindTooltip(node("", `${name || "Unnamed"} (${kind})`)).addTo(nearby);
      }
      peaks.clearLayers();
      route.worst.forEach(({ at, name, text }, i) => at && spot(at, node("letter", "ABCD"[i], "b"), `${name}: ${text} people`).addTo(peaks));
      relabel((places) => {
        const metresPerPixel = (156543 * Math.cos((map.getCenter().lat * Math.PI) / 180)) / 2 ** map.getZoom();
        const stops = data.map.stops.map(([lat, lon, text]) => ({ at: [lat, lon], text, kind: "stop" }));
        const roads = route.roads.filter((road) => road[3] > 70 * metresPerPixel).map(([lat, lon, text]) => ({ at: [lat, lon], text, kind: "road" }));
        return [...stops, ...places.slice(0, 6), ...roads, ...places.slice(6)];
      });
    };
  }

  const showOnMap = base ? routeMap() : () => {};

  function choose(index) {
    chosen = index;
    rows.forEach((row, i) => {
      row.setAttribute("aria-selected", i === chosen);
      points[i].classList.toggle("on", i === chosen);
      details[i].hidden = i !== chosen;
    });
    const focused = document.activeElement === points[chosen];
    points[chosen].parentNode.appendChild(points[chosen]); // on top of its near twins
    if (focused) points[chosen].focus();
    drawProfile();
    drawCrashes();
    showOnMap(data.routes[chosen]);
  }

  makeChoosable(rows, choose);
  for (const button of views) {
    button.addEventListener("click", () => {
      view = button.dataset;
      for (const other of views) other.setAttribute("aria-pressed", other === button);
      document.getElementById("rates")?.toggleAttribute("hidden", button.textContent !== "Risk");
      drawFront();
      choose(chosen);
    });
  }
  for (const button of document.querySelectorAll(".print-sheet")) button.addEventListener("click", printSheet);
  drawNowAndOnResize(() => { drawFront(); choose(chosen); });
}
