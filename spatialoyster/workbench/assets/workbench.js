// The scenarios, their edits, the keyboard, and the start of the page.
let edits = Promise.resolve();
const inTurn = (step) => (edits = edits.then(step));

// Edits go one after another. `message` is made when its turn comes, and may call it off with false.
function edit(name, message, announce = true) {
  return inTurn(async () => {
    const asked = message();
    if (!asked) return { aborted: true };
    const reply = await call(name, asked);
    if (reply.stale) await loadState(view.scenario);
    if (!reply.problems) say(""), await showState(reply);
    else if (announce) say(wordsOf(reply.problems), "bad");
    return reply;
  });
}

async function loadState(scenario) {
  const reply = await call("state", { scenario }), name = scenarioOf(scenario)?.name ?? "That scenario";
  if (reply.problems) return say(wordsOf(reply.problems), "bad");
  await showState(reply);
  if (reply.scenario !== scenario) say(`“${name}” has been deleted, so the baseline is shown.`, "bad");
}

const showScenario = (scenario) => inTurn(() => loadState(scenario));
const refresh = () => inTurn(() => loadState(view.scenario));

// A footprint adds rows after the mapped bars, and those may move. What is picked follows them by id.
function followBars() {
  const moved = (bars) => bars.map((bar) => (bar < setting.mapped ? bar : setting.ids.indexOf(view.bareIds?.[bar - setting.mapped]))).filter((bar) => bar >= 0);
  const groups = view.form?.entries.groups;
  if (groups?.value) groups.value = groups.value.map(moved);
  picked = new Set((view.picked = moved(view.picked)));
  view.bareIds = setting.ids.slice(setting.mapped);
}

async function showState(state) {
  if (state.ground !== setting.ground) {
    const described = await call("setting");
    if (described.ground !== state.ground) return;
    setting = described;
    followBars();
    panes.forEach((pane) => pane.setPlace(setting.place));
  }
  const outdated = state.revision !== study?.revision || state.scenario !== study.scenario;
  if (study && state.revision !== study.revision && byId("message").matches(".good")) say("");
  study = state;
  Object.assign(view, { scenario: state.scenario, compare: scenarioOf(view.compare) && view.compare !== state.scenario ? view.compare : null });
  byId("scenario").replaceChildren(...state.scenarios.map(({ id, name }, i) => new Option(i ? name : `${name} (baseline)`, id, false, id === state.scenario)));
  for (const name of ["undo", "redo"]) Object.assign(byId(name), { disabled: !state[name], title: state[name] ? `${byId(name).textContent} ${state[name]}` : "" });
  byId("delete").disabled = isBaseline(state.scenario);
  Object.assign(byId("danger"), { textContent: state.danger, hidden: !state.danger });
  pick(view.picked);
  showPlan();
  showSides();
  ask(outdated);
}

function showSides() {
  const own = scenarioOf(view.scenario), comparing = view.compare !== null;
  const others = study.scenarios.filter((other) => other !== own).map(({ id, name }) => new Option(`Beside: ${name}`, id, false, id === view.compare));
  byId("compare").replaceChildren(new Option(comparing ? "Stop comparing" : "Compare side by side with…", ""), ...others);
  byId("compare").hidden = !others.length;
  byId("results-title").textContent = isBaseline(own.id) && !comparing ? `The baseline: “${own.name}”` : `Change from “${study.scenarios[0].name}”`;
  byId("description").textContent = comparing ? "" : own.description;
  shownScenarios().forEach((id, side) => byId(`caption-${side}`).replaceChildren(...(comparing ? [badge(side)] : []), scenarioOf(id).name));
  arrangeMaps();
}

function compareWith(scenario) {
  view.compare = scenario;
  setDrawing(null);
  showSides();
  showOutlines();
  ask(true);
}

function rename() {
  const { id, name, description } = scenarioOf(view.scenario);
  openDialog("naming", { name, description }, (typed) => edit("rename_scenario", () => ({ ...typed, scenario: id }), false));
}

const travel = (name) => edit(name, () => study[name] && { revision: study.revision });

// Esc undoes the nearest thing. A form is closed only from inside it.
function escapeFrom(control) {
  if (lasso.then) return setDrawing(null);
  if (control === byId("find")) return (control.value = byId("find-problem").textContent = "");
  if (view.compare !== null) return compareWith(null);
  if (!view.form) return pick([]);
  if (byId("action").contains(control)) closeForm();
}

function onKey(event) {
  // A held key must not delete one thing after another.
  if (event.repeat && event.key === "Enter" && event.target.matches("button")) return event.preventDefault();
  if (document.querySelector("dialog[open]")) return;
  const key = event.key?.toLowerCase(), command = event.ctrlKey || event.metaKey;
  const typing = event.target.matches("input:not([type=range], [type=checkbox]), textarea");
  let act = null;
  if (command && key === "s") act = save;
  else if (command && !typing && (key === "z" || key === "y")) act = () => travel(key === "z" && !event.shiftKey ? "undo" : "redo");
  else if (key === "escape") act = () => escapeFrom(event.target);
  else if (key === "d" && !command && !event.altKey && !typing && !event.target.matches("select") && view.compare === null) act = toggleDrawing;
  if (!act) return;
  event.preventDefault();
  act();
}

// Keeps an idle page true to the study, which another tab or a job may change.
async function watchServer() {
  for (let wasOffline = false; ; await pause(jobIsRunning ? 300 : 1000)) {
    const pulse = await call("pulse");
    if (pulse.offline && !wasOffline) say(OFFLINE, "bad"), showProgress(null);
    if (!pulse.problems) {
      await edits;
      const differs = pulse.revision > study.revision || (pulse.revision === study.revision && (pulse.unsaved !== study.unsaved || pulse.file !== study.file));
      if (wasOffline) say("");
      if (differs || wasOffline) await refresh();
      showJob(pulse.job);
    }
    wasOffline = !!pulse.problems;
  }
}

async function startWorkbench() {
  Object.assign(view, JSON.parse(sessionStorage.getItem(TOKEN)));
  const replies = await Promise.all([call("setting"), call("state", { scenario: view.scenario }), call("pulse")]);
  const [described, state, pulse] = replies, problems = replies.find((reply) => reply.problems)?.problems;
  if (problems) return say(wordsOf(problems), "bad");
  setting = described;
  followBars();
  byId("title").textContent = setting.place.title;
  Object.assign(byId("illustrative"), { textContent: setting.notice, title: setting.notice, hidden: !setting.notice });
  byId("footnote").textContent = setting.footnote;
  say(state.notice);
  [startMaps, startPicking, startForms, startResults, startPlans].forEach((start) => start());
  startJobs(pulse.job);
  await showState(state);
  showForm();
  byId("scenario").onchange = (event) => showScenario(event.target.value);
  byId("compare").onchange = (event) => compareWith(event.target.value || null);
  for (const name of ["new", "copy", "delete"]) {
    byId(name).onclick = once(() => {
      const { scenario } = view;
      edit(`${name}_scenario`, () => ({ scenario }));
    });
  }
  for (const name of ["undo", "redo"]) byId(name).onclick = () => travel(name);
  byId("rename").onclick = rename;
  addEventListener("keydown", onKey, true);
  watchServer();
}

startWorkbench();
