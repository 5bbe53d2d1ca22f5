// The Stations tab. The address holds only the changes to the server's own stations.
function stationsTab(setup, base) {
  const form = $("sites-form"), map = base?.map, marks = L.layerGroup(), CHANGES = ["add", "move", "close"], SECONDS = "30s";
  const usual = setup.isTimed ? "8min" : "5km";
  const edit = (how) => change((params) => { params.delete("best"); how(params); });
  const add = (...points) => edit((params) => points.forEach((at) => params.append("add", pointText(L.latLng(at)))));
  const without = (params, name, isGone) => setAll(params, name, params.getAll(name).filter((text, i) => !isGone(text, i)));
  const idOf = (move) => move.slice(move.indexOf("_") + 1);
  const isChanged = (params) => CHANGES.some((name) => params.has(name));
  let proposed = [], counted = 0;
  form.elements.within.placeholder = usual;

  function stationsOf(params) {
    const moved = new Map(params.getAll("move").map((move) => [idOf(move), pointOf(move.split("_")[0])]));
    const own = setup.stations.map((station) => {
      const { id } = station, isClosed = params.getAll("close").includes(id), [lat, lon] = moved.get(id) ?? [station.lat, station.lon];
      return {
        station: { ...station, lat, lon }, isClosed, isChanged: moved.has(id),
        move: (to) => edit((all) => { without(all, "move", (move) => idOf(move) === id); all.append("move", `${pointText(to)}_${id}`); }),
        remove: () => edit((all) => (isClosed ? without(all, "close", (other) => other === id) : all.append("close", id))),
      };
    });
    return own.concat(params.getAll("add").flatMap((text, i) => (pointOf(text) ? {
      station: { id: `added ${i + 1}`, name: `Added station ${i + 1}`, lat: pointOf(text)[0], lon: pointOf(text)[1] }, isAdded: true, isChanged: true,
      move: (to) => edit((all) => setAll(all, "add", all.getAll("add").with(i, pointText(to)))),
      remove: () => edit((all) => without(all, "add", (_, other) => other === i)),
    } : [])));
  }

  /** What a request says of the stations. Routes are measured against the same ones. */
  function crews(params) {
    const open = stationsOf(params).filter(({ isClosed }) => !isClosed).map(({ station }) => station);
    return { ...(open.length && picked(params, ["within", "turnout"])), ...(isChanged(params) && { existing: open }) };
  }

  function showMarks(stations) {
    let number = 0;
    replaceLayers(marks, stations.map(({ station: { lat, lon, name }, isClosed, isAdded, isChanged, move, remove }) => {
      const open = (at) => offer(map, at, name, [], { [isAdded ? "Remove" : isClosed ? "Reopen" : "Close"]: remove });
      const kind = `station ${isClosed ? "closed" : isChanged ? "changed" : ""}`;
      return handle([lat, lon], isClosed ? "×" : `E${++number}`, kind, name, { move: isClosed ? null : move, remove, open });
    }));
  }

  $("new-station").parentNode.hidden = !base;
  suggesting($("new-station"), findPlaces, async (text) => {
    if (!text) return;
    try {
      const at = L.latLng(await ask(`place?${new URLSearchParams({ text })}`));
      $("new-station").value = "";
      map.panInside(at, { padding: [60, 60] });
      add(at);
    } catch (error) { toast(error.message); }
  });
  $("best").onclick = () => $("count").reportValidity() && change((params) => params.set("best", $("count").value), "again");
  $("count").addEventListener("keydown", (event) => event.key === "Enter" && $("best").click());
  $("keep").onclick = () => add(...proposed);
  $("reset").onclick = () => edit((params) => CHANGES.forEach((name) => params.delete(name)));

  return {
    form, path: "site", draw: showSites,
    hint: `${base ? "Click the map to add a station, or ask" : "Ask"} for the best places for new ones.`,
    help: [
      "Each road takes the colour of the time that a crew needs to reach it.",
      "Drag a station to move it. Click it to close it.",
      "“Find the best” places new stations to cover the most people, beside those that are open.",
      "To start from today's stations, give hazroute serve --existing a file of them, or osm.",
    ],
    crews,
    click(at) {
      if (!proposed.length) return add(at);
      offer(map, at, "Add a station here?", [node("", "The new stations that were found will go, unless you keep them.", "p")], {
        "Keep them and add": () => add(...proposed, at), "Add only this": () => add(at),
      });
    },
    forget() { [proposed, $("keep").hidden] = [[], true]; },
    leave: () => base && marks.remove(),
    enter(params) {
      const stations = stationsOf(params), open = stations.filter(({ isClosed }) => !isClosed), best = Number(params.get("best")) || 0;
      $("reset").hidden = !isChanged(params);
      if (best && best !== counted) $("count").value = counted = best;
      if (base) {
        marks.addTo(map);
        showMarks(stations);
        base.showLoad(null);
      }
      if (!open.length && !best) return null;
      return { within: usual, ...crews(params), ...picked(params, ["within", "turnout", "units"]), stations: best, ...(best && { time_limit: SECONDS }) };
    },
    answered({ data }) {
      proposed = data.map.sites.slice(0, data.stations).map(({ at }) => at);
      $("keep").hidden = !proposed.length;
      return proposed.some((at) => !map.getBounds().contains(at));
    },
  };
}
