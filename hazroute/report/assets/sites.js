// Response by road or by point, before and after, with the chosen site's area brought forward.
function showSites(data, base) {
  const rows = [...document.querySelectorAll("#sites tbody tr")];

  function drawCharts() {
    const { x: xLabel, within, before, after } = data.curves;
    const chart = axes(document.getElementById("chart"), { x: [0, after.at(-1)[0]], y: [0, 102], xLabel, yLabel: "Reached (%)" });
    if (within) svg(chart.root, "path", { class: "standard", d: chart.path([[within, 0], [within, 102]]) });
    if (before) svg(chart.root, "path", { class: "before", d: chart.path(before) });
    svg(chart.root, "path", { class: "curve", d: chart.path(after) });
    if (!data.sweep) return;
    const { points, y: yLabel } = data.sweep;
    const ranges = { x: padded(points.map((p) => p[0]), 0.04), y: padded(points.map((p) => p[1]), 0.1) };
    const sweep = axes(document.getElementById("sweep"), { ...ranges, xLabel: "New stations", yLabel, xStep: 1 });
    svg(sweep.root, "path", { class: "curve", d: sweep.path(points) });
    for (const point of points) chartPoint(sweep, point, "", point[0] === data.stations ? 6 : 3.5).classList.toggle("on", point[0] === data.stations);
  }

  function siteMap() {
    const { map, plan, overlay, relabel } = base;
    // Kinds 0 to 4 are main roads by class of response, 5 to 9 demand points, 10 to 14 minor streets.
    const colours = [0, 1, 2, 3, 4].map((kind) => colour(`class${kind}`));
    const style = (kind, zoom) => [colours[kind % 5], [1.9, 5, 0.8][Math.floor(kind / 5)] * widthAt(zoom)];
    const moments = Object.fromEntries(Object.entries(data.map.response).map(([name, packed]) => [name, new Lines(packed, style, { pane: "classes" })]));
    if (data.map.routes) L.polyline(rings(data.map.routes), { color: "#d9c2ea", weight: 11, interactive: false, renderer: L.svg({ pane: "roads" }) }).addTo(plan);
    const plain = { color: colour("quiet"), weight: 1, dashArray: "4 3", fillOpacity: 0.03 };
    const areas = data.map.sites.map((site, i) => L.polygon(rings(site.area), { ...plain, className: "area" }).on("click", () => choose(i)));
    const most = Math.max(...data.map.leftOut.map((dot) => dot[2])) || 1;
    const missed = data.map.leftOut.map(([lat, lon, size]) => L.circleMarker([lat, lon], {
      radius: 0.6 + 7 * Math.sqrt(size / most), color: colour("left-out"), stroke: false, fillOpacity: 0.55, interactive: false,
    }));
    const afterwards = L.layerGroup().addTo(plan), groups = { "Each site's area": L.layerGroup(areas), "Left out": L.layerGroup(missed) };
    for (const [name, group] of Object.entries(groups)) overlay(group.addTo(afterwards), name);
    const marks = data.sites.map((site, i) => {
      const mark = node(`mark ${site.existing ? "existing" : "new"}`, site.mark, "b");
      choosable(spot(data.map.sites[i].at, mark, site.name, { keyboard: true }), () => choose(i)).addTo(site.existing ? plan : afterwards);
      return mark;
    });
    for (const [lat, lon, name] of data.map.closed) spot([lat, lon], node("mark own", "×", "b"), `${name}: given up`, { zIndexOffset: 1000 }).addTo(plan);
    afterwards.addLayer(moments.after);
    const buttons = [...document.querySelectorAll("[data-moment]")];
    for (const button of buttons) {
      button.addEventListener("click", () => {
        const [shown, hidden] = button.dataset.moment === "after" ? [afterwards, moments.before] : [moments.before, afterwards];
        plan.removeLayer(hidden).addLayer(shown);
        for (const other of buttons) other.setAttribute("aria-pressed", other === button);
      });
    }
    relabel();
    return (chosen) => areas.forEach((area, i) => {
      area.setStyle(i === chosen ? { color: "#b98900", weight: 2.5, dashArray: null, fillOpacity: 0.16 } : plain);
      marks[i].classList.toggle("on", i === chosen);
      if (i === chosen) map.panInside(data.map.sites[i].at, { padding: [60, 60] });
    });
  }

  const showOnMap = base ? siteMap() : () => {};

  function choose(index) {
    rows.forEach((row, i) => row.setAttribute("aria-selected", i === index));
    showOnMap(index);
  }

  makeChoosable(rows, choose);
  drawNowAndOnResize(drawCharts);
}
