// The scenarios, their edits, the keyboard, and the start of the page.
let edits = Promise.resolve();

// Edits go one after another, each made from the state that the last one left. `details` may call one off with false.
function edit(name, details = () => ({}), announce = true) {
  return (edits = edits.then(async () => {
    const more = details();
    if (!more) return { aborted: true };
    const reply = await call(name, { revision: study.revision, scenario: view.scenario, ...more });
    if (reply.stale) await loadState(view.scenario);
    if (!reply.problems) say(""), showState(reply);
    else if (announce) say(wordsOf(reply.problems), "bad");
    return reply;
  }));
}

async function loadState(scenario) {
  const reply = await call("state", { scenario });
  if (reply.problems) say(wordsOf(reply.problems), "bad");
  else showState(reply);
}

const showScenario = (scenario) => (edits = edits.then(() => loadState(scenario)));

function showState(state) {
  // Positions shift when a scenario is added or deleted, so the one compared with is followed by name.
  const comparedName = view.compare === null ? null : (study ?? state).scenarios[view.compare]?.name;
  const outdated = state.revision !== study?.revision || state.scenario !== study.scenario;
  study = state;
  const { scenarios } = state, compared = scenarios.findIndex(({ name }) => name === comparedName);
  Object.assign(view, { scenario: state.scenario, compare: compared < 0 || compared === state.scenario ? null : compared });
  byId("scenario").replaceChildren(...scenarios.map(({ name }, i) => new Option(i ? name : `${name} (baseline)`, i, false, i === state.scenario)));
  for (const name of ["undo", "redo"]) Object.assign(byId(name), { disabled: !state[name], title: state[name] ? `${byId(name).textContent} ${state[name]}` : "" });
  byId("delete").disabled = state.scenario === 0;
  byId("saved").textContent = state.unsaved ? "Unsaved changes" : `Saved in ${state.file}`;
  Object.assign(byId("danger"), { textContent: state.danger, hidden: !state.danger });
  listActions();
  recheckForm();
  showSides();
  ask(outdated);
}

function showSides() {
  const { scenarios } = study, own = scenarios[view.scenario], comparing = view.compare !== null;
  const others = scenarios.flatMap(({ name }, i) => (i === view.scenario ? [] : [new Option(`Beside: ${name}`, i, false, i === view.compare)]));
  byId("compare").replaceChildren(new Option(comparing ? "Stop comparing" : "Compare side by side with…", ""), ...others);
  byId("compare").hidden = !others.length;
  byId("results-title").textContent = view.scenario || comparing ? `Change from “${scenarios[0].name}”` : `The baseline: “${own.name}”`;
  byId("description").textContent = comparing ? "" : own.description;
  shownScenarios().forEach((index, side) => byId(`caption-${side}`).replaceChildren(...(comparing ? [badge(side)] : []), scenarios[index].name));
  arrangeMaps();
}

function compareWith(scenario) {
  view.compare = scenario;
  setDrawing(false);
  showSides();
  ask(true);
}

function rename() {
  const { name, description } = study.scenarios[view.scenario];
  openDialog("naming", { name, description }, (typed) => edit("rename_scenario", () => typed, false));
}

const travel = (name) => edit(name, () => study[name] && {});

function onKey(event) {
  if (document.querySelector("dialog[open]")) return;
  const key = event.key.toLowerCase(), command = event.ctrlKey || event.metaKey;
  const typing = event.target.matches("input:not([type=range], [type=checkbox]), textarea");
  let act = null;
  if (command && key === "s") act = save;
  else if (command && !typing && (key === "z" || key === "y")) act = () => travel(key === "z" && !event.shiftKey ? "undo" : "redo");
  else if (key === "escape") act = lasso.on ? () => setDrawing(false) : view.compare !== null ? () => compareWith(null) : view.form ? closeForm : () => pick([]);
  else if (key === "d" && !command && !event.altKey && !typing && !event.target.matches("select") && view.compare === null) act = () => setDrawing(!lasso.on);
  if (!act) return;
  event.preventDefault();
  act();
}

async function startWorkbench() {
  Object.assign(view, JSON.parse(sessionStorage.getItem(TOKEN)));
  const [described, state] = await Promise.all([call("setting"), call("state", { scenario: view.scenario })]);
  if (described.problems ?? state.problems) return say(wordsOf(described.problems ?? state.problems), "bad");
  setting = described;
  byId("title").textContent = setting.place.title;
  Object.assign(byId("illustrative"), { textContent: setting.notice, title: setting.notice, hidden: !setting.notice });
  byId("footnote").textContent = setting.footnote;
  say(state.notice);
  [startMaps, startPicking, startForms, startResults].forEach((start) => start());
  showState(state);
  pick(view.picked);
  showForm();
  startJobs();
  byId("scenario").onchange = (event) => showScenario(Number(event.target.value));
  byId("compare").onchange = (event) => compareWith(event.target.value ? Number(event.target.value) : null);
  for (const name of ["new", "copy", "delete"]) byId(name).onclick = () => edit(`${name}_scenario`);
  for (const name of ["undo", "redo"]) byId(name).onclick = () => travel(name);
  byId("rename").onclick = rename;
  addEventListener("keydown", onKey, true);
}

startWorkbench();
