// Saving, and the long jobs: siting and writing the outputs. A job that ends only says so, and moves nothing on the screen.
let jobIsRunning = false;

async function startJob(name, message) {
  const job = await call(name, message);
  if (job.stale) await refresh();
  if (!job.number) return job;
  say("");
  showJob({ ...job, running: true });
  return {};
}

function showJob(job) {
  byId("job").hidden = !(jobIsRunning = !!job.running);
  byId("job-step").textContent = job.cancelled ? "Stopping…" : `${job.step}…`;
  byId("job-share").value = job.share ?? 0;
  if (job.running || !(job.number > view.reportedJob)) return;
  view.reportedJob = job.number;
  remember();
  if (job.problems.length) say(wordsOf(job.problems), "bad");
  else if (job.outcome.pages) reportOutputs(job.outcome);
  else if (job.outcome.sites) offerPlan(job.outcome);
  else say("Stopped. Nothing was changed.");
}

function reportOutputs({ folder, pages, changed, edited }) {
  const links = pages.map((name) => make("a", { href: `/outputs/${TOKEN}/${encodeURIComponent(name)}`, target: "_blank", rel: "noopener" }, name));
  const cautions = [
    ...(edited ? ["They lack the edits that were made meanwhile, so write them again."] : []),
    ...(changed.length ? [`They may differ from this page, which was started before a change to ${changed.join(", ")}.`] : []),
  ];
  say([`The outputs are in ${folder}.`, ...cautions].join(" "), cautions.length ? "bad" : "good", ...links);
}

function offerPlan({ scenario, sites, cost }) {
  const show = async () => {
    showBanner("offer", "");
    await showScenario(scenario);
    if (study.plan) showYear(setting.years.indexOf(study.plan.sites[0].year));
  };
  const text = `The plan plants ${counted(sites, "site")} for ${dollars(cost)}. It is a scenario now.`;
  showBanner("offer", text, "good", button("Show the plan", show, { className: "main" }));
}

function showSaved() {
  byId("saved").textContent = study.unsaved ? "Unsaved changes" : formIsPending() ? "The open form is not saved" : `Saved in ${study.file}`;
}

// Gives whether the file now holds the work.
async function save(asCopy = false) {
  await edits;
  const reply = await call("save", { as_copy: asCopy });
  if (reply.problems) say(wordsOf(reply.problems), "bad", ...(reply.notOurs ? [button("Save as a copy", () => save(true), { className: "main" })] : []));
  else {
    await refresh();
    const copied = asCopy ? `Saved as ${reply.file}, which is the file that you are working on now. ` : "";
    if (formIsPending()) say(`${copied}The open form is not in the file. Apply it, and save again.`, "bad");
    else say(copied, "good");
  }
  return !reply.problems;
}

async function writeOutputs() {
  if (formIsPending()) return say("The open form would be left out. Apply or cancel it first.", "bad");
  const { problems } = (await save()) ? await startJob("outputs") : {};
  if (problems) say(wordsOf(problems), "bad");
}

function startJobs(job) {
  view.reportedJob ??= (job.number ?? 0) - !!job.running;
  byId("save").onclick = () => save();
  byId("outputs").onclick = once(writeOutputs);
  byId("job-stop").onclick = () => call("cancel");
}
