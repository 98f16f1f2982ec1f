// A plan's sites year by year, with those that are to be locked or dropped. `view.locks` is { of, locked, dropped }.
const LOCKS = { locked: "Lock", dropped: "Drop" };
const isMarked = (kind, bar) => !!study?.plan && view.locks?.[kind].includes(bar);

function mark(kind, bars) {
  const undoes = bars.every((bar) => isMarked(kind, bar));
  for (const each of Object.keys(LOCKS)) view.locks[each] = view.locks[each].filter((bar) => !bars.includes(bar));
  if (!undoes) view.locks[kind].push(...bars);
  remember();
  showPlan();
}

function siteItem({ name, treatment, cost, bars }, i) {
  const toggle = ([kind, verb]) => {
    const id = `${kind}-${i}`, ariaPressed = bars.every((bar) => isMarked(kind, bar));
    return button(verb, () => (mark(kind, bars), byId(id).focus()), { id, ariaLabel: `${verb} ${name}`, ariaPressed });
  };
  return make("li", {}, make("b", {}, name), make("span", {}, dollars(cost)), ...Object.entries(LOCKS).map(toggle), quiet(treatment));
}

function showPlan() {
  const { plan } = study, of = `${study.scenario} ${study.ground}`;
  byId("plan").hidden = !plan;
  if (plan && view.locks?.of !== of) view.locks = { of, locked: [...plan.locked], dropped: [...plan.dropped] };
  panes[0].bars.draw();
  if (!plan) return;
  const shown = setting.years[view.year], inYear = (year) => plan.sites.filter((site) => site.year === year), sites = inYear(shown);
  const step = (year) => button(year, () => (showYear(setting.years.indexOf(year)), byId(`plan-${year}`).focus()), { id: `plan-${year}`, ariaPressed: year === shown });
  byId("plan-words").replaceChildren(...plan.sentences.slice(0, -1).map((text) => make("p", {}, text)), quiet(plan.sentences.at(-1)));
  byId("plan-years").replaceChildren(...[...new Set(plan.sites.map(({ year }) => year))].map(step));
  const cost = sites.reduce((sum, site) => sum + site.cost, 0), more = sites.length > MOST_LISTED ? ` The first ${MOST_LISTED} are listed.` : "";
  byId("plan-year").textContent = sites.length ? `${shown}: ${counted(sites.length, "site")} for ${dollars(cost)}.${more}` : `Nothing is planted in ${shown}.`;
  byId("plan-sites").replaceChildren(...sites.slice(0, MOST_LISTED).map(siteItem));
  const { locked, dropped } = view.locks, same = (a, b) => a.length === b.length && a.every((bar) => b.includes(bar));
  byId("replan").textContent = `Plan again: ${locked.length} locked, ${dropped.length} dropped`;
  byId("replan").disabled = same(locked, plan.locked) && same(dropped, plan.dropped);
}

function startPlans() {
  for (const kind of Object.keys(LOCKS)) byId(`${kind}-pick`).onclick = () => picked.size && (mark(kind, view.picked), pick([]));
  byId("replan").onclick = once(async () => {
    const { locked, dropped } = view.locks, { problems } = await startJob("replan", { scenario: study.scenario, ground: setting.ground, locked, dropped });
    if (problems) say(wordsOf(problems), "bad");
  });
}
