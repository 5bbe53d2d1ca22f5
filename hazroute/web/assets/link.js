// The server, and the address that holds the plan. The plan is after the #, so no browser sends it anywhere.
const $ = (id) => document.getElementById(id);

async function send(path, { body, job, ...options } = {}) {
  const headers = { "X-Errors": "as-answers", ...(body && { "Content-Type": "application/json" }), ...(job && { "X-Job": job }) };
  let reply;
  try {
    reply = await fetch(`page/${path}`, { method: body ? "POST" : "GET", headers, body: body && JSON.stringify(body), ...options });
  } catch (error) {
    throw error.name === "AbortError" ? error : new Error("the server does not answer; is hazroute serve still running?");
  }
  if (!reply.ok) throw new Error(`the server failed (${reply.status}); its terminal says why`);
  return reply;
}

async function ask(path, options) {
  const answer = await (await send(path, options)).json();
  if (answer?.error) throw new Error(answer.error);
  return answer;
}

const address = () => new URLSearchParams(location.hash.slice(1));

/** Change the plan by editing its address, so that Back undoes it. The event "again" plans anew even if nothing changed. */
function change(edit, event = "plan") {
  const params = address();
  edit(params);
  const hash = `#${params}`.replace(/%2C/g, ",");
  if (hash !== (location.hash || "#")) history.pushState(null, "", hash);
  dispatchEvent(new Event(event));
}
addEventListener("popstate", () => dispatchEvent(new Event("plan")));

function setAll(params, name, values) {
  params.delete(name);
  for (const value of values) params.append(name, value);
}

const picked = (params, names) => Object.fromEntries(names.filter((name) => params.get(name)).map((name) => [name, params.get(name)]));
const pointText = (at) => `${at.lat.toFixed(5)},${at.wrap().lng.toFixed(5)}`;

/** Null for a name. */
function pointOf(text) {
  const [, lat, lon] = /^\s*(-?[\d.]+)\s*,\s*(-?[\d.]+)\s*$/.exec(text) ?? [];
  return Math.abs(lat) <= 90 && Math.abs(lon) <= 180 ? [+lat, +lon] : null;
}

function saveFile(name, content) {
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
