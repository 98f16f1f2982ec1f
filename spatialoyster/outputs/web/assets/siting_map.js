// The siting map's controls.
function start(page, data) {
  const candidate = (bar) => data.candidates[data.candidateOf[bar]], chooser = byId("view");
  function update() {
    const { scale, values } = data.views[chooser.value], valueOf = (bar) => values[data.candidateOf[bar]] ?? null;
    page.show(scale, [{ title: byId("plan-title").textContent, summary: [byId("plan-gain").textContent], valueOf }]);
    if (page.selected >= 0) {
      byId("bar-value").textContent = candidate(page.selected)?.verdict ?? "Not a candidate.";
      page.showFacts(candidate(page.selected)?.facts ?? []);
    }
    document.body.dataset.ready = "yes";
  }
  for (const { name, title, sites } of data.lists ?? []) {
    const list = Object.assign(element("details"), { id: `list-${name}`, open: name === "plan" && sites.length <= 8 }), items = element("ol");
    for (const [bar, label, note] of sites) items.append(element("li")), items.lastChild.append(barButton(label, note, () => page.goTo(bar)));
    list.append(element("summary", title), items);
    byId("lists").append(list);
  }
  chooser.append(...data.views.map((view, i) => new Option(view.scale.title, i)));
  chooser.oninput = update;
  page.address.keepChoice("view", data.views.map((view) => view.name), () => chooser.selectedIndex, (i) => (chooser.selectedIndex = i), 0);
  if (data.candidates.some(({ survey }) => survey)) {
    // The gap leaves room for the plan's outline, and sets this one apart from the darkest class.
    page.addOutline({ name: "survey_next", title: "Where to survey next", colour: INK, width: 11, gap: 7.5, raised: true }, (bar) => candidate(bar)?.survey);
  }
  page.addOutline({ name: "plan", title: "In the plan", colour: data.planColour, width: 6, raised: true, visible: true }, (bar) => candidate(bar)?.chosen);
  // A ring round every surveyed bar would crowd out the plan's outlines.
  for (const overlay of page.panes[0].overlays) overlay.visible &&= overlay.name !== "surveyed";
  page.begin(update);
}
