// Small SVG charts, and tables whose rows can be chosen.
function svg(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function ticks([low, high], count, least = 0) {
  const rough = (high - low) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max([1, 2, 5, 10].find((m) => m * power >= rough * 0.8) * power, least), found = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) found.push(i * step || 0);
  return found;
}

function padded(values, share) {
  const low = values.reduce((a, b) => Math.min(a, b)), high = values.reduce((a, b) => Math.max(a, b));
  const room = Math.max((high - low) * share, Math.abs(high) * 0.002) || 1;
  return [low - room, high + room];
}

/** Axes in a container. Gives the drawing, its scales, and the path through some points. */
function axes(container, { x, y, xLabel, yLabel, xStep = 0, logarithmic = false }) {
  container.replaceChildren();
  const width = container.clientWidth, height = container.clientHeight;
  const root = svg(container, "svg", { viewBox: `0 0 ${width} ${height}`, role: "group", "aria-label": `${yLabel} against ${xLabel}` });
  const text = (value) => (logarithmic ? 10 ** value : value).toLocaleString("en", { maximumSignificantDigits: 6 });
  const rows = ticks(y, height / 42, +logarithmic).filter((value) => logarithmic || value >= 0), left = 10 + 6.6 * Math.max(...rows.map((value) => text(value).length), 2);
  const toX = (value) => left + ((value - x[0]) / (x[1] - x[0])) * (width - left - 12);
  const toY = (value) => height - 34 - ((value - y[0]) / (y[1] - y[0])) * (height - 56);
  for (const value of rows) {
    svg(root, "line", { class: "grid", x1: left, x2: width - 12, y1: toY(value), y2: toY(value) });
    svg(root, "text", { x: left - 6, y: toY(value) + 4, "text-anchor": "end" }, text(value));
  }
  for (const value of ticks(x, width / 90, xStep || +logarithmic)) svg(root, "text", { x: toX(value), y: height - 19, "text-anchor": "middle" }, text(value));
  svg(root, "text", { x: 0, y: 11 }, yLabel);
  svg(root, "text", { x: width - 12, y: height - 3, "text-anchor": "end" }, xLabel);
  const place = ([a, b]) => `${toX(a).toFixed(1)} ${toY(b).toFixed(1)}`;
  return { root, toX, toY, place, path: (points) => `M${points.map(place).join("L")}` };
}

function chartPoint({ root, toX, toY }, [x, y], text, radius) {
  const group = svg(root, "g", { class: "point" });
  svg(group, "circle", { cx: toX(x), cy: toY(y), r: radius });
  svg(group, "text", { x: toX(x), y: toY(y) + 4, "text-anchor": "middle" }, text);
  return group;
}

/** Click, Enter and Space choose an element; the arrow keys move on to its neighbour. */
function makeChoosable(elements, choose) {
  elements.forEach((element, i) => {
    element.addEventListener("click", (event) => { event.stopPropagation(); choose(i); });
    element.addEventListener("keydown", (event) => {
      const step = { Enter: 0, " ": 0, ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 }[event.key];
      if (step === undefined || !elements[i + step]) return;
      event.preventDefault();
      choose(i + step);
      elements[i + step].focus();
    });
  });
}

for (const name of ["beforeprint", "afterprint"]) {
  addEventListener(name, () => {
    document.body.classList.toggle("printing", name === "beforeprint");
    dispatchEvent(new Event("layout"));
  });
}

let redraw = () => {};
const drawAgain = () => redraw();

/** A later drawing takes the place of this one. It listens last, as the map must be sized first. */
function drawNowAndOnResize(draw) {
  for (const name of ["resize", "layout"]) {
    removeEventListener(name, drawAgain);
    addEventListener(name, drawAgain);
  }
  (redraw = draw)();
}
