// The scenario map's controls and the card of a bar.
const CLOSED = 1, ROTATING = 2, PLANTED = 4, VARIES = 8;

// Reverses embedded_arrays.py. Gives a function of scenario, year and bar.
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

const BASELINE_COLOUR = "#666666", SIDE_COLOURS = ["#0072b2", "#d55e00"];

// Each series is { colour, mean, sd }, with one number a year. Each observation is { year, mean, error, samples }.
function timeChart(years, series, observations, now) {
  const [left, right, top, bottom] = [44, 286, 8, 116];
  const heights = [...series.flatMap((s) => s.mean.map((value, i) => value + s.sd[i])), ...observations.map((o) => o.mean + 2 * o.error)];
  const depths = series.flatMap((s) => s.mean.map((value, i) => (value < 0 ? value - s.sd[i] : 0)));
  const roundUp = (size) => size && Math.ceil(size / 10 ** Math.floor(Math.log10(size))) * 10 ** Math.floor(Math.log10(size));
  const least = 0 - roundUp(-Math.min(...depths)), most = roundUp(Math.max(0, ...heights)) || (least ? 0 : 1);
  const first = Math.min(years[0], ...observations.map((o) => o.year)), last = years.at(-1);
  const x = (year) => left + 5 + ((right - left - 5) * (year - first)) / (last - first || 1);
  const y = (value) => bottom - ((bottom - top) * (Math.max(least, value) - least)) / (most - least);
  const trace = (values) => values.map((value, i) => `${x(years[i])},${y(value)}`);
  const chart = svg("svg", { viewBox: "0 0 304 132", role: "img", "aria-label": "Time series of this bar" });
  for (const value of new Set([least, least ? 0 : most / 2, most])) {
    chart.append(svg("line", { x1: left, x2: right, y1: y(value), y2: y(value), stroke: "#e1e5e8" }));
    chart.append(svg("text", { x: left - 4, y: y(value) + 3, "text-anchor": "end" }, formatNumber(value)));
  }
  for (const year of new Set([first, (first + last) >> 1, last])) {
    chart.append(svg("text", { x: x(year), y: bottom + 13, "text-anchor": "middle" }, year));
  }
  for (const { colour, mean, sd } of series) {
    const band = [...trace(mean.map((v, i) => v + sd[i])), ...trace(mean.map((v, i) => v - sd[i])).reverse()];
    chart.append(svg("polygon", { points: band.join(" "), fill: colour, opacity: 0.15 }));
    chart.append(svg("polyline", { points: trace(mean).join(" "), fill: "none", stroke: colour, "stroke-width": 2 }));
  }
  for (const { year, mean, error, samples } of observations) {
    chart.append(svg("line", { x1: x(year), x2: x(year), y1: y(mean - 2 * error), y2: y(mean + 2 * error), stroke: INK }));
    chart.append(svg("circle", { cx: x(year), cy: y(mean), r: 2.8, fill: INK }, svg("title", {}, `${year}: ${formatNumber(mean)} (samples: ${samples})`)));
  }
  chart.append(svg("line", { x1: x(now), x2: x(now), y1: top, y2: bottom, stroke: INK, "stroke-dasharray": "2 2" }));
  return chart;
}

function chartKey(series, more) {
  const key = Object.assign(element("p"), { className: "soft" });
  for (const { colour, name } of series) key.append(swatch({ background: colour, height: "3px", verticalAlign: "middle" }), ` ${name}. `);
  key.append(more);
  return key;
}

// What the survey saw of one quantity at a bar's place, the earliest first.
function observationsAt(survey, bar, quantity) {
  const rows = survey?.observed[quantity]?.rows[survey.placeOf[bar]] ?? [];
  return rows.map(([year, mean, error, samples]) => ({ year, mean, error: error ?? 0, samples }));
}

function surveyFacts(survey, bar) {
  const place = survey?.sharedPlaces[survey.placeOf[bar]];
  const facts = Object.entries(survey?.observed ?? {}).flatMap(([quantity, { title, unit }]) =>
    observationsAt(survey, bar, quantity).slice(-1).map(({ year, mean }) => [title, `${withUnit(mean, unit)} in ${year}`]));
  return place && facts.length ? [["Surveyed as part of", place], ...facts] : facts;
}

async function start(page, data) {
  const { scenarios, years, measures, survey } = data;
  const open = (cube) => (cube.opened ??= unpack(cube, scenarios.length, years.length, data.names.length));
  const status = await open(data.status);
  const ports = data.byPort && (await openPorts(page, data));
  const state = { ...data.opening };
  const sides = () => (state.beside < 0 ? [state.scenario] : [state.scenario, state.beside]);
  const is = (scenario, bar, flag) => status(scenario, state.year, bar) & flag;
  const labels = scenarios.map(([name], i) => (data.options.includes(i) ? name : `${name} (${i ? "stress test" : "baseline"})`));
  const viewButtons = [...byId("views").children], views = viewButtons.map((button) => button.dataset.view);
  let requests = 0, player = null;

  function showBar(measure, cubes) {
    const { scenario, beside, year } = state, bar = page.selected, scale = measure.unit === "share" ? 100 : 1;
    const amount = (s, cube = cubes.value, unit = measure.unit, signed = false) => withUnit(cube(s, year, bar), unit, signed);
    const both = (text, tag = "span") => sides().map((s) => {
      const line = element(beside < 0 ? "span" : "div", beside < 0 ? "" : `${labels[s]}: `);
      line.append(element(tag, text(s)));
      return line;
    });
    byId("bar-value").replaceChildren(`${measure.title} in ${years[year]}: `, ...both((s) => amount(s), "b"));
    const series = [...new Set([0, ...sides()])].map((s) => ({
      name: labels[s],
      colour: s ? SIDE_COLOURS[sides().indexOf(s)] : BASELINE_COLOUR,
      mean: years.map((_, y) => scale * cubes.value(s, y, bar)),
      sd: years.map((_, y) => scale * (cubes.sd?.(s, y, bar) ?? 0)),
    }));
    const observations = observationsAt(survey, bar, measure.name);
    const notes = [cubes.sd && "Bands: one standard deviation each way.", observations.length && "Dots: the survey, with two standard errors."];
    byId("chart").replaceChildren(timeChart(years, series, observations, years[year]), chartKey(series, notes.filter(Boolean).join(" ")));
    const facts = [["Harvest", both((s) => (is(s, bar, CLOSED) ? "closed" : "open") + (is(s, bar, VARIES) ? " in most futures" : "") + (is(s, bar, ROTATING) ? ", in rotation" : ""))]];
    if ((scenario > 0 || beside > 0) && cubes.difference) {
      facts.unshift(
        ["Difference", both((s) => (s ? amount(s, cubes.difference, measure.unit, true) : "–"))],
        ["Chance of beating", both((s) => (s ? amount(s, cubes.chance, "share") : "–"))],
      );
    }
    page.showFacts([...facts, ...surveyFacts(survey, bar)]);
  }

  function total({ totals, totalUnit }, scenario) {
    if (!totals) return ["The same in all scenarios and years."];
    const [own, base] = [scenario, 0].map((s) => totals[s][state.year]), gain = own - base;
    const percent = base > 0 && totalUnit !== "share" && Math.abs(gain) < 10 * base ? ` (${formatNumber(Number(((100 * gain) / base).toPrecision(2)), true)}%)` : "";
    const against = !scenario ? "" : Math.abs(gain) <= 1e-6 * Math.abs(base) ? ", the same as the baseline" : `, ${withUnit(gain, totalUnit, true)}${percent} on the baseline`;
    return [`Whole study in ${years[state.year]}${data.futures > 1 ? ", mean" : ""}: `, element("b", withUnit(own, totalUnit)), against];
  }

  async function update(change = {}) {
    Object.assign(state, change);
    const request = ++requests, measure = measures[state.measure], cubes = {};
    document.body.dataset.ready = "no";
    for (const [name, cube] of Object.entries(measure.cubes)) cubes[name] = await open(cube);
    if (request !== requests) return;
    const { year } = state;
    const offered = (view) => view === "value" || (view in cubes && !sides().includes(0));
    const view = offered(state.view) ? state.view : "value";
    for (const button of viewButtons) {
      button.disabled = !offered(button.dataset.view);
      button.title = !button.disabled ? "" : sides().includes(0) ? "The baseline has no difference from itself" : "This measure has values only";
      button.setAttribute("aria-pressed", button.dataset.view === view);
    }
    for (const id of ["scenario", "beside", "measure", "year"]) byId(id).value = state[id];
    byId("year").ariaValueText = byId("year-label").textContent = years[year];
    byId("scenario-description").textContent = scenarios[state.scenario][1];
    byId("measure-description").textContent = `${measure.description}.`;
    page.show(measure.scales[view], sides().map((s) => ({
      title: labels[s],
      summary: total(measure, s),
      valueOf: (bar) => cubes[view](s, year, bar),
    })));
    const titled = sides().map((s) => [s, labels[s]]);
    if (page.selected >= 0) {
      showBar(measure, cubes);
      ports?.showBar(titled);
    } else if (page.port >= 0) ports.showPort(titled);
    document.body.dataset.ready = "yes";
  }

  function play(on) {
    clearInterval(player);
    player = on ? setInterval(() => update({ year: (state.year + 1) % years.length }), 450) : null;
    byId("play").textContent = on ? "Pause" : "Play";
  }

  const options = () => labels.map((label, i) => new Option(label, i));
  byId("scenario").append(...options());
  byId("beside").append(new Option("none", -1), ...options());
  byId("beside").parentElement.hidden = byId("views").hidden = scenarios.length < 2;
  byId("measure").append(...measures.map((measure, i) => new Option(measure.title, i)));
  byId("year").max = years.length - 1;
  for (const id of ["scenario", "beside", "measure", "year"]) {
    byId(id).oninput = (event) => update({ [id]: Number(event.target.value) });
  }
  byId("year").onpointerdown = () => play(false);
  byId("play").onclick = () => play(!player);
  viewButtons.forEach((button) => (button.onclick = () => update({ view: button.dataset.view })));

  const names = scenarios.map(([name]) => name);
  const kept = { scenario: names, beside: names, measure: measures.map(({ name }) => name), year: years };
  for (const [key, choices] of Object.entries(kept)) page.address.keepChoice(key, choices, () => state[key], (i) => (state[key] = i), data.opening[key]);
  page.address.keepChoice("view", views, () => views.indexOf(state.view), (i) => (state.view = views[i]), views.indexOf(data.opening.view));

  const mark = (flag, about, has) => data.flags & flag && page.addOutline(about, (bar, side) => has(sides()[side], bar));
  mark(CLOSED, { name: "closed", title: "Sanctuaries and closed bars", colour: "#f0a3a3", width: 7 }, (s, bar) => is(s, bar, CLOSED));
  mark(ROTATING, { name: "rotation", title: "Open in the rotation this year", colour: "#56b4e9", width: 7, gap: 2.5 }, (s, bar) => is(s, bar, ROTATING) && !is(s, bar, CLOSED));
  mark(PLANTED, { name: "planted", title: "Planted this year", colour: "#e0409a", width: 7, gap: 2.5, raised: true }, (s, bar) => is(s, bar, PLANTED));
  await page.begin(update);
}
