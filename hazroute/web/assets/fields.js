// Controls that work alike by mouse, finger and keyboard.
function button(text, act) {
  return Object.assign(node("", text, "button"), { type: "button", onclick: act });
}

function toast(text) {
  $("toast").textContent = text;
  clearTimeout(toast.timer);
  toast.timer = setTimeout(() => { $("toast").textContent = ""; }, 4000);
}

/** Offers `find(text)`, a list of {label, value, hint}, under an input. `take` gets the choice, or else what was typed. */
function suggesting(input, find, take) {
  const list = Object.assign(node("", "", "ul"), { id: `list${(suggesting.count = (suggesting.count ?? 0) + 1)}`, role: "listbox", hidden: true });
  let found = [], at = -1, asked = 0, isEdited = false;
  const show = () => {
    list.replaceChildren(...found.map(({ label, hint }, i) => {
      const item = Object.assign(node("", label, "li"), { id: `${list.id}-${i}`, role: "option", ariaSelected: i === at });
      item.append(node("quiet", hint));
      item.addEventListener("mousedown", (event) => event.preventDefault()); // the input keeps the focus
      item.addEventListener("click", (event) => { event.preventDefault(); settle(found[i].value); });
      return item;
    }));
    input.ariaExpanded = !(list.hidden = !found.length);
    input.setAttribute("aria-activedescendant", list.children[at]?.id ?? "");
    list.children[at]?.scrollIntoView({ block: "nearest" });
  };
  const close = () => { [found, at] = [[], -1]; asked++; show(); };
  const settle = (value) => { close(); isEdited = false; input.value = value; take(value.trim()); };
  /** The streets or namesakes that were typed in full. The server knows those only by their points. */
  const meant = (offers) => {
    const plain = (name) => name.trim().toLowerCase().normalize("NFD").replace(/\p{M}/gu, "");
    const same = offers.filter(({ label }) => plain(label) === plain(input.value) && /\p{L}/u.test(label));
    return same.every(({ value }) => pointOf(value)) ? same : [];
  };
  const settleTyped = (offers) => settle(meant(offers).length === 1 ? meant(offers)[0].value : input.value);
  const enter = async () => {
    const turn = ++asked, offers = await Promise.resolve(find(input.value)).catch(() => []);
    if (turn !== asked) return;
    if (meant(offers).length < 2) return settleTyped(offers);
    [found, at] = [meant(offers), 0];
    show();
  };
  const offer = async () => {
    const turn = ++asked, offers = await Promise.resolve(find(input.value)).catch(() => []);
    if (turn === asked) { [found, at] = [offers, -1]; show(); }
  };
  Object.assign(input, { role: "combobox", ariaAutoComplete: "list", ariaExpanded: false, ariaLabel: input.parentNode.firstChild.textContent.trim() });
  input.setAttribute("aria-controls", list.id);
  input.after(list);
  input.addEventListener("input", () => { isEdited = true; offer(); });
  input.addEventListener("click", () => input.value || offer());
  input.addEventListener("blur", () => (isEdited ? settleTyped(found) : close()));
  input.addEventListener("keydown", (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && found.length) { at = (Math.max(at, -(step > 0)) + step + found.length) % found.length; show(); }
    else if (step) offer();
    else if (event.key === "Enter") found[at] ? settle(found[at].value) : enter();
    else if (event.key === "Escape") close();
    else return;
    event.preventDefault();
  });
}

const findPlaces = (text) => (text.trim() && !pointOf(text) ? ask(`places?${new URLSearchParams({ text: text.slice(0, 200) })}`) : []);

/** A marker to drag, or to move with the arrow keys. Delete calls `remove`; a click or Enter calls `open`. */
function handle(at, text, kind, title, { move, remove, open }) {
  const size = matchMedia("(pointer: coarse)").matches ? 34 : 26;
  const icon = L.divIcon({ html: node("", text), className: `handle ${kind}`, iconSize: [size, size] });
  const marker = L.marker(at, { icon, title, draggable: Boolean(move), autoPan: true, zIndexOffset: 1000 });
  let timer;
  marker.on("add", () => Object.assign(marker.getElement(), { ariaLabel: title }));
  marker.on("remove", () => clearTimeout(timer)).on("dragend", () => move(marker.getLatLng())).on("click", () => open(marker.getLatLng()));
  return marker.on("keydown", ({ originalEvent: event }) => {
    const step = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key], map = marker._map;
    if (step && move) {
      marker.setLatLng(map.unproject(map.project(marker.getLatLng()).add(L.point(step).multiplyBy(event.shiftKey ? 50 : 10))));
      clearTimeout(timer);
      timer = setTimeout(() => move(marker.getLatLng()), 350);
    } else if (event.key === "Delete" || event.key === "Backspace") remove();
    else if (event.key === "Enter" || event.key === " ") open(marker.getLatLng());
    else return;
    L.DomEvent.stop(event);
  });
}

/** Puts new layers in a group. If a marker had the focus, the one with its title gets it. */
function replaceLayers(group, layers) {
  const title = document.activeElement?.matches(".handle") && document.activeElement.title;
  group.clearLayers();
  for (const layer of layers) group.addLayer(layer);
  if (title) (layers.find((layer) => layer.options.title === title)?.getElement() ?? $("map")).focus({ preventScroll: true });
}

/** A popup of a heading, some lines, and buttons as {text: act}. */
function offer(map, at, heading, lines, actions) {
  const content = node("", "", "div"), row = node("switch", "", "div"), before = document.activeElement;
  const popup = L.popup({ minWidth: 190, maxWidth: 330 }).setLatLng(at).setContent(content);
  const close = () => { popup.close(); before?.focus({ preventScroll: true }); };
  row.append(...Object.entries(actions).map(([text, act]) => button(text, () => { close(); act(); })));
  content.append(node("", heading, "b"), ...lines.filter((line) => line.textContent), row);
  content.addEventListener("keydown", (event) => event.key === "Escape" && close());
  popup.openOn(map);
  row.firstChild?.focus({ preventScroll: true });
  return popup;
}
