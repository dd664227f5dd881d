// The overview, and moving between views. The address holds the view, as in report.html#2.

/** Reads a packed document: 0 is the index, and the others are views. */
function unpack(number) {
  const base64 = document.querySelectorAll(".packed")[number].textContent.replaceAll("-", "+").replaceAll("_", "/");
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("gzip"))).json();
}

const link = (entry) => (entry.view ? el("a", { href: `#${entry.view}` }, entry.name) : entry.name);
const remark = (entry) => [entry.text, !entry.view && hint("For its charts: ", el("code", {}, entry.command))];

function sparkline(profile, peak) {
  const bar = (value) => el("i", { style: { height: `${(100 * value) / (peak || 1)}%` } });
  return el("div", { class: "spark", "aria-hidden": true }, (profile ?? []).map(bar));
}

function showOverview(main, index) {
  const list = (title, entries) => entries && [el("h2", {}, title), el("ul", {}, entries.map((entry) => el("li", {}, link(entry), ": ", remark(entry))))];
  main.append(...present([
    index.runs && [
      el("h2", {}, "Runs, most uneven first"),
      hint("The discrepancy is how much more than the mean the fullest server or bin held. Each profile is scaled to its own peak."),
      table("runs", present([
        { title: "run", words: true, value: (r) => r.name, show: (_, r) => link(r) },
        { title: "mean discrepancy", value: (r) => r.mean, show: decimal },
        { title: "peak", value: (r) => r.peak, show: decimal },
        { title: "profile", value: (r) => r.peak, show: (peak, r) => sparkline(r.profile, peak) },
        { title: "servers or bins", value: (r) => r.bins, show: plain },
        { title: "steps", value: (r) => r.steps, show: plain },
        index.runs.some((r) => r.text || !r.view) && { title: "likely cause", words: true, value: (r) => r.text, show: (_, r) => remark(r) },
      ]), index.runs, 1),
    ],
    list("Coupled pairs", index.pairs),
    list("Sweeps", index.sweeps),
    index.unlisted > 0 && hint(`${plain(index.unlisted)} more are not listed. Name them to loadtape report.`),
  ]));
}

async function route(index) {
  const kinds = [[index.runs, showRun], [index.pairs, showPair], [index.sweeps, showSweep]];
  const views = kinds.flatMap(([entries, show]) => (entries ?? []).map((entry) => ({ entry, show })));
  const address = location.hash;
  const chosen = views.find(({ entry }) => entry.view && (views.length === 1 || `#${entry.view}` === address));
  const main = document.querySelector("main");
  main.setAttribute("aria-busy", true);
  const view = chosen && (await unpack(chosen.entry.view));
  if (location.hash !== address) return; // a later call takes over

  const tape = document.getElementById("tape").textContent;
  const title = el("h1", { tabindex: -1 }, chosen?.entry.name ?? tape);
  removePlots();
  main.replaceChildren(title);
  document.title = `${title.textContent} · loadtape`;
  document.querySelector("nav").replaceChildren(chosen && views.length > 1 ? el("a", { href: "#" }, "← Overview") : "");
  if (chosen) chosen.show(main, chosen.entry, view);
  else showOverview(main, index);
  main.setAttribute("aria-busy", false);
  return title;
}

async function start() {
  if (!window.DecompressionStream) {
    document.querySelector("main").textContent = "This report needs a newer browser: this one cannot unpack its data.";
    return;
  }
  const index = await unpack(0);
  addEventListener("hashchange", async () => {
    const title = await route(index);
    title?.focus();
    scrollTo(0, 0);
  });
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => route(index));
  await route(index);
}

start();
