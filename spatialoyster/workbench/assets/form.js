// The open form, of an action or of siting. It keeps the scenario and the action that it was opened on, and the pick is its bars.
// `view.form` is { type, scenario, action, was, entries: { field: { unit, value } }, units, outline, inFile, opened, tried }.
const formOf = (type) => setting.forms.find((form) => form.type === type);
const isSiting = () => view.form.type === "siting";
let quoting = null, quoteTimer = null;

function openForm(type, action = null, { values = {}, units = {}, was = "", outline = null, inFile = false } = {}, scenario = view.scenario) {
  // The first year is the starting census, so a new action begins in the next.
  const years = (field) => (field.required ? `${setting.years[1]}` : `from ${setting.years[1]}`);
  const blank = (field) => [field.name, { unit: usualUnit(field), value: field.name === "years" && !action ? years(field) : "" }];
  const entries = Object.fromEntries(formOf(type).fields.map(blank));
  view.form = { type, scenario, action, was, entries, units: {}, outline, inFile, inBaseline: false, tried: false };
  for (const [key, [name, label, size]] of Object.entries(units)) {
    entries[name] = { unit: key, value: structuredClone(values[key]) };
    view.form.units[name] = { [key]: [label, size] };
  }
  view.form.opened = JSON.stringify(filledIn());
  showForm();
  byId("fields").querySelector("input, select")?.focus();
}

function showForm() {
  byId("action").hidden = !view.form;
  byId("choosing").hidden = !!view.form;
  if (view.form) {
    const { title, help, sentence, fields } = formOf(view.form.type), { entries, units } = view.form;
    const inSentence = fields.filter(({ name }) => sentence.match(/\w+(?=[|}])/g)?.includes(name));
    const isPrice = (field) => field.name.startsWith("cost_"), others = fields.filter((field) => !inSentence.includes(field));
    const row = (field) => fieldRow(field, entries[field.name], { ...field.units, ...units[field.name] }, formChanged);
    const opening = sentence ? [sentenceOf(sentence, inSentence, (name) => entries[name], formChanged), ...inSentence.map(problemSlot)] : [];
    byId("action-title").textContent = title;
    byId("action-help").textContent = help;
    byId("fields").replaceChildren(...opening, ...others.filter((field) => !isPrice(field)).map(row));
    byId("price-fields").replaceChildren(...others.filter(isPrice).map(row));
    Object.assign(byId("prices"), { hidden: isSiting(), open: fields.some((field) => isPrice(field) && entries[field.name].value) });
    byId("in-baseline").checked = view.form.inBaseline;
    byId("action-problem").textContent = byId("quote").textContent = "";
  }
  formChanged();
}

// Where the form would go now. Its scenario or its action may have been deleted, and may come back by an undo.
function target() {
  const { form } = view, scenario = scenarioOf(form.scenario), action = scenario?.actions.includes(form.action) ? form.action : null;
  const ofBaseline = !isSiting() && !action && isBaseline(form.scenario);
  return { scenario, action, ofBaseline, isNew: !scenario || (ofBaseline && !form.inBaseline) };
}

function showTarget() {
  const { scenario, action, ofBaseline, isNew } = target(), { outline, inFile } = view.form;
  const verb = isSiting() ? "Find the best plan for" : action ? "Change it in" : "Add to";
  byId("apply").textContent = isNew && !isSiting() ? "Add in a new scenario" : `${verb} “${(scenario ?? study.scenarios[0]).name}”`;
  byId("action-gone").textContent = !scenario ? "The scenario that this form was for has been deleted." : view.form.action && !action ? "The action that this form was for has been removed." : "";
  byId("to-baseline").hidden = !ofBaseline;
  byId("footprint").hidden = !formOf(view.form.type).plants;
  byId("draw-footprint").textContent = outline || inFile ? "Draw its footprint again" : "Or draw its footprint";
  byId("no-footprint").hidden = !outline;
}

function formChanged() {
  remember();
  showSaved();
  showOutlines();
  if (view.form) showTarget();
  requestQuote();
}

function closeForm() {
  const type = view.form?.type;
  view.form = null;
  if (lasso.then === setOutline) setDrawing(null);
  showForm();
  if (type) byId(`kind-${type}`).focus();
}

function setOutline(corners) {
  view.form.outline = corners && corners.map(({ lat, lng }) => [lng, lat]);
  pick([]);
}

function filledIn() {
  const { entries, outline } = view.form, values = Object.fromEntries(Object.values(entries).map(({ unit, value }) => [unit, value]));
  return { values, bars: view.picked, ...(outline && { outline }) };
}

const formIsPending = () => !!view.form && !isSiting() && (!view.form.action || view.form.opened !== JSON.stringify(filledIn()));

function formMessage() {
  const { scenario, action, isNew } = target(), { type, was } = view.form;
  const common = { ...filledIn(), ground: setting.ground, scenario: (scenario ?? study.scenarios[0]).id };
  return isSiting() ? common : { ...common, type, action, was, in_new_scenario: isNew };
}

// The server names a field by its declared unit, and the form may be showing another.
function showFaults(problems) {
  const relabel = (text, field) => text.replaceAll(`“${labelOf(field)}”`, `“${byId(`field-${field.name}`)?.ariaLabel ?? labelOf(field)}”`);
  const shown = problems.map(({ place, text }) => ({ place, text: formOf(view.form.type).fields.reduce(relabel, text) }));
  showProblems(byId("action"), shown, byId("action-problem"));
}

function whereText() {
  const { outline, inFile, entries } = view.form;
  if (outline || (inFile && !picked.size)) return "its footprint";
  if (entries.groups?.value.length) return counted(entries.groups.value.length, "group");
  if (picked.size === setting.mapped && view.picked.every((bar) => bar < setting.mapped)) return isSiting() ? "all the bars that the study allows" : "all bars";
  return picked.size ? counted(picked.size, "bar") : "no bars yet";
}

function showQuote({ problems, cost, costs, tonnes, area, hasFootprint }) {
  const where = `${whereText()}${hasFootprint ? ` of ${areaText(area)}` : ""}`;
  const parts = Object.entries(costs ?? {}).filter(([, part]) => part >= 0.5).map(([name, part]) => `${name} ${dollars(part)}`);
  const words = problems ? [`On ${where}`] : cost === null ? [`On ${where}. Its cost depends on the survey.`] : [make("b", {}, dollars(cost)), ` on ${where}`];
  byId("quote").replaceChildren(...words, make("small", {}, tonnes ? `${weightText(tonnes)}: ${parts.join(", ")}` : ""));
  byId("quote").classList.remove("old");
}

function requestQuote() {
  clearTimeout(quoteTimer);
  quoting?.abort();
  if (!view.form) return;
  if (isSiting()) return byId("quote").classList.remove("old"), byId("quote").replaceChildren(`It chooses among ${whereText()}`);
  byId("quote").classList.add("old");
  quoteTimer = setTimeout(async () => {
    const { signal } = (quoting = new AbortController()), reply = await call("quote", formMessage(), signal);
    if (signal.aborted) return;
    // Before the first try, a field that is merely still empty is no fault.
    const isTyped = (name) => view.form.entries[name]?.value.length;
    const isFault = ({ place }) => !reply.stale && (view.form.tried || !place || place.split(" ").some(isTyped));
    showFaults((reply.problems ?? []).filter(isFault));
    showQuote(reply);
  }, 150);
}

async function applyForm(event) {
  event.preventDefault();
  clearTimeout(quoteTimer);
  quoting?.abort();
  const sent = view.form, message = formMessage();
  const { problems, aborted } = await (isSiting() ? startJob("site", message) : edit("put_action", () => view.form === sent && message, false));
  if (aborted || view.form !== sent) return;
  if (!problems) {
    if (isSiting()) view.siting = { entries: sent.entries, units: sent.units };
    return closeForm(), pick([]);
  }
  sent.tried = true;
  requestQuote();
  showFaults(problems);
  byId("action").querySelector("[aria-invalid=true]")?.focus();
}

function openSiting() {
  openForm("siting", null, setting.siting);
  Object.assign(view.form, structuredClone(view.siting));
  showForm();
  byId("field-budget").select();
}

function startForms() {
  const kind = ({ type, title, help, plants }) => button(title, () => openForm(type), { id: `kind-${type}`, title: help, className: plants ? "plants" : "" });
  byId("kinds").append(...setting.forms.filter(({ type }) => type !== "siting").map(kind));
  byId("kind-siting").onclick = openSiting;
  byId("action").onsubmit = applyForm;
  byId("cancel").onclick = closeForm;
  byId("draw-footprint").onclick = () => setDrawing(setOutline);
  byId("no-footprint").onclick = () => setOutline(null);
  byId("in-baseline").onchange = (event) => ((view.form.inBaseline = event.target.checked), formChanged());
}
