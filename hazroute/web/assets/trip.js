// The Routes tab: stops, areas to avoid, and the load.
// The address has stop=TEXT for each stop, and avoid=LAT,LON_LAT,LON_... for each area.
// name=LAT,LON_NAME names a stop that is a point, such as a street, and route=MARK is the chosen route.
function tripTab(setup, base, stationOptions) {
  const LOAD_PARAMS = ["cargo", "hazard_class", "vehicle", "height", "weight", "axle_load", "units"];
  const SEARCH_PARAMS = ["exposure", "minimize", "roads", "keep_to", "depart", "stop_time", "buffer", "snap_radius"];
  const CLICK_RADIUS_PX = 10;
  const MAX_CLICK_RADIUS_M = 50_000; // that the server takes
  const MIN_ROUTE_PX = 120; // a smaller route is zoomed in to
  const MIN_CORNERS = 3;
  const form = $("routes-form");
  const map = base?.map;
  const markers = L.layerGroup();
  const areas = L.layerGroup();
  const pointsByName = new Map(); // where the server found each name
  let sketch = null; // the area that is being drawn
  let answeredStops = [];

  /** There are always two at least, though they may be empty. */
  const stopsOf = (params) => Object.assign(["", ""], params.getAll("stop"));
  const areasOf = (params) => params.getAll("avoid").map((text) => text.split("_").map(pointOf).filter(Boolean));
  const locate = (text) => pointOf(text) ?? pointsByName.get(text);
  const isVia = (i, stops) => i > 0 && i < stops.length - 1;

  /** What closes roads whatever the trip: the load, and the kinds of road that are excluded. */
  function closingOptions(params) {
    const options = pickParams(params, LOAD_PARAMS);
    if (params.get("ferries") === "yes") options.ferries = true;
    const exclude = params.getAll("exclude").filter(Boolean);
    return exclude.length ? { ...options, exclude } : options;
  }

  function stopLabel(i, stops) {
    if (isVia(i, stops)) return `Stop ${i}`;
    return i === 0 ? "From" : "To";
  }

  /** The names of the stops that are points, by their text. */
  function namesOf(params) {
    return new Map(params.getAll("name").map((entry) => entry.split(/_(.*)/s, 2)).filter(([, name]) => name));
  }

  const shownText = (text) => namesOf(planParams()).get(text) ?? text;

  function editStops(edit) {
    editPlan((params) => {
      const stops = stopsOf(params);
      const names = namesOf(params);
      edit(stops, names);
      setAll(params, "stop", stops);
      setAll(params, "name", [...names].filter(([text]) => stops.includes(text)).map((entry) => entry.join("_")));
    });
  }

  function setStop(i, text, name) {
    editStops((stops, names) => {
      if (text === names.get(stops[i])) return; // the field shows a point's name, and was left as it is
      stops[i] = text;
      if (name) names.set(text, name);
    });
  }

  function removeStop(i) {
    editStops((stops) => {
      if (stops.length > 2) stops.splice(i, 1);
      else stops.fill("", i, i + 1);
    });
  }

  /** A point on the map, and how far from it a click may have been meant. */
  function clickCircle(at) {
    const edge = map.unproject(map.project(at).add([CLICK_RADIUS_PX, 0]));
    return { lat: at.lat, lon: at.wrap().lng, radius_m: Math.min(at.distanceTo(edge), MAX_CLICK_RADIUS_M) };
  }

  /** The town at a point, or else its coordinates. */
  async function stopTextAt(at) {
    const town = await fetchJson("town", { body: clickCircle(at) }).catch(() => null);
    return town ?? pointText(at);
  }

  function cargoHint(name, unNumber) {
    if (unNumber) return `UN ${unNumber}`;
    return name === "none" ? "an ordinary truck" : "";
  }

  /** A cargo is [name, UN numbers, aliases]. Those whose name begins with the text come first. */
  function findCargoes(text) {
    const typed = text.trim().toLowerCase().replace(/^un ?(?=\d)/, "");
    const matches = setup.cargoes.filter((cargo) => cargo.flat().some((name) => name.toLowerCase().includes(typed)));
    const rank = ([name]) => (name.startsWith(typed) ? 0 : 1);
    matches.sort((a, b) => rank(a) - rank(b));
    return matches.map(([name, [unNumber]]) => ({ label: name, value: name, hint: cargoHint(name, unNumber) }));
  }

  for (const [name, choices] of [["vehicle", setup.vehicles], ["exposure", setup.measures]]) {
    // The first is the default, which the address leaves out.
    form.elements[name].append(...choices.map((choice, i) => new Option(choice, i === 0 ? "" : choice)));
  }
  autocomplete(form.elements.cargo, findCargoes, (cargo) => editPlan((params) => setOrRemove(params, "cargo", cargo)));
  $("more").onclick = () => {
    const wasHidden = $("more-fields").hidden;
    $("more-fields").hidden = !wasHidden;
    $("more").ariaExpanded = wasHidden;
  };
  $("add-stop").onclick = () => {
    editStops((stops) => stops.splice(-1, 0, ""));
    $("stops").lastElementChild.previousElementSibling.querySelector("input").focus();
  };

  function stopField(i, stops) {
    const name = stopLabel(i, stops);
    const label = makeElement("suggesting stop", name, "label");
    const input = label.appendChild(makeElement("", "", "input"));
    input.placeholder = base ? "Search, or click the map" : "A name or a node id";
    autocomplete(input, findPlaces, (text, placeName) => {
      if (input.isConnected) setStop(i, text, placeName);
    });
    if (isVia(i, stops)) {
      const removeButton = makeButton("×", () => removeStop(i));
      removeButton.ariaLabel = `Remove ${name}`;
      label.append(removeButton);
    }
    return label;
  }

  function showFields(stops) {
    if ($("stops").children.length !== stops.length) {
      const hadFocus = $("stops").contains(document.activeElement);
      $("stops").replaceChildren(...stops.map((_, i) => stopField(i, stops)));
      if (hadFocus) $("add-stop").focus();
    }
    $("stops").querySelectorAll("input").forEach((input, i) => setField(input, shownText(stops[i])));
  }

  function stopLayers(text, i, stops) {
    const at = locate(text);
    if (!at) return [];
    const name = stopLabel(i, stops);
    const remove = () => removeStop(i);
    const move = async (to) => setStop(i, await stopTextAt(to));
    const open = (where) => openPopup(map, where, name, [makeElement("", shownText(text), "p")], { Remove: remove });
    const role = isVia(i, stops) ? "stop" : name.toLowerCase();
    return [editableMarker(at, isVia(i, stops) ? `S${i}` : "", `end ${role}-here`, name, { move, remove, open })];
  }

  function areaLayers(corners, i) {
    if (corners.length < MIN_CORNERS) return [];
    const remove = () => editPlan((params) => removeWhere(params, "avoid", (_, index) => index === i));
    const open = (where) => openPopup(map, where, "An area to avoid", [], { Remove: remove });
    const shape = L.polygon(corners, {
      className: "avoided", color: colour("own"), weight: 2, dashArray: "5 4", fillOpacity: 0.15, interactive: false,
    });
    return [shape, editableMarker(corners[0], "×", "closed", `Area to avoid ${i + 1}`, { remove, open })];
  }

  function showMarkers(params) {
    replaceLayers(markers, stopsOf(params).flatMap(stopLayers));
    replaceLayers(areas, areasOf(params).flatMap(areaLayers));
  }

  function setDrawing(isOn) {
    sketch?.layer.remove();
    sketch = null;
    if (isOn) {
      const polygon = L.polygon([], { color: colour("own"), weight: 2, interactive: false });
      sketch = { corners: [], polygon, layer: L.featureGroup([polygon]).addTo(map) };
    }
    document.body.classList.toggle("drawing", isOn);
    $("drawing").hidden = !isOn;
    $("draw").ariaPressed = isOn;
    $("finish").disabled = true;
    if (isOn) map.closePopup().getContainer().focus({ preventScroll: true });
  }

  /** A click on the first or the last corner finishes the area. */
  function addCorner(at) {
    const { corners, polygon, layer } = sketch;
    const isClicked = (corner) => map.project(corner).distanceTo(map.project(at)) < CLICK_RADIUS_PX;
    if (corners.length && (isClicked(corners[0]) || isClicked(corners.at(-1)))) {
      if (corners.length >= MIN_CORNERS) $("finish").click();
      return;
    }
    corners.push(at);
    layer.addLayer(L.circleMarker(at, { radius: 4, color: colour("own"), interactive: false }));
    polygon.setLatLngs(corners);
    $("finish").disabled = corners.length < MIN_CORNERS;
  }
  $("draw").hidden = !base;
  $("draw").onclick = () => setDrawing(!sketch);
  $("give-up").onclick = () => setDrawing(false);
  $("finish").onclick = () => {
    const text = sketch.corners.map(pointText).join("_");
    setDrawing(false);
    editPlan((params) => params.append("avoid", text));
  };
  addEventListener("keydown", (event) => {
    if (event.key === "Escape" && sketch) setDrawing(false);
  });

  /** A new stop goes where it adds the least to the straight lines. */
  function insertStop(stops, at, text) {
    const points = stops.map(locate);
    const detoursM = points.slice(1).map((next, i) => {
      const previous = points[i];
      if (!previous || !next) return Infinity;
      return at.distanceTo(previous) + at.distanceTo(next) - L.latLng(next).distanceTo(previous);
    });
    stops.splice(detoursM.indexOf(Math.min(...detoursM)) + 1, 0, text);
  }

  function roadParagraphs(road) {
    if (!road) return [];
    const reasons = road.reasons.map((text) => makeElement(text.startsWith("Closed") ? "failed" : "", text, "p"));
    return [makeElement("quiet", road.about, "p"), ...reasons];
  }

  /** Fills the first empty stop. If there is none, or a closed main road was clicked, tells of the road and asks. */
  async function click(at) {
    if (sketch) {
      addCorner(at);
      return;
    }
    base.checkRestrictions();
    const body = { ...closingOptions(planParams()), ...clickCircle(at) };
    const [road, text] = await Promise.all([
      fetchJson("road", { body }).catch((error) => toast(`The road was not looked up: ${error.message}.`)),
      stopTextAt(at),
    ]);
    const firstEmpty = stopsOf(planParams()).indexOf("");
    if (!pointOf(text)) pointsByName.set(text, [at.lat, at.lng]);
    const isClosedMainRoad = road?.closed && road.isMain;
    if (firstEmpty >= 0 && !isClosedMainRoad) {
      setStop(firstEmpty, text);
      return;
    }
    const popup = openPopup(map, at, road?.name ?? text, roadParagraphs(road), {
      "From here": () => setStop(0, text),
      "Stop here": () => editStops((stops) => {
        if (isVia(firstEmpty, stops)) stops[firstEmpty] = text;
        else insertStop(stops, at, text);
      }),
      "To here": () => editStops((stops) => { stops[stops.length - 1] = text; }),
    });
    if (road) {
      const highlight = L.polyline(road.line, { color: "#35b6e8", weight: 10, opacity: 0.45, interactive: false });
      highlight.addTo(map);
      popup.on("remove", () => highlight.remove());
    }
  }

  function requestOf(params) {
    const stops = stopsOf(params);
    if (!stops[0] || !stops.at(-1)) return null;
    const request = { origin: stops[0], destination: stops.at(-1) };
    const via = stops.slice(1, -1).filter(Boolean);
    if (via.length) request.via = via;
    Object.assign(request, closingOptions(params), pickParams(params, SEARCH_PARAMS));
    const closedRing = (corners) => [...corners, corners[0]].map(([lat, lon]) => [lon, lat]);
    const rings = areasOf(params).filter((corners) => corners.length >= MIN_CORNERS).map(closedRing);
    if (rings.length) request.avoid = { type: "MultiPolygon", coordinates: rings.map((ring) => [ring]) };
    if (setup.isTimed) Object.assign(request, stationOptions(params));
    return request;
  }

  return {
    form, click, path: "route",
    draw(data) {
      const noted = data.routes.findIndex(({ mark }) => mark === planParams().get("route"));
      showRoutes(noted < 0 ? data : { ...data, chosen: noted }, base, noteChosenRoute);
    },
    hint: `Choose where the trip starts and ends: search above${base ? ", or click the map" : ""}.`,
    help: [
      "Drag an end to move it, or choose it and use the arrow keys.",
      "Click any road to see whether it is closed to this load, and why.",
      "“Avoid an area” closes a bridge, a tunnel or a town.",
      "Under “More”, exclude tunnels, level crossings or unpaved roads, or keep to designated routes.",
      "The address holds the plan, so Back undoes a change. Nothing leaves this machine.",
    ],
    leave() {
      if (base) {
        markers.remove();
        areas.remove();
      }
      if (sketch) setDrawing(false);
    },
    enter(params) {
      showFields(stopsOf(params));
      if (base) {
        markers.addTo(map);
        areas.addTo(map);
        showMarkers(params);
        base.showLoad(closingOptions(params));
        base.checkRestrictions();
      }
      return requestOf(params);
    },
    /** The map should move if a stop is new, and the user cannot see where it lies. */
    answered({ data }, request) {
      const stops = [request.origin, ...(request.via ?? []), request.destination];
      const hadUnknownName = stops.some((text) => !locate(text));
      data.map.stops.forEach(([lat, lon], i) => pointsByName.set(stops[i], [lat, lon]));
      data.map.stops = data.map.stops
        .map(([lat, lon, name], i) => [lat, lon, pointOf(name) ? shownText(stops[i]) : name])
        .filter(([, , name]) => !pointOf(name)); // coordinates make no label
      showMarkers(planParams());
      const newStops = stops.filter((text) => !answeredStops.includes(text));
      answeredStops = stops;
      const [southWest, northEast] = data.map.bounds.map((corner) => map.project(corner));
      const isTiny = southWest.distanceTo(northEast) < MIN_ROUTE_PX;
      return hadUnknownName || newStops.some((text) => isTiny || !map.getBounds().contains(locate(text)));
    },
  };
}
