// The siting map's controls.
function start(base, data) {
  const candidate = (bar) => data.candidates[data.candidateOf[bar]];
  function update() {
    const view = data.views[byId("view").value];
    base.paint(view.scale, (bar) => view.values[data.candidateOf[bar]] ?? null);
    if (base.selected >= 0) {
      byId("bar-value").textContent = candidate(base.selected)?.verdict ?? "Not a candidate.";
      base.showFacts(candidate(base.selected)?.facts ?? []);
    }
    document.body.dataset.ready = "yes";
  }
  byId("view").append(...data.views.map((view, i) => new Option(view.scale.title, i)));
  byId("view").oninput = base.onSelect = update;
  base.addOutline("plan", "In the plan", data.planColour, 6, true, (bar) => candidate(bar)?.chosen);
  base.addContextOverlays();
  update();
}
