// The searches made in this browser. They stay in its own storage, and never reach the server.
import { button, el, fill } from "./dom.js";

const KEY = "musicblast.searches";
const MOST = 20;

/** @typedef {{hash: string, query: string, found: string}} Entry */

/** @returns {Entry[]} */
function stored() {
  try {
    return JSON.parse(localStorage.getItem(KEY) ?? "[]");
  } catch {
    return [];
  }
}

export function searchHistory() {
  const list = el("ol", { class: "plain history" });
  const element = el(
    "details",
    {},
    el("summary", {}, "Earlier searches"),
    list,
    button("Forget them", () => keep([])),
  );
  let entries = stored();

  /** @param {Entry[]} latest */
  function keep(latest) {
    entries = latest;
    element.hidden = entries.length === 0;
    fill(
      list,
      ...entries.map(({ hash, query, found }) =>
        el("li", {}, el("a", { href: hash }, query), el("span", { class: "soft" }, found && ` → ${found}`)),
      ),
    );
    try {
      localStorage.setItem(KEY, JSON.stringify(entries));
    } catch {
      // Where storage is switched off, the list lasts as long as the page.
    }
  }

  keep(entries);
  /** @param {Entry} entry */
  const add = (entry) => keep([entry, ...entries.filter(({ hash }) => hash !== entry.hash)].slice(0, MOST));
  return { element, add };
}
