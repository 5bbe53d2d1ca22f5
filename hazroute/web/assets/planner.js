// From the address to the answer on the screen. An answer to an older plan is never left standing.
const PARTS = ["headline", "legend", "side", "details"];

/** A field follows the address, but is not overwritten while it is typed in. */
function setField(field, value) {
  if (field.dataset.shown !== value || field !== document.activeElement) field.value = field.dataset.shown = value;
}

/** Shows a request's progress once it has taken long enough to need it. Gives the way to stop showing it. */
function follow(job) {
  const [bar, label] = $("busy").children;
  let timer = setTimeout(async function look() {
    const shown = await ask(`jobs/${job}`).catch(() => null);
    if (!timer) return;
    if (shown) {
      $("busy").hidden = false;
      label.textContent = [shown.label, shown.detail].filter(Boolean).join(": ");
      shown.share ? (bar.value = shown.share) : bar.removeAttribute("value");
    }
    timer = setTimeout(look, 250);
  }, 700);
  $("cancel").disabled = false;
  $("cancel").onclick = () => { $("cancel").disabled = true; ask(`jobs/${job}`, { method: "DELETE" }).catch(() => {}); };
  return () => { timer = clearTimeout(timer); $("busy").hidden = true; };
}

function offerFiles(answer) {
  for (const own of $("take").children) own.disabled = !answer || (!answer.data.map && /^gp/.test(own.dataset.file));
  $("repeat").hidden = !answer;
  if (!answer) return;
  const files = Object.entries(answer.files), stem = address().get("tab") === "sites" ? "stations" : "routes";
  $("command").textContent = answer.command;
  $("needs").replaceChildren(...files.map(([name, text]) => button(`Download ${name}, which it reads`, () => saveFile(name, new Blob([text])))));
  for (const own of document.querySelectorAll("[data-file]")) {
    own.onclick = async () => {
      try {
        const reply = await send(`plans/${answer.token}/${own.dataset.file}`);
        if (reply.headers.get("Content-Type") === "application/json") throw new Error((await reply.json()).error);
        saveFile(`${stem}.${own.dataset.file}`, await reply.blob());
      } catch (error) { toast(`No file was made: ${error.message}.`); }
    };
  }
  $("copy").onclick = async () => {
    const isCopied = await navigator.clipboard?.writeText(answer.command).then(() => true, () => false);
    if (!isCopied) getSelection().selectAllChildren($("command"));
    if (!isCopied || files.length) $("repeat").scrollIntoView({ block: "center" });
    toast(!isCopied ? "The command is selected; copy it." : files.length ? `Copied. It needs ${files[0][0]} too.` : "Copied.");
  };
}

function start(setup) {
  const base = setup.bounds && servedMap(setup), sites = stationsTab(setup, base);
  const tabs = { routes: tripTab(setup, base, sites.crews), sites };
  let tab, asked, abandon = () => {}, isFirst = true, hadPopup = false;
  $("network").textContent = setup.name;
  document.querySelector(".overview").classList.toggle("mapless", !base);

  function wipe() {
    base?.clear();
    base?.relabel();
    drawNowAndOnResize(() => {});
    for (const name of PARTS) $(name).replaceChildren();
    $("error").hidden = true;
  }

  function showHelp() {
    const card = node("card help", "", "section"), list = node("", "", "ul");
    list.append(...tab.help.map((text) => node("", text, "li")));
    card.append(node("", "How it works", "h2"), list);
    if (base) $("side").append(card);
  }

  function show(answer, request) {
    const parts = Object.assign(document.createElement("template"), { innerHTML: answer.html }); // the server has escaped all names
    for (const name of PARTS) $(name).replaceChildren(...parts.content.querySelector(`[data-part="${name}"]`).childNodes);
    if (answer.change) $("headline").querySelector(".badges").prepend(node("change", answer.change, "li"));
    // A link within the page would replace the plan in the address.
    $("headline").querySelector("a")?.addEventListener("click", (event) => { event.preventDefault(); $("warnings").scrollIntoView(); });
    base?.map.invalidateSize({ pan: false });
    if (base && (tab.answered(answer, request) || isFirst)) base.fit(answer.data.map.bounds);
    tab.draw(answer.data, base);
    offerFiles(answer);
  }

  async function update(event) {
    const params = address(), name = params.get("tab") === "sites" ? "sites" : "routes";
    base?.map.closePopup(); // it spoke of the plan before
    if (tab !== tabs[name]) { tab?.leave(); wipe(); }
    tab = tabs[name];
    for (const [own, { form }] of Object.entries(tabs)) {
      form.hidden = own !== name;
      document.body.classList.toggle(own, own === name);
      document.querySelector(`[data-tab="${own}"]`).ariaPressed = own === name;
    }
    for (const field of tab.form.querySelectorAll("[name]")) setField(field, params.get(field.name) ?? "");
    if (tab.form.querySelector("#more-fields[hidden]") && [...$("more-fields").querySelectorAll("[name]")].some((field) => field.value)) $("more").click();
    const request = tab.enter(params), key = JSON.stringify([name, request]);
    if (key === asked && event.type !== "again") return;
    abandon();
    sites.forget();
    asked = key;
    offerFiles(null);
    document.body.classList.toggle("stale", Boolean(request));
    if (!request) {
      wipe();
      $("headline").append(node("hint", tab.hint, "p"));
      isFirst = false;
      return showHelp();
    }
    const control = new AbortController(), job = crypto.getRandomValues(new Uint32Array(4)).join("-"), unfollow = follow(job);
    abandon = () => { control.abort(); unfollow(); };
    const answer = await ask(tab.path, { body: request, job, signal: control.signal }).catch((error) => error);
    if (control.signal.aborted) return;
    unfollow();
    wipe();
    document.body.classList.remove("stale");
    if (answer instanceof Error) {
      const text = answer.message.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase()).replace(/(?<![.?])$/, ".");
      const isElsewhere = tab !== sites && /“(Within|Turnout)/.test(text);
      Object.assign($("error"), { hidden: false, textContent: isElsewhere ? `${text} That field is on the Stations tab.` : text });
      asked = null; // so that it can be tried again
      showHelp();
    } else show(answer, request);
    isFirst = false;
  }

  for (const { form } of Object.values(tabs)) {
    form.addEventListener("submit", (event) => event.preventDefault());
    form.addEventListener("change", ({ target: { name, value, role } }) => {
      if (name && role !== "combobox") change((params) => setAll(params, name, value.trim() ? [value.trim()] : []));
    });
  }
  for (const own of document.querySelectorAll("[data-tab]")) own.onclick = () => change((params) => setAll(params, "tab", own.dataset.tab === "sites" ? ["sites"] : []));
  // A click that only closes a popup must not also add a station.
  $("map").addEventListener("pointerdown", () => { hadPopup = Boolean(document.querySelector(".leaflet-popup")); }, true);
  base?.map.on("click", ({ latlng, originalEvent }) => (originalEvent && hadPopup && tab === tabs.sites) || tab.click(latlng));
  addEventListener("layout", () => base?.map.invalidateSize({ animate: false }));
  for (const name of ["plan", "again"]) addEventListener(name, update);
  update();
}

ask("setup").then(start, (error) => Object.assign($("error"), { hidden: false, textContent: error.message }));
