// The form of any action, built from the fields that the server declares, and the list of a scenario's actions.
// `view.form` holds what was typed: { type, index, was, entries: { field: { unit, value } }, units }.
const MOST_LISTED = 60;
const formOf = (type) => setting.forms.find((form) => form.type === type);
let quoting = null, quoteTimer = null;

function usualUnit(field) {
  const [declared, ...us] = Object.keys(field.units), written = us.find((key) => setting.spellings.includes(key));
  return view.units[field.name] ?? written ?? (setting.usUnits && us.length ? us[0] : declared);
}

function controlFor(field, entry, changed) {
  const set = (value) => ((entry.value = value), changed());
  if (field.kind === "choice") {
    const options = [new Option(field.default ? `${field.default} (default)` : "default", ""), ...field.choice_labels.map((text) => new Option(text, text))];
    return Object.assign(make("select", { onchange: (event) => set(event.target.value) }, ...options), { value: entry.value });
  }
  if (field.kind === "choices") {
    const boxes = field.choice_labels.map((_, i) => make("input", { type: "checkbox", checked: [...entry.value].includes(i) }));
    const onchange = () => set(boxes.flatMap((box, i) => (box.checked ? [i] : [])));
    return make("div", { className: "ticks", role: "group", onchange }, ...boxes.map((box, i) => make("label", {}, box, field.choice_labels[i])));
  }
  if (field.kind === "groups") {
    const sizes = quiet(""), show = () => (sizes.textContent = [...entry.value].map((group, i) => `Group ${i + 1}: ${counted(group.length, "bar")}`).join(" · "));
    const add = () => picked.size && (set([...entry.value, view.picked]), pick([]), show());
    show();
    return make("div", { role: "group" }, make("div", { className: "row" }, button("Picked bars are a group", add), button("Reset", () => (set(""), show()))), sizes);
  }
  const [first, last] = [setting.years[1], setting.years.at(-1)];
  const placeholder = field.kind === "years" ? (field.required ? `${first} to ${last}` : "all") : field.default;
  return make("input", { value: entry.value, placeholder, autocomplete: "off", oninput: (event) => set(event.target.value) });
}

function yearsHelp(field) {
  const [first, last] = [setting.years[1], setting.years.at(-1)];
  return `${field.name === "years" ? "" : `${field.help}. `}Such as “${first}, ${last}” or “${first} to ${last} every 2”`;
}

function fieldRow(field) {
  const entry = view.form.entries[field.name], units = { ...field.units, ...view.form.units[field.name] };
  const help = Object.assign(quiet(""), { id: `help-${field.name}` }), problem = make("p", { className: "problem", id: `problem-${field.name}`, role: "alert" });
  problem.dataset.for = field.name;
  const explain = () => {
    const size = units[entry.unit][1], typed = Number(`${entry.value}`.replaceAll(",", "")), declared = units[field.name][0].toLowerCase();
    // Some descriptions give an example in the declared unit, which would mislead beside another.
    const text = size === 1 ? field.help : field.help.replace(/; \d.*/, "");
    const same = size !== 1 && typed ? ` (${declared}: ${formatNumber(typed * size)})` : "";
    help.textContent = field.kind === "years" ? yearsHelp(field) : text + same;
  };
  const changed = () => (explain(), remember(), requestQuote());
  const control = Object.assign(controlFor(field, entry, changed), { id: `field-${field.name}` });
  for (const [name, value] of Object.entries({ name: field.name, "aria-label": units[entry.unit][0], "aria-describedby": `${help.id} ${problem.id}` })) control.setAttribute(name, value);
  let label = make("label", { htmlFor: control.id }, units[entry.unit][0]);
  if (Object.keys(units).length > 1) {
    label = make("select", { id: `unit-${field.name}`, ariaLabel: "Unit" }, ...Object.entries(units).map(([key, [text]]) => new Option(text, key)));
    label.value = entry.unit;
    label.onchange = () => {
      entry.unit = label.value;
      if (entry.unit in field.units) view.units[field.name] = entry.unit;
      control.ariaLabel = units[entry.unit][0];
      changed();
    };
  }
  explain();
  return make("div", { className: `entry ${field.kind}` }, label, control, help, problem);
}

function showForm() {
  byId("action").hidden = !view.form;
  byId("choosing").hidden = !!view.form;
  remember();
  if (!view.form) return;
  const form = formOf(view.form.type), isPrice = (field) => field.name.startsWith("cost_");
  byId("action-title").textContent = form.title;
  byId("action-help").textContent = form.help;
  byId("fields").replaceChildren(...form.fields.filter((field) => !isPrice(field)).map(fieldRow));
  byId("price-fields").replaceChildren(...form.fields.filter(isPrice).map(fieldRow));
  byId("prices").open = form.fields.some((field) => isPrice(field) && view.form.entries[field.name].value);
  byId("action-problem").textContent = byId("quote").textContent = "";
  labelApply();
  requestQuote();
}

const startsScenario = () => view.scenario === 0 && view.form.index === null && !byId("in-baseline").checked;

function labelApply() {
  byId("to-baseline").hidden = view.scenario > 0 || view.form.index !== null;
  byId("apply").textContent = view.form.index !== null ? "Apply the change" : startsScenario() ? "Add in a new scenario" : "Add to the scenario";
}

function openForm(type, index = null, { values = {}, units = {} } = {}) {
  const { fields } = formOf(type);
  // The first year is the starting census, so a new action begins in the next.
  const years = (field) => (field.required ? `${setting.years[1]}` : `from ${setting.years[1]}`);
  const entries = Object.fromEntries(fields.map((f) => [f.name, { unit: usualUnit(f), value: f.name === "years" && index === null ? years(f) : "" }]));
  view.form = { type, index, was: identityOf(index), entries, units: {}, tried: false };
  for (const [key, [name, label, size]] of Object.entries(units)) {
    entries[name] = { unit: key, value: values[key] };
    view.form.units[name] = { [key]: [label, size] };
  }
  byId("in-baseline").checked = false;
  showForm();
  byId("fields").querySelector("input, select")?.focus();
}

const identityOf = (index) => index !== null && JSON.stringify([view.scenario, study.actions[index]?.type, study.actions[index]?.words, study.actions[index]?.area]);

// If the action being edited has moved or gone, what was typed stays, as a new action.
function recheckForm() {
  if (!view.form) return;
  if (identityOf(view.form.index) !== view.form.was) Object.assign(view.form, { index: null, was: false });
  labelApply();
  requestQuote();
}

function closeForm() {
  const type = view.form?.type;
  view.form = null;
  showForm();
  if (type) byId(`kind-${type}`).focus();
}

function formMessage() {
  const { type, index, entries } = view.form, fields = formOf(type).fields;
  const grouped = fields.filter((field) => field.kind === "groups").flatMap((field) => [...entries[field.name].value].flat());
  const bars = [...new Set([...picked, ...grouped])];
  const values = Object.fromEntries(Object.values(entries).map(({ unit, value }) => [unit, value]));
  return { type, index, values, bars: bars.length ? bars : null, in_new_scenario: startsScenario() };
}

// The server names a field by its declared unit, and the form may be showing another.
function showFaults(problems) {
  const relabel = (text, { name, units }) => text.replaceAll(`“${units[name][0]}”`, `“${byId(`field-${name}`).ariaLabel}”`);
  const shown = problems.map(({ place, text }) => ({ place, text: formOf(view.form.type).fields.reduce(relabel, text) }));
  showProblems(byId("action"), shown, byId("action-problem"));
}

function requestQuote() {
  clearTimeout(quoteTimer);
  quoting?.abort();
  if (!view.form) return;
  byId("quote").classList.add("old");
  quoteTimer = setTimeout(async () => {
    if (!view.form) return;
    const message = formMessage(), where = message.bars ? counted(message.bars.length, "bar") : "every bar, as none is picked";
    const reply = await call("quote", { ...message, revision: study.revision, scenario: view.scenario }, (quoting = new AbortController()).signal);
    if (reply.aborted || !view.form) return;
    // Before the first try, a field that is merely still empty is no fault.
    const typedIn = (problem) => !problem.place || problem.place.split(" ").some((name) => view.form.entries[name]?.value.length);
    showFaults((reply.problems ?? []).filter((problem) => !reply.stale && (view.form.tried || typedIn(problem))));
    byId("quote").replaceChildren(reply.problems ? "On " : make("b", {}, dollars(reply.cost)), reply.problems ? where : ` on ${where}`);
    byId("quote").classList.remove("old");
  }, 150);
}

async function applyForm(event) {
  event.preventDefault();
  clearTimeout(quoteTimer);
  quoting?.abort();
  const sent = view.form, { problems, aborted } = await edit("put_action", () => view.form === sent && formMessage(), false);
  if (aborted || view.form !== sent) return;
  if (!problems) return closeForm(), pick([]);
  sent.tried = true;
  requestQuote();
  showFaults(problems);
  byId("action").querySelector("[aria-invalid=true]")?.focus();
}

async function editAction(index) {
  const reply = await call("open_action", { revision: study.revision, scenario: view.scenario, index });
  if (reply.problems) return say(wordsOf(reply.problems), "bad"), showScenario(view.scenario);
  pick(study.actions[index].bars ?? []);
  openForm(study.actions[index].type, index, reply);
}

function listActions() {
  const scenario = study.scenarios[view.scenario], long = study.actions.length > 8;
  const touches = (action) => !long || !picked.size || !action.bars || action.bars.some((bar) => picked.has(bar));
  const listed = [...study.actions.entries()].filter(([, action]) => touches(action)).slice(0, MOST_LISTED);
  const notes = scenario.extends.length ? [`Builds on ${scenario.extends.map((name) => `“${name}”`).join(", ")}.`] : [];
  if (!study.actions.length) notes.push("No actions of its own yet.");
  if (listed.length < study.actions.length) notes.push(`${listed.length} of ${study.actions.length} actions are listed.`);
  if (long && !picked.size) notes.push("Pick bars to list only their actions.");
  byId("inherits").textContent = notes.join(" ");
  const item = ([index, action]) => {
    const { title } = formOf(action.type), count = action.bars?.length;
    const where = count === 1 ? setting.place.names[action.bars[0]] : count ? counted(count, "bar") : "Every bar";
    const remove = () => edit("remove_action", () => study.actions[index] === action && { index }).then(() => byId("scenario").focus());
    return make("li", {},
      make("b", {}, title), make("span", {}, action.cost ? dollars(action.cost) : ""),
      button("Edit", () => editAction(index), { ariaLabel: `Edit ${title}` }), button("Remove", remove, { ariaLabel: `Remove ${title}` }),
      quiet([`${where}, ${areaText(action.area)}`, ...action.words].join(" · ")));
  };
  byId("actions").replaceChildren(...listed.map(item));
}

function startForms() {
  byId("kinds").append(...setting.forms.map((form) => button(form.title, () => openForm(form.type), { id: `kind-${form.type}`, title: form.help, className: form.plants ? "plants" : "" })));
  byId("action").onsubmit = applyForm;
  byId("cancel").onclick = closeForm;
  byId("in-baseline").onchange = recheckForm;
}
