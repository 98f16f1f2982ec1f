// One map, or two that move together. The drawing is that of map.html.
const MARKS = [
  { name: "picked", title: "Picked", colour: "#00b4d8", width: 8 },
  { name: "planted", title: "Planted by this year", colour: "#2e9e4f", width: 5 },
  { name: "closed", title: "Closed in this year", colour: "#f2a9a9", width: 4 },
];
const panes = [];
const hiddenMarks = new Set();

class Pane extends BaseMap {
  constructor(id, place) {
    const map = L.map(id, { zoomSnap: 0.25, zoomControl: false, attributionControl: false, boxZoom: false, doubleClickZoom: false, zoomAnimation: false, keyboardPanDelta: 30 });
    super(map, place);
    L.control.zoom({ position: "topright" }).addTo(map);
    L.control.scale().addTo(map);
    Object.assign(this, { planted: new Set(), closed: new Set(), values: null });
    this.addContextOverlays();
    for (const { name, colour, width } of [...MARKS].reverse()) {
      this.bars.outlines.push({ colour, width, on: true, has: (bar) => !hiddenMarks.has(name) && this[name].has(bar) });
    }
    // Bars must be seen from the back of a room.
    Object.assign(this.bars, { fill: () => "#c4c7c9", smallestPixels: Math.max(5.5, innerWidth / 240) });
    new ResizeObserver(() => map.invalidateSize({ animate: false })).observe(byId(id));
    map.on("mousemove", (event) => this.describe(this.bars.barAt(event.latlng)));
    map.on("mouseout", () => this.describe(-1));
    map.on("moveend", () => this.byKeyboard && this.describe(this.bars.barAt(map.getCenter())));
    map.on("moveend", () => this.lead());
  }

  get picked() {
    return picked;
  }

  get byKeyboard() {
    return this.map.getContainer().matches(":focus-visible");
  }

  // A click picks a bar, in place of opening its card.
  select(bar) {
    if (bar >= 0 && !lasso.on && view.compare === null) togglePick(bar);
  }

  // There are no switches, so each overlay stays as map.html opens it.
  addSwitch(id, title, look, checked, onChange) {
    onChange(checked);
  }

  show(scale, { values, planted, closed }, unit) {
    Object.assign(this, { values, unit, planted: new Set(planted), closed: new Set(closed) });
    this.paint(scale, (bar) => values[bar]);
  }

  describe(bar) {
    byId("hover").hidden = bar < 0;
    if (bar < 0) return;
    const facts = [areaText(setting.areas[bar]), this.closed.has(bar) ? "closed" : "open"];
    if (this.values) facts.push(this.unit(this.values[bar]));
    byId("hover").replaceChildren(make("b", {}, this.data.names[bar]), ` · ${facts.join(" · ")}`);
  }

  lead() {
    const other = view.compare !== null && panes.find((pane) => pane !== this);
    if (!other || Pane.moving) return;
    Pane.moving = true;
    other.map.setView(this.map.getCenter(), this.map.getZoom(), { animate: false });
    Pane.moving = false;
  }

  showAll() {
    this.map.invalidateSize({ animate: false }).setMinZoom(0).fitBounds(this.bars.bounds, { padding: [24, 24], animate: false });
  }
}

function arrangeMaps() {
  const comparing = view.compare !== null;
  if (comparing === document.body.classList.contains("comparing")) return;
  document.body.classList.toggle("comparing", comparing);
  byId("second").hidden = !comparing;
  if (comparing) panes[1] ??= new Pane("map-1", setting.place);
  panes.slice(0, comparing ? 2 : 1).forEach((pane) => pane.showAll());
}

function startMaps() {
  panes.push(new Pane("map-0", setting.place));
  for (const { name, title, colour } of MARKS.slice(1)) {
    const box = make("input", { type: "checkbox", checked: true });
    box.onchange = () => {
      hiddenMarks[box.checked ? "delete" : "add"](name);
      panes.forEach((pane) => pane.bars.draw());
    };
    byId("marks").append(make("label", {}, box, swatch({ border: `3px solid ${colour}` }), title));
  }
}
