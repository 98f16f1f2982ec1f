// Talking to the server, and what the whole page shares. Users' text only ever goes into text nodes.
const TOKEN = new URLSearchParams(location.search).get("token");
const M2_PER_ACRE = 4046.8564224, TONNES_PER_TON = 0.90718474;
const OFFLINE = "The workbench has stopped. Your scenarios are kept: run “spatialoyster serve” again, and open the new address.";

// `setting` changes only with the footprints, `study` is the server's latest state, and `view` is what a reload brings back.
// Scenarios and actions are followed by id, never by position.
let setting, study;
const view = { scenario: null, compare: null, measure: null, mode: "difference", year: null, picked: [], form: null, units: {} };
const scenarioOf = (id) => study.scenarios.find((scenario) => scenario.id === id);
const isBaseline = (id) => id === study.scenarios[0].id;
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const remember = () => sessionStorage.setItem(TOKEN, JSON.stringify(view));

// Gives the reply, which has `problems` if the server refused, or `aborted`.
async function call(name, body = {}, signal = null) {
  try {
    const response = await fetch(`/api/${name}?token=${TOKEN}`, { method: "POST", body: JSON.stringify(body), signal });
    if (response.status === 429) return await pause(300), call(name, body, signal);
    if (response.headers.get("Content-Type") === "application/json") return await response.json();
    return { problems: [{ place: "", text: await response.text() }] };
  } catch (error) {
    return error.name === "AbortError" ? { aborted: true } : { offline: true, problems: [{ place: "", text: OFFLINE }] };
  }
}

function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null));
  return made;
}

const button = (text, onclick, properties = {}) => make("button", { type: "button", onclick, ...properties }, text);
const quiet = (text) => make("p", { className: "quiet" }, text);
const dollars = (value) => `$${value >= 1e6 ? formatNumber(value) : Math.round(value).toLocaleString("en-US")}`;
const counted = (count, noun) => `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
const areaText = (m2) => (setting.usUnits ? `${formatNumber(m2 / M2_PER_ACRE)} acres` : `${formatNumber(m2 / 1e4)} ha`);
const weightText = (tonnes) => (setting.usUnits ? `${formatNumber(tonnes / TONNES_PER_TON)} tons` : `${formatNumber(tonnes)} tonnes`);
// After a click, something else may lie under the pointer, so the second click of a double one does nothing.
const once = (act) => (event) => event.detail > 1 || act();
const wordsOf = (problems) => problems.map((problem) => problem.text).join(" ");

function showBanner(id, text, kind = "", ...more) {
  Object.assign(byId(id), { hidden: !text, className: `banner ${kind}` });
  byId(id).replaceChildren(make("span", {}, text), ...more, button("Dismiss", () => showBanner(id, "")));
}

const say = (...parts) => showBanner("message", ...parts);

// Puts each problem in the slots of the fields that it names, and the others in `general`.
function showProblems(form, problems, general) {
  const slots = [...form.querySelectorAll("[data-for]")];
  const texts = new Map([...slots, general].map((slot) => [slot, []]));
  const faulty = new Set();
  for (const problem of problems) {
    const named = slots.filter((slot) => problem.place.match(/\w+/g)?.includes(slot.dataset.for));
    named.forEach((slot) => faulty.add(slot.dataset.for));
    texts.get(named.at(-1) ?? general).push(problem);
  }
  for (const [slot, own] of texts) {
    slot.textContent = wordsOf(own);
    if (own.length) slot.closest("details")?.setAttribute("open", "");
    if (slot.dataset.for) form.querySelector(`[name="${slot.dataset.for}"]`)?.setAttribute("aria-invalid", faulty.has(slot.dataset.for));
  }
}

// `submit` gives the server's reply. The dialog stays open, with all that was typed, until that is not a refusal.
function openDialog(id, values, submit) {
  const dialog = byId(id), form = dialog.querySelector("form"), general = [...form.querySelectorAll(".problem")].at(-1);
  for (const [name, value] of Object.entries(values)) form.elements[name].value = value;
  showProblems(form, [], general);
  form.querySelector("[value=cancel]").onclick = () => dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    const { problems } = await submit(Object.fromEntries(new FormData(form)));
    if (problems) showProblems(form, problems, general);
    else dialog.close();
  };
  dialog.showModal();
  form.querySelector("input").select();
}
