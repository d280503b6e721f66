// The pattern library: learning it, and judging what was learnt.
import { address, info, json } from "./api.js";
import {
  Status,
  button,
  counted,
  el,
  field,
  fill,
  form,
  heading,
  hint,
  input,
  pager,
  select,
  valuesOf,
} from "./dom.js";
import { score } from "./engrave.js";
import { notesPlayer, playButton } from "./sound.js";

/**
 * @typedef {{id: string, kind: string, status: string, decided: boolean, music: string, musicxml: string, count: number,
 *   pieces: number, origin: string, notes: import("./api.js").Note[]}} Pattern
 */

const LIMIT = 12;

/** @type {(pattern: Pattern, library: string, status: Status, editable: boolean) => HTMLElement} */
function card(pattern, library, status, editable) {
  const badge = el("span");
  const label = (/** @type {Pattern} */ { status: state, decided }) => {
    badge.className = `badge ${{ accepted: "sure", pending: "maybe" }[state] ?? ""}`;
    badge.textContent = decided ? `${state} by you` : state;
  };
  label(pattern);
  const decide = (/** @type {string} */ verb) =>
    status.during("Saving…", json(`/patterns/${pattern.id}/${verb}`, { library }, null), (changed) => {
      label(changed);
      return `The pattern is ${changed.status}.`;
    });
  return el(
    "li",
    { class: "card pattern" },
    el(
      "div",
      { class: "row apart" },
      el("span", {}, `${counted(pattern.count, "time")} in ${counted(pattern.pieces, "piece")}`),
      badge,
    ),
    score(pattern.music, () => pattern.musicxml, { fallback: () => el("code", {}, pattern.music) }),
    hint(pattern.origin && `From ${pattern.origin}`),
    el(
      "div",
      { class: "row" },
      playButton("Listen", () => notesPlayer(pattern.notes)),
      editable && button("Accept", () => decide("accept")),
      editable && button("Reject", () => decide("reject")),
    ),
  );
}

/** @type {import("./main.js").ViewMaker} */
export async function patternsView() {
  const { read_only } = await info;
  const status = new Status();
  const list = el("div");
  const names = el("datalist", { id: "libraries" });
  const library = input("library");
  library.value = "default";
  library.setAttribute("list", names.id);
  const download = el("a", { class: "button", download: "" }, "Export");
  const filters = form(
    () => show(),
    field("Library", library, "narrow"),
    field(
      "Kind",
      select("kind", [
        ["rhythm", "Rhythms"],
        ["melody", "Melodic figures"],
        ["passage", "Passages"],
      ]),
    ),
    field(
      "State",
      select("status", [
        ["", "Any"],
        ["pending", "Awaiting you"],
        ["accepted", "Accepted"],
        ["rejected", "Rejected"],
      ]),
    ),
    !read_only && button("Learn from the collection", () => show(0, true), "primary"),
    download,
    names,
  );
  filters.addEventListener("change", () => show());

  /** @type {(offset: number, learn: boolean) => Promise<{total: number, patterns: Pattern[]} | undefined>} */
  async function load(offset, learn) {
    if (learn) await json("/patterns/learn", { library: library.value }, null);
    /** @type {{library: string}[]} */
    const known = (await json("/libraries")).libraries;
    fill(names, ...known.map((entry) => el("option", { value: entry.library })));
    if (!known.some((entry) => entry.library === library.value)) return undefined;
    return json("/patterns", { ...valuesOf(filters), offset, limit: LIMIT });
  }

  /** @type {(offset?: number, learn?: boolean) => Promise<void>} */
  const show = (offset = 0, learn = false) =>
    status.during(learn ? "Learning…" : "Looking…", load(offset, learn), (page) => {
      download.hidden = !page;
      download.href = address("/patterns/export", { library: library.value });
      fill(
        list,
        page &&
          el(
            "ul",
            { class: "plain grid" },
            ...page.patterns.map((pattern) => card(pattern, library.value, status, !read_only)),
          ),
        page && pager({ offset, limit: LIMIT, total: page.total }, show),
      );
      return page ? counted(page.total, "pattern") : "This library has not been learnt yet.";
    });

  show();
  return {
    element: el(
      "div",
      {},
      ...heading(
        "Patterns",
        "What recurs in the collection. The transcriber expects the accepted ones, and your decisions outlast learning again.",
      ),
      el("section", { class: "card" }, filters),
      status.element,
      list,
    ),
  };
}
