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
 *   pieces: number, origin: string, doubt: string, occurrences: object[],
 *   notes: import("./api.js").Note[]}} Pattern
 */

const LIMIT = 24;

/**
 * The places where a pattern occurs, fetched when they are first opened.
 * @type {(pattern: Pattern, library: string, status: Status) => HTMLElement}
 */
function occurrences(pattern, library, status) {
  const list = el("ul", { class: "plain" });
  const details = el("details", {}, el("summary", {}, "Where it occurs"), list);
  /** @type {(place: {title: string, file: string, bar: number, piece: number | null}) => HTMLElement} */
  const row = ({ title, file, bar, piece }) =>
    el("li", {}, piece === null ? title || file : el("a", { href: `#piece/${piece}` }, title || file), `, bar ${bar}`);
  const load = () =>
    status.during("Looking…", json(`/patterns/${pattern.id}/occurrences`, { library }), (answer) => {
      fill(list, ...answer.occurrences.map(row));
      return "";
    });
  details.addEventListener("toggle", load, { once: true });
  return details;
}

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
    pattern.doubt && el("p", {}, pattern.doubt),
    pattern.occurrences.length > 0 && occurrences(pattern, library, status),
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
  /** @type {{library: string}[]} */
  let known = [];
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
        ["melody", "Melodic figures"],
        ["rhythm", "Rhythms"],
        ["passage", "Whole pieces"],
        ["", "Any"],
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
    field("Metre", input("metre"), "narrow"),
    field("From", input("source")),
    !read_only && button("Learn from the collection", () => show(0, true), "primary"),
    download,
    names,
  );
  filters.addEventListener("change", () => show());

  /** @type {(offset: number, learn: boolean) => Promise<{total: number, patterns: Pattern[]} | undefined>} */
  async function load(offset, learn) {
    if (learn) await json("/patterns/learn", { library: library.value }, null);
    if (!known.some((entry) => entry.library === library.value)) known = (await json("/libraries")).libraries;
    fill(names, ...known.map((entry) => el("option", { value: entry.library })));
    if (!known.some((entry) => entry.library === library.value)) return undefined;
    return json("/patterns", { ...valuesOf(filters), offset, limit: LIMIT, "no-followers": true });
  }

  /** @type {(verb: string, total: number) => HTMLElement} */
  const decideAll = (verb, total) =>
    button(`${verb} all ${total.toLocaleString("en")}`, async () => {
      if (!confirm(`${verb} ${counted(total, "pattern")}?`)) return;
      await status.during("Saving…", json(`/patterns/${verb.toLowerCase()}`, valuesOf(filters), null), () => "");
      await show();
    });

  /** @type {(offset?: number, learn?: boolean) => Promise<void>} */
  const show = (offset = 0, learn = false) =>
    status.during(learn ? "Learning…" : "Looking…", load(offset, learn), (page) => {
      download.hidden = !page;
      download.href = address("/patterns/export", { library: library.value });
      fill(
        list,
        page &&
          page.total > 1 &&
          !read_only &&
          el("div", { class: "row" }, decideAll("Accept", page.total), decideAll("Reject", page.total)),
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
