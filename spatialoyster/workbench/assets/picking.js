// Picking bars: by click, by a drawn line, by region or by name.
let picked = new Set();
// `then` takes the corners of the line that is being drawn, and is null while none is.
const lasso = { then: null, corners: [], line: null, pressed: null };
// A footprint's bare bottom comes after these, and is picked only by a click or by name.
const allBars = () => [...Array(setting.mapped).keys()];

function pick(bars) {
  picked = new Set(bars);
  view.picked = [...picked];
  const area = view.picked.reduce((sum, bar) => sum + setting.areas[bar], 0);
  byId("picked").textContent = picked.size ? `${counted(picked.size, "bar")}, ${areaText(area)}` : "Click them, or:";
  byId("picked").classList.toggle("some", picked.size > 0);
  for (const control of byId("refine").children) control.disabled = !picked.size;
  panes[0].bars.draw();
  byId("find-problem").textContent = "";
  listActions();
  formChanged();
}

const togglePick = (bar) => pick(picked.has(bar) ? view.picked.filter((other) => other !== bar) : [...picked, bar]);

// A bar is inside if its centre is.
function barsInside(corners) {
  return allBars().filter((bar) => {
    const [lat, lng] = setting.place.centres[bar];
    const crossed = corners.filter((a, i) => {
      const b = corners.at(i - 1);
      return a.lat > lat !== b.lat > lat && lng < a.lng + ((b.lng - a.lng) * (lat - a.lat)) / (b.lat - a.lat);
    });
    return crossed.length % 2;
  });
}

function setDrawing(then) {
  const on = then !== null;
  Object.assign(lasso, { then, corners: [], pressed: null });
  lasso.line.setLatLngs([]);
  panes[0].map.dragging[on ? "disable" : "enable"]();
  byId("draw").setAttribute("aria-pressed", then === pickInside);
  byId("hint").hidden = !on;
  byId("hint").textContent = `Drag round ${then === pickInside ? "the bars" : "the footprint"}, or click corners and then the first one. ${then === pickInside ? "Shift takes bars out; " : ""}Esc stops.`;
  document.body.classList.toggle("drawing", on);
  if (on) byId("map-0").focus();
}

const toggleDrawing = () => setDrawing(lasso.then ? null : pickInside);

function pickInside(corners, removing) {
  const inside = new Set(barsInside(corners));
  pick(removing ? view.picked.filter((bar) => !inside.has(bar)) : [...picked, ...inside]);
}

function finishDrawing(removing) {
  // The click that ends the line must not also pick the bar under it.
  setTimeout(() => setDrawing(null));
  if (lasso.corners.length > 2) lasso.then(lasso.corners, removing);
}

// A filter that would leave nothing leaves the pick as it is.
function narrowPick(toSanctuaries, none) {
  const sanctuary = new Set(setting.sanctuary), left = view.picked.filter((bar) => sanctuary.has(bar) === toSanctuaries);
  if (left.length) pick(left);
  else byId("find-problem").textContent = none;
}

function addCorner(at, removing) {
  const { map } = panes[0], { corners } = lasso;
  const near = (corner) => map.latLngToContainerPoint(corner).distanceTo(map.latLngToContainerPoint(at)) < 10;
  if (corners.length > 2 && (near(corners[0]) || near(corners.at(-1)))) return finishDrawing(removing);
  corners.push(at);
  lasso.line.setLatLngs(corners);
}

function listenToMap() {
  const { map } = panes[0], surface = byId("map-0");
  lasso.line = L.polygon([], { color: "#0077a3", weight: 3, dashArray: "7 6", fillOpacity: 0.12, interactive: false }).addTo(map);
  surface.addEventListener("pointerdown", (event) => {
    if (!lasso.then || event.target.closest(".leaflet-control")) return;
    lasso.pressed = { x: event.clientX, y: event.clientY, dragged: false };
    surface.setPointerCapture(event.pointerId);
    addCorner(map.mouseEventToLatLng(event), event.shiftKey);
  });
  surface.addEventListener("pointermove", (event) => {
    if (!lasso.then) return;
    const { pressed, corners } = lasso, at = map.mouseEventToLatLng(event);
    if (pressed && (pressed.dragged ||= Math.hypot(event.clientX - pressed.x, event.clientY - pressed.y) > 12)) corners.push(at);
    lasso.line.setLatLngs([...corners, at]);
  });
  surface.addEventListener("pointerup", (event) => {
    if (lasso.pressed?.dragged) finishDrawing(event.shiftKey);
    lasso.pressed = null;
  });
  surface.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.target !== surface) return;
    if (lasso.then) addCorner(map.getCenter(), event.shiftKey);
    else panes[0].select(panes[0].bars.barAt(map.getCenter()));
  });
}

function findBar(event) {
  event.preventDefault();
  const text = byId("find").value.trim().toLowerCase();
  const found = [...setting.ids.keys()].filter((bar) => [setting.place.names[bar], setting.ids[bar]].some((name) => name.toLowerCase() === text));
  byId("find-problem").textContent = found.length || !text ? "" : "No bar has that name or id.";
  if (!found.length) return;
  byId("find").value = "";
  pick([...picked, ...found]);
  panes[0].map.panInside(setting.place.centres[found[0]], { padding: [60, 60] });
}

function startPicking() {
  listenToMap();
  const regions = byId("region");
  regions.append(new Option("Region…", ""), ...setting.regions.map((name, i) => new Option(name, i)));
  const addRegion = () => {
    if (regions.value) pick([...picked, ...allBars().filter((bar) => `${setting.regionOf[bar]}` === regions.value)]);
    regions.value = "";
  };
  // Arrow keys change a closed list at every step, so from the keyboard it waits for Enter or Tab.
  let stepping = false;
  regions.onkeydown = (event) => {
    if (event.key === "Enter" && regions.value) return event.preventDefault(), addRegion();
    stepping = true;
    setTimeout(() => (stepping = false));
  };
  regions.onchange = () => stepping || addRegion();
  regions.onblur = addRegion;
  byId("find").oninput = (event) => {
    const text = event.target.value.toLowerCase();
    byId("bar-names").replaceChildren(...[...new Set(setting.place.names)].filter((name) => name.toLowerCase().includes(text)).slice(0, 20).map((name) => new Option(name)));
  };
  byId("finder").onsubmit = findBar;
  byId("draw").onclick = toggleDrawing;
  byId("all").onclick = () => pick(allBars());
  byId("clear").onclick = () => pick([]);
  byId("only-open").onclick = () => narrowPick(false, "None of the picked bars is open.");
  byId("only-closed").onclick = () => narrowPick(true, "None of the picked bars is a sanctuary.");
}
