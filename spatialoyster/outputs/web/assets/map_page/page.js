// A map page: one map or two side by side, the overlays' switches and the card of the selected bar or port.
const CARD_PIXELS = 400;

// An overlay's symbol, 20 by 16 pixels about the origin, for its switch and for a saved picture.
function drawSymbol(context, { kind, colour }) {
  context.save();
  Object.assign(context, { fillStyle: colour, strokeStyle: colour, lineWidth: kind === "outline" ? 3 : 1.8 });
  if (kind === "dashedRings") context.setLineDash([3.5, 2.5]);
  const circle = (r) => `M${r} 0A${r} ${r} 0 1 0 ${-r} 0A${r} ${r} 0 1 0 ${r} 0`, box = "M-8 -5H8V5H-8Z";
  const shapes = { fill: box, outline: box, points: circle(3.5), rings: circle(6), dashedRings: circle(6), lines: "M-9 0H9", arrows: "M-9 0H8M3 -4L8 0L3 4" };
  context[kind === "fill" || kind === "points" ? "fill" : "stroke"](new Path2D(shapes[kind]));
  context.restore();
}

class MapPage {
  constructor(map, data) {
    Object.assign(this, { data, panes: [], sides: [{}], outlines: [], switches: [], selected: -1, port: -1, address: new Address(), update: () => {} });
    // Until the reader moves the map, it shows all bars whatever its size.
    this.whole = true;
    byId("frame-0").append(map.getContainer());
    this.addPane(map);
    new ResizeObserver(() => this.resize()).observe(byId("frame-0"));
    // A map that is drawn again to fit the paper comes out blank, so paper gets the picture of the view.
    addEventListener("beforeprint", () => document.body.append(Object.assign(pictureOf(this), { id: "printed" })));
    addEventListener("afterprint", () => byId("printed")?.remove());
    byId("close").onclick = () => this.select(-1);
    byId("whole").onclick = () => this.moveTo(null);
    byId("picture").onclick = () => savePicture(this);
    addEventListener("keydown", (event) => event.key === "Escape" && this.select(-1));
    startSearch(this);
  }

  get map() {
    return this.panes[0].map;
  }

  get bars() {
    return this.panes[0].bars;
  }

  get shownPanes() {
    return this.panes.slice(0, this.sides.length);
  }

  // Moves that the page makes itself are not the reader's, and no map follows another during them.
  arrange(move) {
    BaseMap.leading = true;
    move();
    BaseMap.leading = false;
    this.panes[0].lead();
  }

  addPane(map) {
    this.arrange(() => {
      const pane = new BaseMap(map, this.data, () => this.shownPanes);
      pane.ring = L.circleMarker([0, 0], { color: "#d7191c", weight: 2.5, fill: false, interactive: false });
      map.attributionControl.setPrefix(false);
      map.on("click", (event) => {
        const port = byId("show-ports")?.checked ? pane.portAt(event.containerPoint) : -1;
        this.select(port < 0 ? pane.bars.barAt(event.latlng) : -1, port);
      });
      map.on("moveend", () => {
        if (!BaseMap.leading) this.whole = false;
        this.address.write();
      });
      this.panes.push(pane);
    });
  }

  resize() {
    this.arrange(() => {
      for (const pane of this.shownPanes) this.whole ? pane.showAll() : pane.map.invalidateSize({ animate: false });
    });
  }

  // Null shows all bars.
  moveTo(centre, zoom) {
    this.whole = !centre;
    this.resize();
    if (centre) this.map.setView(centre, zoom, { animate: false });
    this.address.write();
  }

  goTo(bar) {
    const close = this.map.getBoundsZoom(this.bars.boxes[bar]) - 3, whole = this.map.getBoundsZoom(this.bars.bounds);
    this.moveTo(this.data.centres[bar], Math.max(whole, Math.min(close, whole + 3)));
    this.select(bar);
  }

  // Where the selected bar or port is, if there is one.
  get selectedPlace() {
    return this.data.centres[this.selected] ?? this.data.ports?.[this.port]?.slice(1);
  }

  select(bar, port = -1) {
    Object.assign(this, { selected: bar, port });
    // The card goes to the side where it does not hide its bar.
    const fromRight = this.selectedPlace ? this.map.getSize().x - this.map.latLngToContainerPoint(this.selectedPlace).x : Infinity;
    byId("details").classList.toggle("left", fromRight < CARD_PIXELS);
    this.update();
  }

  // Each side is { title, summary, valueOf }, and gets a map. All share the scale.
  show(scale, sides) {
    const { data, selected, selectedPlace } = this;
    document.body.classList.toggle("comparing", sides.length > 1);
    document.body.classList.toggle("selecting", Boolean(selectedPlace));
    byId("details").hidden = !selectedPlace;
    // A hidden card keeps its scroll, so this waits until it shows.
    if (selectedPlace && String(selectedPlace) !== this.carded) byId("details").scrollTop = 0;
    this.carded = String(selectedPlace);
    byId("bar-card").hidden = selected < 0;
    byId("port-card").hidden = selected >= 0;
    byId("bar-name").textContent = data.names[selected] ?? data.byPort?.labels[this.port] ?? "";
    if (sides.length > this.panes.length) {
      const map = L.map(byId("frame-1").appendChild(element("div")), { preferCanvas: true, zoomSnap: 0.25, zoomControl: false });
      this.addPane(map);
      L.control.scale().addTo(map);
    }
    const changed = sides.length !== this.sides.length;
    this.sides = sides;
    this.shownPanes.forEach((pane, side) => {
      byId(`caption-${side}`).replaceChildren(element("h2", sides[side].title), element("p"));
      byId(`caption-${side}`).lastChild.append(...sides[side].summary);
      pane.bars.outlines = this.outlines.map((outline) => ({ ...outline, on: outline.box.checked, has: (bar) => outline.has(bar, side) }));
      for (const overlay of pane.overlays) overlay.show(byId(`show-${overlay.name}`).checked);
      if (!selectedPlace) pane.ring.remove();
      else pane.ring.setLatLng(selectedPlace).setRadius(pane.bars.dotPixels() / 2 + 7).addTo(pane.map);
      pane.paint(scale, sides[side].valueOf);
    });
    if (changed) this.resize();
    this.address.write();
  }

  showFacts(more) {
    const facts = Object.entries(this.data.facts).map(([name, values]) => [name, values[this.selected]]);
    const holding = (value) => {
      const made = element("dd");
      made.append(...[value ?? ""].flat());
      return made;
    };
    byId("facts").replaceChildren(...[...more, ...facts].flatMap(([name, value]) => [element("dt", name), holding(value)]));
  }

  addSwitch(about) {
    const box = Object.assign(element("input"), { type: "checkbox", id: `show-${about.name}`, onchange: () => this.update() });
    const symbol = Object.assign(element("canvas"), { width: 40, height: 32 }), label = element("label");
    symbol.getContext("2d").setTransform(2, 0, 0, 2, 20, 16);
    drawSymbol(symbol.getContext("2d"), about);
    label.append(box, symbol, about.title);
    byId("overlays").append(label);
    this.switches.push({ ...about, box });
    return box;
  }

  // `has` takes a bar and a side. Later outlines lie over earlier ones, and `raised` ones over other bars too.
  addOutline(about, has) {
    const { colour, width, gap, raised } = about, box = this.addSwitch({ ...about, kind: "outline" });
    this.outlines.push({ colour, width, raised, has, box }, ...(gap ? [{ colour: "#fff", width: gap, raised, has, box }] : []));
  }

  // `update` calls `show`. It runs now, and again whenever the reader changes anything.
  begin(update) {
    const { address, switches, data } = this;
    this.update = update;
    this.panes[0].overlays.forEach((overlay) => this.addSwitch(overlay));
    // A link must not make the page ask the network for anything.
    const kept = switches.filter(({ name }) => name !== "tiles");
    address.keepChoice("bar", data.ids, () => this.selected, (bar) => (this.selected = bar), -1);
    if (data.byPort) address.keepChoice("port", data.byPort.labels, () => this.port, (port) => (this.port = port), -1);
    address.keep("show", () => kept.filter(({ box }) => box.checked).map(({ name }) => name).join(" "), (text) => {
      for (const { name, box, visible } of kept) box.checked = text === null ? visible : text.split(" ").includes(name);
      return true;
    });
    const here = () => [...Object.values(this.map.getCenter()).map((degrees) => degrees.toFixed(5)), this.map.getZoom()].join("_");
    address.keep("at", () => (this.whole ? null : here()), (text) => {
      const [lat, lng, zoom] = (text ?? "").split("_").map(Number), valid = Math.abs(lat) < 85 && Math.abs(lng) <= 360 && zoom >= 0 && zoom <= 21;
      this.moveTo(valid ? [lat, lng] : null, zoom);
      return valid || text === null;
    });
    const follow = () => (address.read(), update());
    addEventListener("hashchange", follow);
    return follow();
  }
}

function launch(map, start) {
  const data = JSON.parse(byId("data").textContent);
  window.oysterMap = new MapPage(map, data);
  start(window.oysterMap, data);
}
