// What the map pages and the workbench share: water, bars, overlays, the legend and moving together.
// Users' text only ever goes into text nodes and onto canvases.
const INK = "#1d262b", FONT = 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
const byId = (id) => document.getElementById(id);

function element(tag, text = "", style = {}) {
  const made = document.createElement(tag);
  made.textContent = text;
  Object.assign(made.style, style);
  return made;
}

function swatch(style) {
  return Object.assign(element("span", "", style), { className: "swatch" });
}

function formatNumber(value, signed = false) {
  const options = { maximumSignificantDigits: 3, signDisplay: signed ? "exceptZero" : "auto" };
  if (Math.abs(value) >= 1e6) options.notation = "compact";
  return value.toLocaleString("en-US", options);
}

function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// A change in a share is in points, since "+11%" would be read as a share of the baseline.
function withUnit(value, unit, signed = false) {
  if (unit !== "share") return `${formatNumber(value, signed)} ${unit}`;
  return formatNumber(100 * value, signed) + (signed ? " points" : "%");
}

function haloText(context, text, x, y) {
  Object.assign(context, { lineJoin: "round", lineWidth: 3, strokeStyle: "#ffffffd0", fillStyle: INK });
  context.strokeText(text, x, y);
  context.fillText(text, x, y);
}

function decodeRings(rings) {
  return rings.map((steps) => {
    const points = [];
    for (let i = 0, lat = 0, lon = 0; i < steps.length; i += 2) {
      points.push([(lat += steps[i]) / 1e6, (lon += steps[i + 1]) / 1e6]);
    }
    return points;
  });
}

// Bars are named on the map when no more than this many are in view.
const MOST_NAMED = 40;
// Where ports are many and have figures, only the largest are named.
const isNamed = (data, port) => data.byPort?.named.includes(port) ?? true;
const PORT_PIXELS = 6;
const UNSCALED = document.createElement("canvas").getContext("2d");
const lightness = (hex) => [0.3, 0.59, 0.11].reduce((sum, weight, i) => sum + weight * parseInt(hex.substr(1 + 2 * i, 2), 16), 0);

// Draws all bars on one canvas, which stays quick with tens of thousands of them.
const BarsLayer = L.Layer.extend({
  initialize(data) {
    Object.assign(this, { data, fill: () => null, outlines: [], targets: [], rings: data.bars.map(decodeRings) });
    this.boxes = this.rings.map((rings, bar) => L.latLngBounds([data.centres[bar], ...rings.flat()]));
    this.bounds = this.boxes.reduce((all, box) => all.extend(box), L.latLngBounds([]));
  },
  onAdd(map) {
    // Paths are built once, at a fixed zoom and about a nearby origin, and then only scaled.
    this.origin = map.project(this.bounds.getCenter(), 16);
    const local = (point) => map.project(point, 16).subtract(this.origin);
    this.centres = this.data.centres.map(local);
    this.paths = this.rings.map((rings) => {
      const path = new Path2D();
      for (const ring of rings) {
        ring.map(local).forEach((point, i) => path[i ? "lineTo" : "moveTo"](point.x, point.y));
        path.closePath();
      }
      return path;
    });
    this.metresPerUnit = (40075017 * Math.cos((this.bounds.getCenter().lat * Math.PI) / 180)) / 2 ** 24;
    this.canvas = L.DomUtil.create("canvas", "leaflet-zoom-hide", map.getPane("bars"));
    this.context = this.canvas.getContext("2d");
    map.on("moveend resize", this.draw, this);
  },
  draw() {
    const map = this._map, size = map.getSize(), ratio = devicePixelRatio;
    L.DomUtil.setPosition(this.canvas, map.containerPointToLayerPoint([0, 0]));
    Object.assign(this.canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(this.canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    this.context.scale(ratio, ratio);
    this.drawOn(this.context);
  },
  // A bar narrower than this on the screen is drawn as a dot of this size. The fewer the bars, the larger the dots.
  dotPixels() {
    const { x, y } = this._map.getSize();
    return Math.max(this.smallestPixels ?? 3.5, Math.min(15, Math.sqrt((x * y) / this.paths.length) / 4.3));
  },
  drawOn(context) {
    const map = this._map, view = map.getBounds().pad(0.02), middle = this.bounds.getCenter();
    const scale = map.getZoomScale(map.getZoom(), 16), shift = map.latLngToContainerPoint(middle);
    const smallest = this.dotPixels(), shown = [];
    this.paths.forEach((path, bar) => {
      if (!view.intersects(this.boxes[bar])) return;
      const pixels = (this.data.widths[bar] / this.metresPerUnit) * scale, { x, y } = this.centres[bar];
      const shape = pixels >= smallest ? path : new Path2D();
      if (shape !== path) shape.arc(x, y, smallest / 2 / scale, 0, 7);
      shown.push({ bar, shape, colour: this.fill(bar), pixels: Math.max(pixels, smallest), x: x * scale + shift.x, y: y * scale + shift.y });
    });
    context.save();
    context.transform(scale, 0, 0, scale, shift.x, shift.y);
    context.lineJoin = "round";
    const outlines = this.outlines.filter(({ on }) => on), raised = outlines.filter((outline) => outline.raised);
    const isRaised = ({ bar }) => raised.some(({ has }) => has(bar));
    this.drawOutlines(context, scale, shown, outlines.filter((outline) => !outline.raised));
    this.drawFills(context, scale, shown.filter((one) => !isRaised(one)));
    this.drawOutlines(context, scale, shown, raised);
    this.drawFills(context, scale, shown.filter(isRaised));
    context.restore();
    // A dot or a name may lie over more than its own bar, and a click on it still means that bar.
    const dots = shown.filter(({ bar, shape }) => shape !== this.paths[bar]);
    this.targets = dots.map(({ bar, x, y }) => ({ bar, box: L.bounds([x - smallest / 2, y - smallest / 2], [x + smallest / 2, y + smallest / 2]) }));
    if (shown.length <= MOST_NAMED) this.targets.push(...this.drawNames(context, shown));
  },
  drawOutlines(context, scale, shown, outlines) {
    for (const { colour, width, has } of outlines) {
      Object.assign(context, { strokeStyle: colour, lineWidth: width / scale });
      for (const { bar, shape } of shown) if (has(bar)) context.stroke(shape);
    }
  },
  // Where dots overlap, the darker class lies on top.
  drawFills(context, scale, shown) {
    const colours = [...new Set(shown.map(({ colour }) => colour))].sort((a, b) => lightness(b ?? "#ffffff") - lightness(a ?? "#ffffff"));
    context.strokeStyle = INK;
    for (const colour of colours) {
      context.fillStyle = colour ?? "#0000";
      for (const { shape, pixels } of shown.filter((one) => one.colour === colour)) {
        context.fill(shape, "evenodd");
        context.lineWidth = (pixels > 12 ? 0.6 : 0.25) / scale;
        context.stroke(shape);
      }
    }
  },
  // Each name takes the first side of its bar that hides nothing, or is left out. Gives the names' places.
  drawNames(context, shown) {
    const placed = [], size = this._map.getSize(), frame = L.bounds([0, 0], size), height = size.x < 500 ? 11 : 13;
    const taken = shown.map(({ x, y, pixels }) => L.bounds([x - pixels / 2, y - pixels / 2], [x + pixels / 2, y + pixels / 2]));
    const scaleBars = [0, size.x - 110].map((left) => L.bounds([left, size.y - 42], [left + 110, size.y]));
    const ports = (this.data.ports ?? []).filter((_, port) => isNamed(this.data, port)).map(([, ...at]) => this._map.latLngToContainerPoint(at));
    taken.push(...scaleBars, ...ports.map((at) => L.bounds(at.subtract([80, 8]), at.add([80, 8]))));
    Object.assign(context, { font: `${height}px ${FONT}`, textBaseline: "top", textAlign: "left" });
    for (const { bar, x, y, pixels } of shown) {
      const name = this.data.names[bar], width = context.measureText(name).width, gap = pixels / 2 + 10;
      const corners = [[gap, -height / 2], [-gap - width, -height / 2], [-width / 2, -gap - height], [-width / 2, gap]];
      const free = corners
        .map(([right, down]) => L.bounds([x + right, y + down], [x + right + width, y + down + height]))
        .find((box) => frame.contains(box) && !taken.some((other) => other.overlaps(box)) && !this.coversOther(box, bar));
      if (!free) continue;
      taken.push(free);
      haloText(context, name, free.min.x, free.min.y);
      placed.push({ bar, box: free });
    }
    return placed;
  },
  coversOther({ min, max }, own) {
    const at = (x, y) => this._map.containerPointToLatLng([x, y]), area = L.latLngBounds(at(min.x, min.y), at(max.x, max.y));
    const near = [...this.paths.keys()].filter((bar) => bar !== own && this.boxes[bar].intersects(area));
    for (let x = min.x; near.length && x < max.x + 3; x += 3) {
      for (let y = min.y; y < max.y + 3; y += 3) if (near.some((bar) => this.holds(bar, at(x, y)))) return true;
    }
    return false;
  },
  holds(bar, latlng) {
    if (!this.boxes[bar].contains(latlng)) return false;
    const { x, y } = this._map.project(latlng, 16).subtract(this.origin);
    return UNSCALED.isPointInPath(this.paths[bar], x, y, "evenodd");
  },
  barAt(latlng) {
    const point = this._map.project(latlng, 16).subtract(this.origin), clicked = this._map.latLngToContainerPoint(latlng);
    const gap = ({ box }) => box.getCenter().distanceTo(clicked);
    const [target] = this.targets.filter(({ box }) => box.contains(clicked)).sort((a, b) => gap(a) - gap(b));
    let found = target?.bar ?? this.paths.findIndex((_, bar) => this.holds(bar, latlng));
    if (found >= 0) return found;
    let nearest = 12 / this._map.getZoomScale(this._map.getZoom(), 16);
    this.centres.forEach((centre, bar) => {
      if (centre.distanceTo(point) < nearest) [nearest, found] = [centre.distanceTo(point), bar];
    });
    return found;
  },
});

// An arrow about its place, which keeps its length in pixels at any zoom.
function arrowLine(map, place, length, bearing) {
  const middle = map.project(place), half = 0.5 + 12 * length, barb = 1 + 5 * Math.sqrt(length);
  const step = (from, pixels, degrees) => {
    const turn = ((bearing + degrees) * Math.PI) / 180;
    return from.add([pixels * Math.sin(turn), -pixels * Math.cos(turn)]);
  };
  const tip = step(middle, half, 0), lines = [[step(middle, half, 180), tip], [step(tip, barb, 150), tip, step(tip, barb, 210)]];
  return lines.map((line) => line.map((point) => map.unproject(point)));
}

function factMarkers({ places, facts }, style) {
  const card = (i) => {
    const lines = element("div"), known = Object.entries(facts).filter(([, values]) => values[i]);
    lines.append(...known.map(([name, values]) => element("div", `${name}: ${values[i]}`)));
    return lines;
  };
  return L.layerGroup(places.map((place, i) => L.circleMarker(place, style).bindTooltip(() => card(i))));
}

// The layer for each kind of overlay in the results.
const OVERLAY_KINDS = {
  arrows({ map }, { places, lengths, bearings, colour }) {
    const layer = L.polyline([], { color: colour, weight: 1.3, opacity: 0.85, interactive: false, smoothFactor: 0 });
    const draw = () => layer.setLatLngs(places.flatMap((place, i) => arrowLine(map, place, lengths[i], bearings[i])));
    map.on("zoomend", draw);
    draw();
    return layer;
  },
  points: (_, overlay) => factMarkers(overlay, { radius: 2.5, color: "#fff", weight: 0.7, fillColor: overlay.colour, fillOpacity: 1 }),
  // These stand on bars, and leave the bar's colour to be seen.
  rings({ bars }, overlay, dashArray = null) {
    const radius = bars.dotPixels() / 2 + 4;
    return factMarkers(overlay, { radius, color: overlay.colour, weight: dashArray ? 2.2 : 1.4, dashArray, lineCap: "butt", fillOpacity: 0 });
  },
  dashedRings: (base, overlay) => OVERLAY_KINDS.rings(base, overlay, "4 3"),
};

function showLegend(scale) {
  const rows = scale.labels.map((label, k) => {
    const row = element("div");
    row.append(swatch({ background: scale.colours[k] }), element("span", innerWidth > 1000 ? label : label.replace(/(\d\d),000\b/g, "$1k")));
    return row;
  });
  byId("legend").replaceChildren(element("h2", scale.title), ...rows.reverse());
}

class BaseMap {
  // `together` gives the maps that are on the screen, which all keep one centre and zoom.
  constructor(map, data, together) {
    Object.assign(this, { map, data, together, scale: null, colourOf: () => null, sonarShown: false });
    document.title = data.title;
    ["water", "sonar", "bars"].forEach((pane, i) => (map.createPane(pane).style.zIndex = 250 + 10 * i));
    this.bars = new BarsLayer(data);
    map.setMaxZoom(21).invalidateSize().fitBounds(this.bars.bounds, { animate: false });
    map.getContainer().style.background = data.water ? data.colours.land : data.colours.water;
    if (data.water) {
      const style = { color: data.colours.shore, weight: 0.7, fillColor: data.colours.water, fillOpacity: 1 };
      const renderer = L.canvas({ pane: "water", padding: 0.5 });
      this.water = L.polygon(decodeRings(data.water), { ...style, renderer, interactive: false }).addTo(map);
    }
    this.bars.addTo(map);
    this.overlays = [...this.contextOverlays()];
    map.on("moveend", () => (this.lead(), this.clearPorts()));
    // With very many bars, redrawing the other map at each step would make dragging jerky.
    if (data.names.length < 3000) map.on("drag", () => this.lead());
  }

  lead() {
    if (BaseMap.leading || !this.together().includes(this)) return;
    BaseMap.leading = true;
    for (const { map } of this.together()) if (map !== this.map) map.setView(this.map.getCenter(), this.map.getZoom(), { animate: false });
    BaseMap.leading = false;
  }

  // The scale bar takes the first corner in which it covers no port's name.
  clearPorts() {
    const frame = this.map.getContainer(), bar = frame.querySelector(".leaflet-control-scale");
    if (!bar) return;
    const names = [...frame.querySelectorAll(".port")].map((name) => name.getBoundingClientRect());
    for (const corner of [".leaflet-bottom.leaflet-left", ".leaflet-bottom.leaflet-right", ".leaflet-top.leaflet-left"]) {
      frame.querySelector(corner).append(bar);
      const own = bar.getBoundingClientRect();
      if (!names.some((name) => name.left < own.right && name.right > own.left && name.top < own.bottom && name.bottom > own.top)) return;
    }
  }

  showAll(top = 24) {
    // Ports' names reach out beside the bars.
    const { x } = this.map.invalidateSize({ animate: false }).getSize(), side = this.data.ports ? Math.min(80, x / 6) : 24;
    this.map.fitBounds(this.bars.bounds, { paddingTopLeft: [side, top], paddingBottomRight: [24, 24], animate: false });
  }

  // The port whose marker is at this point of the map, or -1. Without figures a port has no card.
  portAt(point) {
    const gaps = this.data.byPort ? this.data.ports.map(([, ...at]) => this.map.latLngToContainerPoint(at).distanceTo(point)) : [];
    const nearest = Math.min(...gaps);
    return nearest <= PORT_PIXELS + 2 ? gaps.indexOf(nearest) : -1;
  }

  paint(scale, valueOf) {
    this.scale = scale;
    this.colourOf = (bar) => {
      const value = valueOf(bar);
      return value === null ? null : scale.colours[scale.breaks.filter((edge) => value >= edge).length];
    };
    this.redraw();
  }

  get shownScale() {
    return this.sonarShown ? this.data.sonar.scale : this.scale;
  }

  redraw() {
    // The sonar lies under the bars, so while it shows they are only outlined.
    this.bars.fill = this.sonarShown ? () => null : this.colourOf;
    this.bars.draw();
    this.clearPorts();
    showLegend(this.shownScale);
  }

  // Each has the `kind` and `colour` of its symbol, whether it is `visible` at first, and a `show(on)`.
  *contextOverlays() {
    const { data, map } = this;
    const overlay = (about, build, also = () => {}) => {
      let layer = null;
      const show = (on) => {
        if (on) map.addLayer((layer ??= build()));
        else layer?.remove();
        also(on);
      };
      return { visible: false, ...about, show };
    };
    if (data.ports) {
      const style = { color: "#fff", weight: 1, fillColor: "#222", fillOpacity: 1, interactive: Boolean(data.byPort) };
      const port = ([name, lat, lng], i) => {
        if (!isNamed(data, i)) return L.circleMarker([lat, lng], { ...style, radius: 3 }).bindTooltip(element("span", name));
        const radius = data.byPort?.active.includes(i) ? PORT_PIXELS : 4;
        // The name goes to the side with fewer bars.
        const reach = (this.bars.bounds.getEast() - this.bars.bounds.getWest()) / 8;
        const near = data.centres.filter(([y, x]) => Math.abs(y - lat) < reach / 6 && Math.abs(x - lng) < reach);
        const direction = near.filter(([, x]) => x > lng).length > near.length / 2 ? "left" : "right";
        return L.circleMarker([lat, lng], { ...style, radius }).bindTooltip(element("span", name), { permanent: true, direction, className: "port" });
      };
      yield overlay({ name: "ports", title: "Ports", kind: "points", colour: "#222", visible: true }, () => L.layerGroup(data.ports.map(port)));
    }
    if (data.links) {
      const strongest = Math.max(...data.links.map((link) => link[2])), colour = "#b2182b";
      const link = ([from, to, share]) => {
        const style = { color: colour, weight: 0.6 + 2.4 * Math.sqrt(share / strongest), opacity: 0.6, interactive: false };
        return [L.polyline([data.centres[from], data.centres[to]], style), L.circleMarker(data.centres[to], { ...style, radius: 4 })];
      };
      const about = { name: "links", title: "Strongest larval links (ring: destination)", kind: "lines", colour };
      yield overlay(about, () => L.layerGroup(data.links.flatMap(link)));
    }
    for (const given of data.overlays ?? []) yield overlay(given, () => OVERLAY_KINDS[given.kind](this, given));
    if (data.sonar) {
      const about = { name: "sonar", title: "Sonar habitat", kind: "fill", colour: data.sonar.scale.colours.at(-2) };
      yield overlay(about, () => L.imageOverlay(data.sonar.url, data.sonar.bounds, { pane: "sonar" }), (on) => (this.sonarShown = on));
    }
    const tiles = () => L.tileLayer("https://basemaps.cartocdn.com/light_all/{z}/{x}/{y}.png", {
      attribution: "&copy; OpenStreetMap contributors, &copy; CARTO",
      maxZoom: 21,
      maxNativeZoom: 19,
    });
    const seeThrough = (on) => this.water?.setStyle({ fillOpacity: on ? 0.3 : 1 });
    yield overlay({ name: "tiles", title: "Street map (needs a network)", kind: "fill", colour: "#ddd" }, tiles, seeThrough);
  }
}
