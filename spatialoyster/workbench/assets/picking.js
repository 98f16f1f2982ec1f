// Picking bars: by click, by a drawn line, by region or by name.
let picked = new Set();
const lasso = { on: false, corners: [], line: null, pressed: null };
const allBars = () => setting.ids.map((_, bar) => bar);

function pick(bars) {
  picked = new Set(bars);
  view.picked = [...picked];
  const area = view.picked.reduce((sum, bar) => sum + setting.areas[bar], 0);
  byId("picked").textContent = picked.size ? `${counted(picked.size, "bar")}, ${areaText(area)}` : "Click them, or:";
  byId("picked").classList.toggle("some", picked.size > 0);
  for (const control of byId("refine").children) control.disabled = !picked.size;
  panes[0].bars.draw();
  remember();
  listActions();
  requestQuote();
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

function setDrawing(on) {
  Object.assign(lasso, { on, corners: [], pressed: null });
  lasso.line.setLatLngs([]);
  panes[0].map.dragging[on ? "disable" : "enable"]();
  byId("draw").setAttribute("aria-pressed", on);
  byId("hint").hidden = !on;
  document.body.classList.toggle("drawing", on);
  if (on) byId("map-0").focus();
}

function finishDrawing(removing) {
  const inside = new Set(barsInside(lasso.corners));
  // The click that ends the line must not also pick the bar under it.
  setTimeout(() => setDrawing(false));
  pick(removing ? view.picked.filter((bar) => !inside.has(bar)) : [...picked, ...inside]);
}

function addCorner(at, removing) {
  const { map } = panes[0], { corners } = lasso;
  const near = (corner) => map.latLngToContainerPoint(corner).distanceTo(map.latLngToContainerPoint(at)) < 10;
  if (corners.length > 2 && (near(corners[0]) || near(corners.at(-1)))) return finishDrawing(removing);
  corners.push(at);
  lasso.line.setLatLngs(corners);
}

function listenToMap() {
  const { map, bars } = panes[0], surface = byId("map-0");
  lasso.line = L.polygon([], { color: "#0077a3", weight: 3, dashArray: "7 6", fillOpacity: 0.12, interactive: false }).addTo(map);
  surface.addEventListener("pointerdown", (event) => {
    if (!lasso.on || event.target.closest(".leaflet-control")) return;
    lasso.pressed = { x: event.clientX, y: event.clientY, dragged: false };
    surface.setPointerCapture(event.pointerId);
    addCorner(map.mouseEventToLatLng(event), event.shiftKey);
  });
  surface.addEventListener("pointermove", (event) => {
    if (!lasso.on) return;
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
    if (lasso.on) addCorner(map.getCenter(), event.shiftKey);
    else panes[0].select(bars.barAt(map.getCenter()));
  });
}

function findBar(event) {
  event.preventDefault();
  const text = byId("find").value.trim().toLowerCase();
  const found = allBars().filter((bar) => [setting.place.names[bar], setting.ids[bar]].some((name) => name.toLowerCase() === text));
  byId("find-problem").textContent = found.length || !text ? "" : "No bar has that name or id.";
  if (!found.length) return;
  byId("find").value = "";
  pick([...picked, ...found]);
  panes[0].map.panInside(setting.place.centres[found[0]], { padding: [60, 60] });
}

function startPicking() {
  listenToMap();
  const sanctuary = new Set(setting.sanctuary), names = [...new Set(setting.place.names)];
  const regions = byId("region");
  regions.append(new Option("Add a region…", ""), ...setting.regions.map((name, i) => new Option(name, i)), new Option("The whole study", "all"));
  const addRegion = () => {
    if (regions.value) pick([...picked, ...allBars().filter((bar) => ["all", `${setting.regionOf[bar]}`].includes(regions.value))]);
    regions.value = "";
  };
  // Arrow keys change a closed list at every step, so from the keyboard it waits for Enter.
  let stepping = false;
  regions.onkeydown = (event) => {
    if (event.key === "Enter" && regions.value) return event.preventDefault(), addRegion();
    stepping = true;
    setTimeout(() => (stepping = false));
  };
  regions.onchange = () => stepping || addRegion();
  byId("find").oninput = (event) => {
    const text = event.target.value.toLowerCase();
    byId("bar-names").replaceChildren(...names.filter((name) => name.toLowerCase().includes(text)).slice(0, 20).map((name) => new Option(name)));
  };
  byId("finder").onsubmit = findBar;
  byId("draw").onclick = () => setDrawing(!lasso.on);
  byId("clear").onclick = () => pick([]);
  byId("only-open").onclick = () => pick(view.picked.filter((bar) => !sanctuary.has(bar)));
  byId("only-closed").onclick = () => pick(view.picked.filter((bar) => sanctuary.has(bar)));
}
