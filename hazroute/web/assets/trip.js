// The Routes tab: stops, areas to avoid, and the load.
function tripTab(setup, base, crews) {
  const form = $("routes-form"), map = base?.map, marks = L.layerGroup(), areas = L.layerGroup();
  const LOAD = ["cargo", "hazard_class", "vehicle", "height", "weight", "units"];
  const stopsOf = (params) => Object.assign(["", ""], params.getAll("stop"));
  const editStops = (edit) => change((params) => { const stops = stopsOf(params); edit(stops); setAll(params, "stop", stops); });
  const removeStop = (i) => editStops((stops) => (stops.length > 2 ? stops.splice(i, 1) : stops.fill("", i, i + 1)));
  const cornersOf = (params) => params.getAll("avoid").map((text) => text.split("_").map(pointOf).filter(Boolean));
  const nameOf = (i, count) => (i === 0 ? "From" : i === count - 1 ? "To" : `Stop ${i}`);
  const known = new Map(); // where the server found each name
  let sketch = null, shown = [];

  /** A point on the map, and how far from it a click may have been meant. */
  const around = (at) => ({ lat: at.lat, lon: at.wrap().lng, radius_m: Math.min(at.distanceTo(map.unproject(map.project(at).add([10, 0]))), 50_000) });
  const textAt = async (at) => (await ask("town", { body: around(at) }).catch(() => null)) ?? pointText(at);

  for (const [name, values] of [["vehicle", setup.vehicles], ["exposure", setup.measures]]) {
    form.elements[name].append(...values.map((value, i) => new Option(value, i ? value : "")));
  }
  suggesting(form.elements.cargo, (text) => {
    const typed = text.trim().toLowerCase().replace(/^un ?(?=\d)/, "");
    const offers = setup.cargoes.filter((cargo) => cargo.flat().some((name) => name.toLowerCase().includes(typed)));
    offers.sort((a, b) => b[0].startsWith(typed) - a[0].startsWith(typed));
    return offers.map(([name, [number]]) => ({ label: name, value: name, hint: number ? `UN ${number}` : name === "none" ? "an ordinary truck" : "" }));
  }, (value) => change((params) => setAll(params, "cargo", value ? [value] : [])));
  $("more").onclick = () => { $("more").ariaExpanded = !($("more-fields").hidden = !$("more-fields").hidden); };
  $("add-stop").onclick = () => {
    editStops((stops) => stops.splice(-1, 0, ""));
    $("stops").children[$("stops").children.length - 2].querySelector("input").focus();
  };

  function showFields(stops) {
    if ($("stops").children.length !== stops.length) {
      const hadFocus = $("stops").contains(document.activeElement);
      $("stops").replaceChildren(...stops.map((_, i) => {
        const name = nameOf(i, stops.length), label = node("suggesting stop", name, "label");
        const input = label.appendChild(Object.assign(node("", "", "input"), { placeholder: base ? "Search, or click the map" : "A name or a node id" }));
        suggesting(input, findPlaces, (value) => input.isConnected && editStops((all) => { all[i] = value; }));
        if (i && i < stops.length - 1) label.append(Object.assign(button("×", () => removeStop(i)), { ariaLabel: `Remove ${name}` }));
        return label;
      }));
      if (hadFocus) $("add-stop").focus();
    }
    $("stops").querySelectorAll("input").forEach((input, i) => setField(input, stops[i]));
  }

  function showMarks(params) {
    const stops = stopsOf(params);
    replaceLayers(marks, stops.flatMap((text, i) => {
      const at = pointOf(text) ?? known.get(text), name = nameOf(i, stops.length), remove = () => removeStop(i);
      const move = (to) => textAt(to).then((found) => editStops((all) => { all[i] = found; }));
      const open = (where) => offer(map, where, name, [node("", text, "p")], { Remove: remove });
      return at ? [handle(at, name.startsWith("Stop") ? `S${i}` : "", `end ${name.split(" ")[0].toLowerCase()}-here`, name, { move, remove, open })] : [];
    }));
    replaceLayers(areas, cornersOf(params).flatMap((corners, i) => {
      if (corners.length < 3) return [];
      const remove = () => change((own) => setAll(own, "avoid", own.getAll("avoid").filter((_, other) => other !== i)));
      const open = (where) => offer(map, where, "An area to avoid", [], { Remove: remove });
      const shape = L.polygon(corners, { className: "avoided", color: colour("own"), weight: 2, dashArray: "5 4", fillOpacity: 0.15, interactive: false });
      return [shape, handle(corners[0], "×", "closed", `Area to avoid ${i + 1}`, { remove, open })];
    }));
  }

  function setDrawing(on) {
    sketch?.remove();
    sketch = on ? L.featureGroup([L.polygon([], { color: colour("own"), weight: 2, interactive: false })]).addTo(map) : null;
    if (on) sketch.corners = [];
    document.body.classList.toggle("drawing", on);
    [$("drawing").hidden, $("draw").ariaPressed, $("finish").disabled] = [!on, on, true];
    if (on) map.closePopup().getContainer().focus({ preventScroll: true });
  }

  function addCorner(at) {
    const isNear = (corner) => map.project(corner).distanceTo(map.project(at)) < 10, { corners } = sketch;
    if (corners.length && [corners[0], corners.at(-1)].some(isNear)) return corners.length > 2 && $("finish").click();
    corners.push(at);
    sketch.addLayer(L.circleMarker(at, { radius: 4, color: colour("own"), interactive: false })).getLayers()[0].setLatLngs(corners);
    $("finish").disabled = corners.length < 3;
  }
  $("draw").hidden = !base;
  $("draw").onclick = () => setDrawing(!sketch);
  $("give-up").onclick = () => setDrawing(false);
  $("finish").onclick = () => {
    const text = sketch.corners.map(pointText).join("_");
    setDrawing(false);
    change((params) => params.append("avoid", text));
  };
  addEventListener("keydown", (event) => event.key === "Escape" && sketch && setDrawing(false));

  /** A new stop goes where it adds the least to the straight lines. */
  function insertStop(stops, at, text) {
    const points = stops.map((text) => pointOf(text) ?? known.get(text));
    const added = points.slice(1).map((next, i) => (points[i] && next ? at.distanceTo(points[i]) + at.distanceTo(next) - L.latLng(next).distanceTo(points[i]) : Infinity));
    stops.splice(added.indexOf(Math.min(...added)) + 1, 0, text);
  }

  async function click(at) {
    if (sketch) return addCorner(at);
    const body = { ...picked(address(), LOAD), ...around(at) };
    const [road, text] = await Promise.all([ask("road", { body }).catch((error) => toast(`The road was not looked up: ${error.message}.`)), textAt(at)]);
    const empty = stopsOf(address()).indexOf("");
    if (!pointOf(text)) known.set(text, [at.lat, at.lng]);
    if (empty >= 0 && !(road?.closed && road.isMain)) return editStops((stops) => { stops[empty] = text; });
    const lines = road ? [node("quiet", road.about, "p"), ...road.reasons.map((reason) => node(reason.startsWith("Closed") ? "failed" : "", reason, "p"))] : [];
    const popup = offer(map, at, road?.name ?? text, lines, {
      "From here": () => editStops((stops) => { stops[0] = text; }),
      "Stop here": () => editStops((stops) => (empty > 0 && empty < stops.length - 1 ? stops.fill(text, empty, empty + 1) : insertStop(stops, at, text))),
      "To here": () => editStops((stops) => { stops[stops.length - 1] = text; }),
    });
    const line = road && L.polyline(road.line, { color: "#35b6e8", weight: 10, opacity: 0.45, interactive: false }).addTo(map);
    popup.on("remove", () => line?.remove());
  }

  return {
    form, click, path: "route", draw: showRoutes,
    hint: `Choose where the trip starts and ends: search above${base ? ", or click the map" : ""}.`,
    help: [
      "Drag an end to move it, or choose it and use the arrow keys.",
      "Click any road to see whether it is closed to this load, and why.",
      "“Avoid an area” closes a bridge, a tunnel or a town.",
      "The address holds the plan, so Back undoes a change. Nothing leaves this machine.",
    ],
    leave() {
      if (base) [marks, areas].forEach((layer) => layer.remove());
      if (sketch) setDrawing(false);
    },
    /** Shows the plan as far as the address tells it, and gives its request if it is whole. */
    enter(params) {
      const stops = stopsOf(params), given = stops.filter(Boolean);
      showFields(stops);
      if (base) {
        [marks, areas].forEach((layer) => layer.addTo(map));
        showMarks(params);
        base.showLoad(picked(params, LOAD));
      }
      if (!stops[0] || !stops.at(-1)) return null;
      const rings = cornersOf(params).filter((corners) => corners.length > 2).map((corners) => [[...corners, corners[0]].map(([lat, lon]) => [lon, lat])]);
      return {
        origin: given[0], destination: given.at(-1), ...(given.length > 2 && { via: given.slice(1, -1) }),
        ...picked(params, [...LOAD, "exposure", "minimize", "roads", "buffer", "snap_radius"]),
        ...(rings.length && { avoid: { type: "MultiPolygon", coordinates: rings } }),
        ...(setup.isTimed && crews(params)),
      };
    },
    /** True if the map should move to the answer: a stop is new, and the user cannot see where it lies. */
    answered({ data }, request) {
      const names = [request.origin, ...(request.via ?? []), request.destination], isNew = names.some((name) => !pointOf(name) && !known.has(name));
      data.map.stops.forEach(([lat, lon], i) => known.set(names[i], [lat, lon]));
      data.map.stops = data.map.stops.filter((stop) => !pointOf(stop[2]));
      showMarks(address());
      const fresh = names.filter((name) => !shown.includes(name)), [low, high] = data.map.bounds.map((corner) => map.project(corner));
      shown = names;
      return isNew || fresh.some((name) => low.distanceTo(high) < 120 || !map.getBounds().contains(pointOf(name) ?? known.get(name)));
    },
  };
}
