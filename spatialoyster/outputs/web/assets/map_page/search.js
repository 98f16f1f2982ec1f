// Finding a bar by its name or id, whatever the case and accents.
const MOST_MATCHES = 6;
const plainText = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();

function barButton(label, note, onclick) {
  const made = Object.assign(element("button", label), { type: "button", className: "bar", onclick });
  made.append(" ", element("small", note));
  return made;
}

function startSearch(page) {
  const { names, ids } = page.data, box = byId("find"), list = byId("matches");
  let plain = null;

  // Whole names and ids come first, then names that start so, then those that hold every word.
  function matches(typed) {
    plain ??= names.map((name, bar) => [plainText(name), plainText(ids[bar])]);
    const words = typed.split(/\s+/), ranks = [[], [], []];
    plain.forEach(([name, id], bar) => {
      const rank = [name === typed || id === typed, name.startsWith(typed), words.every((word) => name.includes(word) || id.includes(word))];
      ranks[rank.indexOf(true)]?.push(bar);
    });
    return ranks.flat();
  }

  function choose(bar) {
    box.value = "";
    list.replaceChildren();
    // On a phone this puts the keyboard away.
    box.blur();
    page.goTo(bar);
  }

  box.oninput = () => {
    const typed = plainText(box.value), found = typed ? matches(typed) : [], more = found.length - MOST_MATCHES;
    list.replaceChildren(...found.slice(0, MOST_MATCHES).map((bar) => barButton(names[bar], names[bar] === ids[bar] ? "" : ids[bar], () => choose(bar))));
    const note = more > 0 ? `And ${more.toLocaleString("en-US")} more: keep typing.` : typed && !found.length ? "No bar has that name or id." : "";
    if (note) list.append(Object.assign(element("p", note), { className: "soft" }));
    list.scrollIntoView({ block: "nearest" });
  };
  byId("search").onkeydown = (event) => {
    const stops = [box, ...list.querySelectorAll("button")], step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Enter" && event.target === box) stops[1]?.click();
    if (!step) return;
    event.preventDefault();
    stops[stops.indexOf(event.target) + step]?.focus();
  };
}
