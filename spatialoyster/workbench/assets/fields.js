// The controls of a form, built from the fields that the server declares. Each edits the `value` of an entry.
function usualUnit(field) {
  const [declared, ...us] = Object.keys(field.units), written = us.find((key) => setting.spellings.includes(key));
  return view.units[field.name] ?? written ?? (setting.usUnits && us.length ? us[0] : declared);
}

const labelOf = (field) => field.units[field.name][0];

function choiceControl(entry, set, usual, labels) {
  const others = labels.filter((text) => text !== usual || text === entry.value);
  const options = [new Option(usual, ""), ...[...new Set([...others, entry.value])].filter(Boolean).map((text) => new Option(text, text))];
  return Object.assign(make("select", { onchange: (event) => set(event.target.value) }, ...options), { value: entry.value });
}

function groupsControl(entry, set) {
  const box = make("div", { role: "group", className: "groups" });
  const change = (groups) => (set(groups), show());
  const withPick = (at) => () => picked.size && (change([...entry.value].toSpliced(at, 1, view.picked)), pick([]));
  const row = (group, i) => make("div", { className: "row" }, make("span", {}, `Group ${i + 1}: ${counted(group.length, "bar")}`),
    button("Use the pick", withPick(i)), button("Remove", once(() => change(entry.value.toSpliced(i, 1)))));
  const show = () => box.replaceChildren(...[...entry.value].map(row), button("Picked bars are a new group", withPick(entry.value.length)));
  show();
  return box;
}

// `{a|b}` in the template is a choice among fields, and `{=}` is the chosen one's control.
function sentenceOf(template, fields, entryOf, changed) {
  const line = make("p", { className: "sentence" }), named = (name) => fields.find((field) => field.name === name);
  const either = template.match(/\{(\w+\|.*?)\}/)?.[1].split("|") ?? [];
  let chosen = either.find((name) => entryOf(name).value) ?? either[0];
  let shownUnits = [];
  // Levels mean nothing in a unit that the new measure lacks.
  const measureChanged = () => {
    const units = named("unit").suiting[entryOf("measure").value || named("measure").default], unit = entryOf("unit").value;
    if (unit ? !units.includes(unit) : units[0] !== shownUnits[0]) for (const { name, kind } of fields) if (kind === "number") entryOf(name).value = "";
    show();
    line.querySelector("[name=measure]").focus();
  };
  const blank = (name) => {
    const field = named(name), entry = entryOf(name), suiting = field.suiting[entryOf("measure")?.value || named("measure")?.default];
    if (suiting && !suiting.includes(entry.value)) entry.value = "";
    const after = () => (name === "measure" && measureChanged(), changed());
    if (suiting) shownUnits = suiting;
    const control = controlFor(suiting ? { ...field, default: suiting[0], choice_labels: suiting } : field, entry, after);
    return Object.assign(control, { name, ariaLabel: labelOf(field), title: field.help });
  };
  const alternatives = () => {
    const list = make("select", { name: "either", ariaLabel: "Kind" }, ...either.map((name) => new Option(labelOf(named(name)).toLowerCase(), name)));
    list.onchange = () => {
      const [was, now] = [chosen, list.value].map(named), typed = entryOf(chosen).value;
      entryOf(chosen).value = "";
      entryOf((chosen = now.name)).value = now.kind === "choice" ? now.choice_labels[0] : now.kind === was.kind ? typed : "";
      show();
      line.querySelector("[name=either]").focus();
      changed();
    };
    return Object.assign(list, { value: chosen });
  };
  const part = (text, i) => (i % 2 === 0 ? text : text.includes("|") ? alternatives() : blank(text === "=" ? chosen : text));
  const show = () => line.replaceChildren(...template.split(/\{(.*?)\}/).map(part), make("small", {}, either.length > 2 ? named(chosen).help.replace(/^In place of that: (.)/, (_, first) => first.toUpperCase()) : ""));
  show();
  return line;
}

function sentencesControl(field, entry, set, changed) {
  const box = make("div", { role: "group", className: "sentences" });
  const change = (sentences) => (set(sentences), show());
  const row = (blanks, i) => {
    const entryOf = (name) => ({ get value() { return blanks[name] ?? ""; }, set value(text) { text ? (blanks[name] = text) : delete blanks[name]; } });
    return make("div", {}, sentenceOf(field.sentence, field.blanks, entryOf, changed), button("Remove", once(() => change(entry.value.toSpliced(i, 1)))));
  };
  const add = button("", () => (change([...entry.value, {}]), [...box.querySelectorAll(".sentence")].at(-1).querySelector("input").focus()), { className: "add" });
  const show = () => {
    add.textContent = entry.value.length ? "And…" : "Add…";
    box.replaceChildren(...[...entry.value].map(row), ...(field.several || !entry.value.length ? [add] : []));
  };
  show();
  return box;
}

function controlFor(field, entry, changed) {
  const set = (value) => ((entry.value = value), changed());
  if (field.kind === "choice") return choiceControl(entry, set, field.default || "default", field.choice_labels);
  if (field.kind === "groups") return groupsControl(entry, set);
  if (field.kind === "sentences") return sentencesControl(field, entry, set, changed);
  if (field.kind === "choices") {
    const boxes = field.choice_labels.map((_, i) => make("input", { type: "checkbox", checked: [...entry.value].includes(i) }));
    const onchange = () => set(boxes.flatMap((box, i) => (box.checked ? [i] : [])));
    return make("div", { className: "ticks", role: "group", onchange }, ...boxes.map((box, i) => make("label", {}, box, field.choice_labels[i])));
  }
  const [first, last] = [setting.years[1], setting.years.at(-1)];
  const placeholder = field.kind === "years" ? (field.required ? `${first} to ${last}` : "all") : field.default;
  return make("input", { value: entry.value, placeholder, autocomplete: "off", oninput: (event) => set(event.target.value) });
}

function yearsHelp(field) {
  const [first, last] = [setting.years[1], setting.years.at(-1)];
  return `${field.name === "years" ? "" : `${field.help}. `}Such as “${first}, ${last}” or “${first} to ${last} every 2”`;
}

function problemSlot({ name }) {
  const slot = make("p", { className: "problem", id: `problem-${name}`, role: "alert" });
  slot.dataset.for = name;
  return slot;
}

// `units` are the spellings on offer.
function fieldRow(field, entry, units, edited) {
  const help = Object.assign(quiet(""), { id: `help-${field.name}` }), problem = problemSlot(field);
  const explain = () => {
    const size = units[entry.unit][1], typed = Number(`${entry.value}`.replaceAll(",", "")), declared = units[field.name][0].toLowerCase();
    // Some descriptions give an example in the declared unit, which would mislead beside another.
    const text = size === 1 ? field.help : field.help.replace(/; \d.*/, "");
    const same = size !== 1 && typed ? ` (${declared}: ${formatNumber(typed * size)})` : "";
    help.textContent = field.kind === "years" ? yearsHelp(field) : text + same;
  };
  const changed = () => (explain(), edited());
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
