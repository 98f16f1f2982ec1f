// The cards that only some answers have: rules, plantings and ports. `answers` has one for each scenario on the screen.
const sideOf = (answers, side) => (answers.length > 1 ? badge(side) : null);

function ruleCards(answers) {
  const ruled = answers.find(({ rules }) => rules)?.rules;
  if (!ruled) return [];
  const cardOf = (id, title, basis, own, baseline) => make("article", { id }, heading(title, basis),
    make("div", { className: "line" }, ...answers.flatMap(({ rules }, side) => (rules ? [sideOf(answers, side), make("strong", {}, own(rules, 1))] : []))),
    quiet(baseline));
  const years = ({ yearsOpen }, i) => `${formatNumber(yearsOpen[i])} of ${setting.years.length}`;
  const area = answers.flatMap(({ rules }) => rules?.areaOpen[1] ?? []).join(" and ");
  const open = `With any bar open, and ${area} of the area on average. Baseline: ${years(ruled, 0)}, and ${ruled.areaOpen[0]}`;
  return [
    ...(ruled.yearsOpen.length ? [cardOf("figure-years-open", "Years open", "mean", years, open)] : []),
    cardOf("figure-collapse", "Chance of collapse", `adults ever under ${ruled.below} of the start`, ({ collapse }) => collapse[1], `Baseline: ${ruled.collapse[0]}`),
  ];
}

function table(headings, rows) {
  const row = (tag) => (cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
  return make("table", {}, row("th")(headings), ...rows.map(row("td")));
}

function plantingCards(answers) {
  return answers.flatMap(({ plantings }, side) => {
    if (!plantings) return [];
    const { age, count, largest } = plantings;
    const rows = largest.map((each) => [`${each.year}, ${each.material}, ${areaText(each.area)}`, weightText(each.weight), dollars(each.cost), each.failing ?? "too late to tell"]);
    return [make("article", { className: "plantings" }, sideOf(answers, side), heading("Plantings", count > rows.length ? `the largest ${rows.length} of ${count}` : ""),
      table(["", "Weight", "Delivered", "Fails"], rows), quiet(`One fails if under 30% of it meets the restoration threshold after ${age} years.`))];
  });
}

function portCards(answers, scenarios) {
  return answers.flatMap(({ ports }, side) => {
    const paired = !isBaseline(scenarios[side]), text = (value) => minus(formatNumber(Math.round(value) || 0, paired));
    if (!ports.length || (!paired && answers.length > 1)) return [];
    const cells = (each) => (paired ? [each.difference, each.difference_p10, each.difference_p90] : [each.mean, each.p10, each.p90]).map(text);
    const rows = ports.map((each) => [each.port, ...cells(each)]).map(([port, mean, low, high]) => [port, mean, `${low} to ${high}`]);
    return [make("article", { className: "ports" }, sideOf(answers, side), heading("Legal harvest by port", "bushels a year"), table(["", "Mean", "Range"], rows))];
  });
}
