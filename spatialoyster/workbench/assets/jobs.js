// Siting, saving and writing the outputs.
async function follow(job) {
  for (; job.running; await pause(300), job = await call("job")) {
    byId("job").hidden = false;
    byId("job-step").textContent = job.cancelled ? "Stopping…" : `${job.step}…`;
    byId("job-share").value = job.share;
  }
  byId("job").hidden = true;
  const { outcome, problems } = job;
  if (problems?.length) return say(wordsOf(problems), "bad");
  if (outcome.pages) {
    const links = outcome.pages.map((name, i) => make("a", { href: `/outputs/${i}?token=${TOKEN}`, target: "_blank", rel: "noopener" }, name));
    const caution = outcome.changed.length ? `They may differ from this page, which was started before a change to ${outcome.changed.join(", ")}.` : "";
    return say(`The outputs are in ${outcome.folder}. ${caution}`, caution ? "bad" : "good", ...links);
  }
  if (!outcome.sites) return say("Stopped. Nothing was changed.");
  pick([]);
  await showScenario(outcome.scenario);
  say(`The plan plants ${counted(outcome.sites, "site")} for ${dollars(outcome.cost)}. It is a scenario now, which you can edit like any other.`, "good");
}

// Gives whether the file now holds the work.
async function save(asCopy = false) {
  await edits;
  const reply = await call("save", { as_copy: asCopy });
  if (reply.problems) say(wordsOf(reply.problems), "bad", ...(reply.notOurs ? [button("Save as a copy", () => save(true), { className: "main" })] : []));
  else {
    say(asCopy ? `Saved as ${reply.file}, which is the file that you are working on now.` : "", "good");
    await showScenario(view.scenario);
  }
  return !reply.problems;
}

async function writeOutputs() {
  if (!(await save())) return;
  const job = await call("outputs");
  if (job.number) follow(job);
  else say(wordsOf(job.problems), "bad");
}

function openSiting() {
  const { budget, objective, years, treatments } = setting.siting, usualYears = years.join(", ");
  const where = picked.size ? `the ${counted(picked.size, "picked bar")}` : "all the bars that the study allows";
  byId("siting-where").textContent = `The search chooses among ${where}, and adds to “${study.scenarios[view.scenario].name}”.`;
  byId("siting-treatments").textContent = `At each site it may plant: ${treatments.join("; ")}. The study file's [siting] table sets these.`;
  openDialog("siting", view.siting ?? { budget: (budget ?? 1e6).toLocaleString("en-US"), objective, years: usualYears }, async (typed) => {
    view.siting = typed;
    const asked = { budget: typed.budget, objective: typed.objective, year: typed.years === usualYears ? "" : typed.years, bars: picked.size ? view.picked : null };
    const job = await call("site", { ...asked, revision: study.revision, scenario: view.scenario });
    if (job.stale) await showScenario(view.scenario);
    if (!job.number) return job;
    say("");
    follow(job);
    return {};
  });
}

async function startJobs() {
  byId("siting").querySelector("select").append(...setting.objectives.map(([name, title]) => new Option(title, name)));
  byId("open-siting").onclick = openSiting;
  byId("save").onclick = () => save();
  byId("outputs").onclick = writeOutputs;
  byId("job-stop").onclick = () => call("cancel");
  const job = await call("job");
  if (job.running) follow(job);
}
