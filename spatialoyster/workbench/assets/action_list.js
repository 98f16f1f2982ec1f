// The list of the shown scenario's own actions.
const MOST_LISTED = 60;

async function editAction(scenario, { id, type }) {
  const reply = await call("open_action", { scenario, action: id });
  if (reply.problems) return say(wordsOf(reply.problems), "bad"), refresh();
  view.form = null;
  pick(reply.bars);
  openForm(type, id, reply, scenario);
}

function actionItem(scenario, action) {
  const { title } = formOf(action.type), count = action.bars?.length;
  const where = action.hasFootprint ? "A footprint" : count === 1 ? setting.place.names[action.bars[0]] : count ? counted(count, "bar") : "All bars";
  const remove = () => edit("remove_action", () => ({ scenario, action: action.id })).then(() => byId("scenario").focus());
  return make("li", {},
    make("b", {}, title), make("span", {}, action.cost ? dollars(action.cost) : ""),
    button("Edit", () => editAction(scenario, action), { ariaLabel: `Edit ${title}` }), button("Remove", once(remove), { ariaLabel: `Remove ${title}` }),
    quiet([`${where}, ${areaText(action.area)}`, ...(action.tonnes ? [weightText(action.tonnes)] : []), ...action.words].join(" · ")));
}

function listActions() {
  const scenario = scenarioOf(study.scenario), long = study.actions.length > 8;
  const touches = (action) => !long || !picked.size || !action.bars || action.bars.some((bar) => picked.has(bar));
  const listed = study.actions.filter(touches).slice(0, MOST_LISTED);
  const notes = scenario.extends.length ? [`Builds on ${scenario.extends.map((name) => `“${name}”`).join(", ")}.`] : [];
  if (!study.actions.length) notes.push("No actions of its own yet.");
  if (listed.length < study.actions.length) notes.push(`${listed.length} of ${study.actions.length} actions are listed.`);
  if (long && !picked.size) notes.push("Pick bars to list only their actions.");
  byId("inherits").textContent = notes.join(" ");
  byId("actions").replaceChildren(...listed.map((action) => actionItem(scenario.id, action)));
}
