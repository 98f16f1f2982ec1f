// One map, or two that move together. The drawing is that of map.html.
// The red and the green differ in lightness too, for colour-blind readers.
const MARKS = [
  { name: "sanctuary", title: "Closed already", colour: "#f5c9c9", width: 3.5 },
  { name: "closed", title: "Newly closed", colour: "#c4161c", width: 6 },
  { name: "opened", title: "Newly opened", colour: "#3e7bfa", width: 6 },
  { name: "fresh", title: "Planted this year", colour: "#085c2c", width: 9 },
  { name: "planted", title: "Planted so far", colour: "#2fc46a", width: 4.5 },
];
const panes = [];
const hiddenMarks = new Set();

class Pane extends BaseMap {
  constructor(id, place) {
    const map = L.map(id, { zoomSnap: 0.25, zoomControl: false, attributionControl: false, boxZoom: false, doubleClickZoom: false, zoomAnimation: false, keyboardPanDelta: 30 });
    super(map, place, shownPanes);
    L.control.scale().addTo(map);
    L.control.zoom({ position: "bottomleft" }).addTo(map);
    Object.assign(this, { marks: {}, values: null, hovered: -1, footprints: L.layerGroup().addTo(map) });
    // Of the overlays, only the ports show: they say where things are, and hide no bar.
    this.overlays.find(({ name }) => name === "ports")?.show(true);
    for (const { name, colour, width } of MARKS) {
      this.bars.outlines.push({ colour, width, on: true, has: (bar) => !hiddenMarks.has(name) && this.marks[name]?.has(bar) });
    }
    for (const [kind, colour] of Object.entries({ locked: "#7b3fbf", dropped: "#e66100" })) {
      this.bars.outlines.push({ colour, width: 11, on: true, has: (bar) => view.compare === null && isMarked(kind, bar) });
    }
    this.bars.outlines.push({ colour: "#00b4d8", width: 8, on: true, has: (bar) => view.compare === null && picked.has(bar) });
    // Bars must be seen from the back of a room.
    Object.assign(this.bars, { fill: () => place.colours.nothing, smallestPixels: Math.max(5.5, innerWidth / 240) });
    // A banner changes only the height, and should not move the view. A projector changes the width.
    const resized = () => (byId(id).clientWidth && byId(id).clientWidth !== this.width ? this.showAll() : map.invalidateSize({ animate: false }));
    new ResizeObserver(resized).observe(byId(id));
    map.on("mousemove", (event) => this.describe(this.bars.barAt(event.latlng)));
    map.on("mouseout", () => this.describe(-1));
    map.on("moveend", () => this.byKeyboard && this.describe(this.bars.barAt(map.getCenter())));
    map.on("moveend", placeKey);
    map.on("click", (event) => this.select(this.bars.barAt(event.latlng)));
  }

  get byKeyboard() {
    return this.map.getContainer().matches(":focus-visible");
  }

  select(bar) {
    if (bar >= 0 && !lasso.then && view.compare === null) togglePick(bar);
  }

  show(scale, { values, marks, rules }, unit) {
    Object.assign(this, { values, unit, byRule: !!rules });
    for (const { name } of MARKS) this.marks[name] = new Set(marks[name]);
    this.paint(scale, (bar) => values[bar]);
  }

  // The bars with other rows of bare bottom. The view stays where it is.
  setPlace(place) {
    const { outlines, smallestPixels, canvas, draw } = this.bars;
    this.map.off("moveend resize", draw, this.bars);
    canvas.remove();
    this.bars = Object.assign(new BarsLayer(place), { outlines, smallestPixels, fill: () => place.colours.nothing }).addTo(this.map);
    Object.assign(this, { data: place, values: null, marks: {}, hovered: -1 });
  }

  describe(bar) {
    this.hovered = bar;
    byId("hover").hidden = bar < 0;
    if (bar < 0) return;
    const facts = [areaText(setting.areas[bar])];
    if (this.values && ["partial", "complete"].includes(document.body.dataset.answer)) {
      const state = this.byRule ? [] : [this.marks.closed.has(bar) || this.marks.sanctuary.has(bar) ? "closed" : "open"];
      facts.push(...state, `${this.unit(this.values[bar])} in ${setting.years[view.year]}`);
    }
    byId("hover").replaceChildren(make("b", {}, this.data.names[bar]), ` · ${facts.join(" · ")}`);
  }

  showAll() {
    this.width = this.map.getContainer().clientWidth;
    super.showAll(44);
  }
}

const shownPanes = () => panes.slice(0, view.compare === null ? 1 : 2);

// Those that the shown scenario has, and the open form's.
function showOutlines() {
  const draw = (outline, color) => L.polygon(outline.map(([lng, lat]) => [lat, lng]), { color, weight: 2.5, fill: false, interactive: false }).addTo(panes[0].footprints);
  panes[0].footprints.clearLayers();
  for (const { outline } of study.actions) if (outline) draw(outline, "#085c2c");
  if (view.form?.outline && view.compare === null) draw(view.form.outline, "#00b4d8");
}

// The key lists only the rings that are on the map, and sits in the corner where it hides fewer bars.
function placeKey() {
  const pane = shownPanes().at(-1), key = byId("key");
  if (!pane?.values) return;
  for (const { name } of MARKS) byId(`mark-${name}`).hidden = !shownPanes().some(({ marks }) => marks[name]?.size);
  const size = pane.map.getSize(), under = (top) => {
    const area = L.latLngBounds([[size.x - key.offsetWidth - 10, top], [size.x, top + key.offsetHeight + 10]].map((at) => pane.map.containerPointToLatLng(at)));
    return setting.place.centres.filter((centre) => area.contains(centre)).length;
  };
  key.classList.toggle("low", under(size.y - key.offsetHeight - 10) < under(0));
}

function arrangeMaps() {
  const comparing = view.compare !== null;
  if (comparing === document.body.classList.contains("comparing")) return;
  document.body.classList.toggle("comparing", comparing);
  byId("second").hidden = !comparing;
  if (comparing) panes[1] ??= new Pane("map-1", setting.place);
  shownPanes().forEach((pane) => pane.showAll());
}

function startMaps() {
  panes.push(new Pane("map-0", setting.place));
  for (const { name, title, colour } of MARKS) {
    const box = make("input", { type: "checkbox", checked: true });
    box.onchange = () => {
      hiddenMarks[box.checked ? "delete" : "add"](name);
      panes.forEach((pane) => pane.bars.draw());
    };
    byId("marks").append(make("label", { id: `mark-${name}`, hidden: true }, box, swatch({ border: `3px solid ${colour}` }), title));
  }
}
