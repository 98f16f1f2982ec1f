// The scenario map's controls and time-series chart.
const CLOSED = 1, ROTATING = 2, PLANTED = 4;

// Reverses packing.py. Gives a function of scenario, year and bar.
async function unpack(cube, scenarios, years, bars) {
  const bytes = Uint8Array.from(atob(cube.data), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = scenarios * bars * years, codes = new Int16Array(count), first = 10 ** (cube.digits - 1);
  for (let i = 0; i < count; i++) {
    const folded = planes[i] | (planes[count + i] << 8);
    codes[i] = ((folded >> 1) ^ -(folded & 1)) + (i % years ? codes[i - 1] : 0);
  }
  return (scenario, year, bar) => {
    const at = bar * years + year, code = codes[at] + (scenario ? codes[scenario * bars * years + at] : 0);
    if (!code) return 0;
    const rung = Math.abs(code) - 1, power = Math.floor(rung / (9 * first)) + cube.lowest - cube.digits + 1;
    return Math.sign(code) * Number(`${(rung % (9 * first)) + first}e${power}`);
  };
}

function withUnit(value, unit, signed = false) {
  return unit === "share" ? `${formatNumber(100 * value, signed)}%` : `${formatNumber(value, signed)} ${unit}`;
}

function svg(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

// Each series is { colour, mean, sd }, with one number a year.
function timeChart(years, series, now) {
  const [left, right, top, bottom] = [44, 290, 8, 116];
  const largest = Math.max(...series.flatMap((s) => s.mean.map((value, i) => value + s.sd[i]))) || 1;
  const power = 10 ** Math.floor(Math.log10(largest)), most = Math.ceil(largest / power) * power;
  const x = (i) => left + ((right - left) * (years[i] - years[0])) / (years.at(-1) - years[0] || 1);
  const y = (value) => bottom - ((bottom - top) * Math.max(0, value)) / most;
  const trace = (values) => values.map((value, i) => `${x(i)},${y(value)}`);
  const chart = svg("svg", { viewBox: "0 0 304 132", role: "img", "aria-label": "Time series of this bar" });
  for (const value of [0, most / 2, most]) {
    chart.append(svg("line", { x1: left, x2: right, y1: y(value), y2: y(value), stroke: "#e1e5e8" }));
    chart.append(svg("text", { x: left - 4, y: y(value) + 3, "text-anchor": "end" }, formatNumber(value)));
  }
  for (const i of new Set([0, years.length >> 1, years.length - 1])) {
    chart.append(svg("text", { x: x(i), y: bottom + 13, "text-anchor": "middle" }, years[i]));
  }
  for (const { colour, mean, sd } of series) {
    const band = [...trace(mean.map((v, i) => v + sd[i])), ...trace(mean.map((v, i) => v - sd[i])).reverse()];
    chart.append(svg("polygon", { points: band.join(" "), fill: colour, opacity: 0.17 }));
    chart.append(svg("polyline", { points: trace(mean).join(" "), fill: "none", stroke: colour, "stroke-width": 2 }));
  }
  chart.append(svg("line", { x1: x(now), x2: x(now), y1: top, y2: bottom, stroke: "#1d262b", "stroke-dasharray": "2 2" }));
  return chart;
}

async function start(base, data) {
  const { scenarios, years, measures } = data;
  const open = (cube) => (cube.opened ??= unpack(cube, scenarios.length, years.length, data.names.length));
  const status = await open(data.status);
  const state = { scenario: 0, measure: 0, year: years.length - 1, view: "value" };
  const is = (bar, flag) => status(state.scenario, state.year, bar) & flag;
  const viewButtons = [...byId("views").children];
  let requests = 0, player = null;

  function showBar(measure, cubes) {
    const { scenario, year } = state, bar = base.selected;
    const series = (s, colour) => ({
      colour,
      mean: years.map((_, y) => cubes.value(s, y, bar)),
      sd: years.map((_, y) => cubes.sd?.(s, y, bar) ?? 0),
    });
    const value = withUnit(cubes.value(scenario, year, bar), measure.unit);
    byId("bar-value").replaceChildren(`${measure.title} in ${years[year]}: `, element("b", value));
    const lines = [series(0, "#666"), ...(scenario ? [series(scenario, "#0072b2")] : [])];
    const key = `Grey: baseline.${scenario ? " Blue: this scenario." : ""}${cubes.sd ? " Bands: one SD each way." : ""}`;
    byId("chart").replaceChildren(timeChart(years, lines, year), Object.assign(element("p", key), { className: "soft" }));
    const facts = [["Harvest", (is(bar, CLOSED) ? "closed" : "open") + (is(bar, ROTATING) ? ", in rotation" : "")]];
    if (scenario && cubes.difference) {
      facts.unshift(
        ["Difference", withUnit(cubes.difference(scenario, year, bar), measure.unit, true)],
        ["Chance of beating", withUnit(cubes.chance(scenario, year, bar), "share")],
      );
    }
    base.showFacts(facts);
  }

  async function update(change = {}) {
    Object.assign(state, change);
    const request = ++requests, measure = measures[state.measure], cubes = {};
    document.body.dataset.ready = "no";
    for (const [name, cube] of Object.entries(measure.cubes)) cubes[name] = await open(cube);
    if (request !== requests) return;
    const { scenario, year } = state;
    const offered = (view) => view === "value" || (view in cubes && scenario > 0);
    const view = offered(state.view) ? state.view : "value";
    for (const button of viewButtons) {
      button.disabled = !offered(button.dataset.view);
      button.title = button.disabled && !scenario ? "Pick a scenario other than the baseline" : "";
      button.setAttribute("aria-pressed", button.dataset.view === view);
    }
    byId("year").value = year;
    byId("year-label").textContent = years[year];
    byId("scenario-description").textContent = scenarios[scenario][1];
    byId("measure-description").textContent = `${measure.description}.`;
    byId("total").hidden = !measure.totals;
    if (measure.totals) {
      const total = measure.totals[scenario][year], gain = total - measure.totals[0][year];
      const against = scenario ? ` (${withUnit(gain, measure.totalUnit, true)} on the baseline)` : "";
      byId("total").replaceChildren("Whole study: ", element("b", withUnit(total, measure.totalUnit)), against);
    }
    base.paint(measure.scales[view], (bar) => cubes[view](scenario, year, bar));
    if (base.selected >= 0) showBar(measure, cubes);
    document.body.dataset.ready = "yes";
  }

  function play(on) {
    clearInterval(player);
    player = on ? setInterval(() => update({ year: (state.year + 1) % years.length }), 450) : null;
    byId("play").textContent = on ? "Pause" : "Play";
  }

  byId("scenario").append(...scenarios.map(([name], i) => new Option(i ? name : `${name} (baseline)`, i)));
  byId("measure").append(...measures.map((measure, i) => new Option(measure.title, i)));
  byId("year").max = years.length - 1;
  for (const id of ["scenario", "measure", "year"]) {
    byId(id).oninput = (event) => update({ [id]: Number(event.target.value) });
  }
  byId("year").onpointerdown = () => play(false);
  byId("play").onclick = () => play(!player);
  viewButtons.forEach((button) => (button.onclick = () => update({ view: button.dataset.view })));
  base.onSelect = update;
  base.addOutline("closed", "Sanctuaries and closed bars", "#f0a3a3", 7, false, (bar) => is(bar, CLOSED));
  base.addOutline("rotation", "Open in the rotation this year", "#56b4e9", 6, true, (bar) => is(bar, ROTATING) && !is(bar, CLOSED));
  base.addOutline("planted", "Planted this year", "#e0409a", 3, false, (bar) => is(bar, PLANTED));
  base.addContextOverlays();
  await update();
}
