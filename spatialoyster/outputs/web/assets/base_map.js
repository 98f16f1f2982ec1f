// The parts that every map shares: water, bars, overlays, legend and the details card.
// Users' text only ever goes into textContent.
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

function decodeRings(rings) {
  return rings.map((steps) => {
    const points = [];
    for (let i = 0, lat = 0, lon = 0; i < steps.length; i += 2) {
      points.push([(lat += steps[i]) / 1e6, (lon += steps[i + 1]) / 1e6]);
    }
    return points;
  });
}

// A bar narrower than this on the screen is drawn as a dot of this size.
const SMALLEST_PIXELS = 4.5;

// Draws all bars on one canvas, which stays quick with tens of thousands of them.
const BarsLayer = L.Layer.extend({
  initialize(data) {
    Object.assign(this, { data, fill: () => null, outlines: [], rings: data.bars.map(decodeRings) });
    this.bounds = L.latLngBounds(this.rings.flat(2));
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
    const map = this._map, size = map.getSize(), ratio = devicePixelRatio, context = this.context;
    L.DomUtil.setPosition(this.canvas, map.containerPointToLayerPoint([0, 0]));
    Object.assign(this.canvas, { width: size.x * ratio, height: size.y * ratio });
    Object.assign(this.canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    const scale = map.getZoomScale(map.getZoom(), 16), shift = map.latLngToContainerPoint(this.bounds.getCenter());
    context.setTransform(scale * ratio, 0, 0, scale * ratio, shift.x * ratio, shift.y * ratio);
    context.lineJoin = "round";
    const smallest = this.smallestPixels ?? SMALLEST_PIXELS;
    const pixels = this.data.widths.map((metres) => (metres / this.metresPerUnit) * scale);
    const shapes = this.paths.map((path, bar) => {
      if (pixels[bar] >= smallest) return path;
      const dot = new Path2D();
      dot.arc(this.centres[bar].x, this.centres[bar].y, smallest / 2 / scale, 0, 7);
      return dot;
    });
    const stroke = (bar, colour, width) => {
      Object.assign(context, { strokeStyle: colour, lineWidth: width / scale });
      context.stroke(shapes[bar]);
    };
    for (const mark of this.outlines.filter((outline) => outline.on)) {
      shapes.forEach((_, bar) => mark.has(bar) && stroke(bar, mark.colour, mark.width));
    }
    shapes.forEach((shape, bar) => {
      const colour = this.fill(bar);
      if (colour) {
        context.fillStyle = colour;
        context.fill(shape, "evenodd");
      }
      stroke(bar, "#1d262b", pixels[bar] > 12 ? 0.5 : 0.18);
    });
  },
  barAt(latlng) {
    const point = this._map.project(latlng, 16).subtract(this.origin), context = this.context;
    context.save();
    context.resetTransform();
    let found = this.paths.findIndex((path) => context.isPointInPath(path, point.x, point.y, "evenodd"));
    context.restore();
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

// For each kind of overlay in the results: its layer, and the look of its key.
const OVERLAY_KINDS = {
  arrows(map, { places, lengths, bearings, colour }) {
    const layer = L.polyline([], { color: colour, weight: 1.3, opacity: 0.85, interactive: false, smoothFactor: 0 });
    const draw = () => layer.setLatLngs(places.flatMap((place, i) => arrowLine(map, place, lengths[i], bearings[i])));
    map.on("zoomend", draw);
    draw();
    return [layer, { background: colour, clipPath: "polygon(0 42%, 60% 42%, 60% 10%, 100% 50%, 60% 90%, 60% 58%, 0 58%)" }];
  },
  points(map, { places, facts, colour }) {
    const style = { radius: 3.5, color: "#fff", weight: 1, fillColor: colour, fillOpacity: 1 };
    const card = (i) => {
      const lines = element("div"), known = Object.entries(facts).filter(([, values]) => values[i]);
      lines.append(...known.map(([name, values]) => element("div", `${name}: ${values[i]}`)));
      return lines;
    };
    const dots = places.map((place, i) => L.circleMarker(place, style).bindTooltip(() => card(i)));
    return [L.layerGroup(dots), { background: `radial-gradient(circle, ${colour} 4px, #0000 5px)` }];
  },
};

class BaseMap {
  constructor(map, data) {
    Object.assign(this, { map, data, selected: -1, onSelect: () => {}, scale: null, sonarShown: false });
    document.title = data.title;
    ["water", "sonar", "bars"].forEach((pane, i) => (map.createPane(pane).style.zIndex = 250 + 10 * i));
    this.bars = new BarsLayer(data);
    map.invalidateSize().fitBounds(this.bars.bounds, { padding: [20, 20], animate: false });
    map.setMinZoom(map.getZoom() - 1).setMaxZoom(21);
    map.getContainer().style.background = data.water ? data.colours.land : data.colours.water;
    if (data.water) {
      const style = { color: data.colours.shore, weight: 0.7, fillColor: data.colours.water, fillOpacity: 1 };
      const renderer = L.canvas({ pane: "water", padding: 0.5 });
      this.water = L.polygon(decodeRings(data.water), { ...style, renderer, interactive: false }).addTo(map);
    }
    this.bars.addTo(map);
    this.ring = L.circleMarker([0, 0], { radius: 10, color: "#d7191c", weight: 2.5, fill: false, interactive: false });
    map.on("click", (event) => this.select(this.bars.barAt(event.latlng)));
    byId("close").onclick = () => this.select(-1);
  }

  select(bar) {
    this.selected = bar;
    byId("details").hidden = bar < 0;
    this.ring.remove();
    if (bar >= 0) {
      byId("bar-name").textContent = this.data.names[bar];
      this.ring.setLatLng(this.data.centres[bar]).addTo(this.map);
    }
    this.onSelect();
  }

  showFacts(more) {
    const facts = Object.entries(this.data.facts).map(([name, values]) => [name, values[this.selected]]);
    byId("facts").replaceChildren(...[...more, ...facts].flatMap(([n, v]) => [element("dt", n), element("dd", v)]));
  }

  paint(scale, valueOf) {
    this.scale = scale;
    this.colourOf = (bar) => {
      const value = valueOf(bar);
      return value === null ? null : scale.colours[scale.breaks.filter((edge) => value >= edge).length];
    };
    this.redraw();
  }

  redraw() {
    // The sonar lies under the bars, so while it shows they are only outlined.
    this.bars.fill = this.sonarShown ? () => null : this.colourOf;
    this.bars.draw();
    const scale = this.sonarShown ? this.data.sonar.scale : this.scale;
    const rows = scale.labels.map((label, k) => {
      const row = element("div");
      row.append(swatch({ background: scale.colours[k] }), element("span", label));
      return row;
    });
    byId("legend").replaceChildren(element("h2", scale.title), ...rows.reverse());
  }

  addSwitch(id, title, look, checked, onChange) {
    const box = Object.assign(element("input"), { type: "checkbox", id: `show-${id}`, checked });
    const label = element("label");
    label.append(box, swatch(look), title);
    byId("overlays").append(label);
    box.onchange = () => {
      onChange(box.checked);
      this.redraw();
    };
    onChange(checked);
  }

  addOutline(id, title, colour, width, checked, has) {
    const mark = { colour, width, has };
    this.bars.outlines.push(mark);
    this.addSwitch(id, title, { border: `3px solid ${colour}` }, checked, (on) => (mark.on = on));
  }

  addLayer(id, title, look, checked, layer, also = () => {}) {
    this.addSwitch(id, title, look, checked, (on) => {
      this.map[on ? "addLayer" : "removeLayer"](layer);
      also(on);
    });
  }

  addContextOverlays() {
    const { data } = this;
    if (data.ports) {
      const style = { radius: 4, color: "#fff", weight: 1, fillColor: "#222", fillOpacity: 1, interactive: false };
      const tip = { permanent: true, direction: "right", className: "port", offset: [2, 0] };
      const ports = data.ports.map(([name, ...at]) => L.circleMarker(at, style).bindTooltip(element("span", name), tip));
      this.addLayer("ports", "Ports", { background: "radial-gradient(circle, #222 4px, #0000 5px)" }, true, L.layerGroup(ports));
    }
    if (data.links) {
      const strongest = Math.max(...data.links.map((link) => link[2]));
      const lines = data.links.flatMap(([from, to, share]) => {
        const style = { color: "#0072b2", weight: 0.6 + 2.4 * Math.sqrt(share / strongest), opacity: 0.6, interactive: false };
        return [L.polyline([data.centres[from], data.centres[to]], style), L.circleMarker(data.centres[to], { ...style, radius: 4 })];
      });
      const look = { background: "#0072b2", height: "3px" };
      this.addLayer("links", "Strongest larval links (ring: destination)", look, false, L.layerGroup(lines));
    }
    for (const overlay of data.overlays ?? []) {
      const [layer, look] = OVERLAY_KINDS[overlay.kind](this.map, overlay);
      this.addLayer(overlay.name, overlay.title, look, overlay.visible, layer);
    }
    if (data.sonar) {
      const picture = L.imageOverlay(data.sonar.url, data.sonar.bounds, { pane: "sonar" });
      const look = { background: `linear-gradient(90deg, ${data.sonar.scale.colours.join()})` };
      this.addLayer("sonar", "Sonar habitat", look, false, picture, (on) => (this.sonarShown = on));
    }
    const tiles = L.tileLayer("https://basemaps.cartocdn.com/light_all/{z}/{x}/{y}.png", {
      attribution: "&copy; OpenStreetMap contributors, &copy; CARTO",
      maxZoom: 21,
      maxNativeZoom: 19,
    });
    const seeThrough = (on) => this.water?.setStyle({ fillOpacity: on ? 0.3 : 1 });
    this.addLayer("tiles", "Street map (needs a network)", { background: "#ddd" }, false, tiles, seeThrough);
  }
}

function launch(map, start) {
  const data = JSON.parse(byId("data").textContent);
  window.oysterMap = new BaseMap(map, data);
  start(window.oysterMap, data);
}
