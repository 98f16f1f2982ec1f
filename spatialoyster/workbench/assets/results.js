// The answer: asked for again and again until every future is in.
const SIDES = [{ letter: "A", colour: "#0072b2" }, { letter: "B", colour: "#d55e00" }];
// With fewer futures than this, the 10th and 90th percentiles are little more than the extremes.
const ROUGH = 20;
let asking = null, sliding = null;

const shownScenarios = () => (view.compare === null ? [view.scenario] : [view.scenario, view.compare]);
const shownMode = () => (shownScenarios().some((id) => !isBaseline(id)) ? view.mode : "value");
const minus = (text) => text.replace(/^-/, "−");

// What is on the screen is "outdated", only of another year or measure than was "asked" for, "partial" or "complete".
function setAnswer(state) {
  if (state !== "asked" || document.body.dataset.answer !== "outdated") document.body.dataset.answer = state;
  for (const pane of panes) if (pane.hovered >= 0) pane.describe(pane.hovered);
}

// `outdated` says that what is on the screen belongs to another scenario, or to this one before an edit.
async function ask(outdated = false) {
  asking?.abort();
  const { signal } = (asking = new AbortController()), scenarios = shownScenarios();
  const question = { revision: study.revision, scenarios, measure: view.measure, view: shownMode(), year: view.year };
  remember();
  showControls();
  if (outdated) showProgress(0);
  else setAnswer("asked");
  for (let seen = 0; seen < setting.replicates * scenarios.length; ) {
    const reply = await call("answer", { ...question, seen }, signal);
    if (signal.aborted) return;
    if (reply.stale) return refresh();
    if (reply.problems) return showProgress(null), say(wordsOf(reply.problems), "bad");
    if (reply.scenarios) {
      seen = reply.scenarios.reduce((sum, shown) => sum + shown.replicates, 0);
      showAnswer(reply, scenarios);
      setAnswer("partial");
    }
    // Another tab may be asking for something else, in which case the server replies at once.
    await pause(30);
    if (signal.aborted) return;
  }
  setAnswer("complete");
}

function showControls() {
  for (const choice of byId("view").children) {
    choice.setAttribute("aria-pressed", choice.value === shownMode());
    choice.disabled = choice.value === "difference" && !shownScenarios().some((id) => !isBaseline(id));
  }
  Object.assign(byId("year"), { value: view.year, ariaValueText: setting.years[view.year] });
  byId("year-label").textContent = setting.years[view.year];
}

// `done` is null if no answer will come.
function showProgress(done) {
  if (!done) setAnswer("outdated");
  const all = setting.replicates, rough = done < Math.min(ROUGH, all);
  Object.assign(byId("futures"), { max: all, value: done, hidden: done === all || done === null });
  byId("futures-label").textContent =
    done === null ? "These results are out of date." : done === 0 ? "Simulating…" : done < all ? `${rough ? "A rough first look" : "Sharpening"}: ${done} of ${all} futures`
    : all === 1 ? "One future only, so there are no ranges." : `Ranges: the middle 80% of ${all} futures`;
  byId("results").classList.toggle("rough", rough);
}

function showAnswer(reply, scenarios) {
  const { measure } = reply, signed = shownMode() === "difference";
  view.measure = measure.name;
  if (!byId("measure").length) byId("measure").append(...reply.measures.map(({ name, title }) => new Option(title, name)));
  // A title says whether poaching is included, which an edit can change.
  reply.measures.forEach(({ title }, i) => (byId("measure").options[i].text = title));
  byId("measure").value = measure.name;
  const unit = (value) => withUnit(value, measure.unit, signed);
  reply.scenarios.forEach((shown, i) => panes[i].show(reply.scale, shown, unit));
  placeKey();
  showProgress(Math.min(...reply.scenarios.map((shown) => shown.replicates)));
  const cards = reply.scenarios[0].figures.map((figure, k) =>
    reply.between ? comparisonCard(reply.scenarios.map((shown) => shown.figures[k]), reply.between[k], scenarios) : card(figure, !isBaseline(scenarios[0])));
  byId("figures").replaceChildren(costCard(scenarios, reply.scenarios), ...ruleCards(reply.scenarios), ...cards, ...returnCard(reply), ...plantingCards(reply.scenarios), ...portCards(reply.scenarios, scenarios));
  showCourse(reply.scenarios.map((shown) => shown.course), measure, signed);
  const warnings = [...new Set([...study.warnings, ...reply.warnings])], box = byId("warnings");
  box.hidden = !warnings.length;
  box.firstChild.textContent = counted(warnings.length, "warning");
  box.lastChild.replaceChildren(...warnings.map((text) => make("li", {}, text)));
}

const badge = (side) => make("span", { className: `side side-${side}` }, SIDES[side].letter);

function heading(title, basis) {
  return make("h3", {}, title, " ", make("small", {}, basis));
}

function rangeText({ words, higher, lower }, paired) {
  const [low, high] = (paired ? [words.difference_p10, words.difference_p90] : [words.p10, words.p90]).map(minus);
  if (low !== high) return `${low} to ${high}`;
  return !paired || !/^0( points)?$/.test(low) ? low : higher + lower ? "Seldom changes" : "No change";
}

// Good or bad only where at least 9 futures in 10 agree.
function verdict({ numbers, words, better }) {
  if ([words.difference_p10, words.difference_p90].includes("about 0")) return "";
  const sign = numbers.difference_p10 > 0 ? 1 : numbers.difference_p90 < 0 ? -1 : 0;
  return ["worse", "", "better"][1 + sign * better];
}

function chanceText({ futures, higher, lower }) {
  if (futures === 1 || higher + lower === 0) return "";
  return `${higher >= lower ? "up" : "down"} in ${Math.max(higher, lower)} of ${futures}`;
}

function rangeBar({ numbers }, reach) {
  const x = (value) => 50 + (48 * value) / (reach || 1), [low, high] = [x(numbers.difference_p10), x(numbers.difference_p90)];
  return svg("svg", { class: "range", "aria-hidden": true },
    svg("line", { x1: "0%", x2: "100%", y1: "50%", y2: "50%", class: "axis" }),
    svg("line", { x1: "50%", x2: "50%", y1: "0%", y2: "100%", class: "zero" }),
    svg("line", { x1: `${low}%`, x2: `${high}%`, y1: "50%", y2: "50%", class: "band" }));
}

const reachOf = (figures) => Math.max(...figures.flatMap(({ numbers }) => [-numbers.difference_p10, numbers.difference_p90]));

function card(figure, paired) {
  const { words } = figure;
  const detail = paired ? [`Mean ${minus(words.difference)} on ${words.baseline}`, chanceText(figure)].filter(Boolean).join("; ") : `Mean ${words.mean}`;
  return make("article", { id: `figure-${figure.name}`, className: paired ? verdict(figure) : "" },
    heading(figure.title, figure.basis),
    make("div", { className: "line" }, make("strong", {}, rangeText(figure, paired)), paired ? rangeBar(figure, reachOf([figure])) : null),
    quiet(detail));
}

function comparisonCard(figures, between, scenarios) {
  const line = (figure, side) => make("div", { className: `line ${verdict(figure)}` },
    badge(side), make("strong", {}, isBaseline(scenarios[side]) ? "Baseline" : rangeText(figure, true)), rangeBar(figure, reachOf(figures)));
  return make("article", { id: `figure-${between.name}` }, heading(between.title, between.basis), ...figures.map(line),
    quiet([`A to B: ${rangeText(between, true).replace(/^[NS]/, (first) => first.toLowerCase())}`, chanceText(between)].filter(Boolean).join("; ")));
}

// A rule spends more in some futures than in others, so then the cost is their mean.
function costCard(scenarios, answers) {
  const costs = scenarios.map((id, side) => answers[side].meanCosts?.[1] ?? scenarioOf(id).cost);
  const baseline = answers[0].meanCosts?.[0] ?? study.scenarios[0].cost, isMean = answers.some(({ meanCosts }) => meanCosts);
  const amounts = costs.flatMap((cost, side) => [costs.length > 1 ? badge(side) : null, make("strong", {}, dollars(cost))]);
  return make("article", { id: "figure-cost" }, heading("Cost of actions", `${isMean ? "mean, " : ""}all years, undiscounted`), make("div", { className: "line" }, ...amounts),
    baseline && !isBaseline(scenarios[0]) ? quiet(`The baseline's cost ${dollars(baseline)}`) : null);
}

// None unless a scenario costs more than the baseline.
function returnCard({ scenarios, discounting }) {
  const lines = scenarios.flatMap(({ dockside }, side) => !dockside ? [] : [
    make("div", { className: "line" }, scenarios.length > 1 ? badge(side) : null, make("strong", {}, (dockside.spread || dockside.median).replaceAll("-", "−"))),
    quiet(`Median ${minus(dockside.median)}${dockside.under_1 && `; under $1 in ${dockside.under_1}`}; payback ${dockside.payback}. ${dockside.caveats}`)]);
  return lines.length ? [make("article", { id: "figure-return" }, heading("Legal landings for $1", `gross, not profit; ${discounting}`), ...lines)] : [];
}

function showCourse(courses, measure, signed) {
  const { years } = setting, [left, right, top, bottom] = [46, 292, 8, 88], share = measure.totalUnit === "share";
  const least = Math.min(0, ...courses.flatMap((c) => [...c.low, ...c.mean])), most = Math.max(0, ...courses.flatMap((c) => [...c.high, ...c.mean]));
  const x = (i) => left + ((right - left) * i) / (years.length - 1), y = (value) => bottom - ((bottom - top) * (value - least)) / (most - least || 1);
  const trace = (values) => values.map((value, i) => `${x(i)},${y(value)}`);
  const label = (value) => minus(share ? withUnit(value, "share", signed).replace(/ points?/, " pt") : value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 2, signDisplay: signed ? "exceptZero" : "auto" }));
  const title = `${measure.title}${signed ? ": difference" : ""} by year`;
  const chart = svg("svg", { viewBox: "0 0 308 104", role: "img", "aria-label": title });
  for (const value of [0, ...[least, most].filter((end) => Math.abs(y(end) - y(0)) > 12)]) {
    chart.append(svg("line", { x1: left, x2: right, y1: y(value), y2: y(value), class: value ? "axis" : "zero" }), svg("text", { x: left - 4, y: y(value) + 4, "text-anchor": "end" }, label(value)));
  }
  for (const i of new Set([0, years.length >> 1, years.length - 1])) chart.append(svg("text", { x: x(i), y: bottom + 14, "text-anchor": "middle" }, years[i]));
  courses.forEach(({ low, mean, high }, side) => chart.append(
    svg("polygon", { points: [...trace(high), ...trace(low).reverse()].join(" "), fill: SIDES[side].colour, opacity: 0.2 }),
    svg("polyline", { points: trace(mean).join(" "), fill: "none", stroke: SIDES[side].colour, "stroke-width": 2 })));
  chart.append(svg("line", { x1: x(view.year), x2: x(view.year), y1: top, y2: bottom, class: "zero", "stroke-dasharray": "2 3" }));
  byId("course").replaceChildren(heading(title, share ? "" : measure.totalUnit), chart);
}

// Sliding through the years asks once for each pause, not for each step.
function showYear(year) {
  view.year = year;
  showControls();
  showPlan();
  asking?.abort();
  setAnswer("asked");
  clearTimeout(sliding);
  sliding = setTimeout(ask, 40);
}

function startResults() {
  byId("year").max = setting.years.length - 1;
  view.measure ??= setting.firstMeasure;
  view.year ??= setting.years.length - 1;
  byId("year").oninput = (event) => showYear(Number(event.target.value));
  byId("measure").onchange = (event) => ((view.measure = event.target.value), ask());
  for (const choice of byId("view").children) choice.onclick = () => ((view.mode = choice.value), ask());
}
