// The collection view: browsing, and adding files.
import { info, json } from "./api.js";
import {
  Status,
  counted,
  dropZone,
  el,
  field,
  fill,
  form,
  heading,
  hint,
  input,
  messageOf,
  pager,
  valuesOf,
} from "./dom.js";

const LIMIT = 25;

/** @param {() => unknown} added */
function adding(added) {
  const status = new Status();
  const progress = el("progress", { hidden: true, "aria-label": "Files added" });
  const failures = el("ul", { class: "small" });

  /** @param {File[]} files */
  async function add(files) {
    Object.assign(progress, { hidden: false, max: files.length, value: 0 });
    fill(failures);
    let pieces = 0;
    for (const file of files) {
      status.say(`Reading ${file.name}…`);
      try {
        pieces += (await json("/pieces", {}, file)).pieces;
      } catch (error) {
        failures.append(el("li", {}, `${file.name}: ${messageOf(error)}`));
      }
      progress.value += 1;
    }
    progress.hidden = true;
    const failed = failures.childElementCount;
    status.say(
      `Added ${counted(pieces, "piece")}.${failed ? ` ${counted(failed, "file")} could not be read:` : ""}`,
      failed > 0,
    );
    added();
  }
  return el(
    "div",
    {},
    dropZone("Drop MIDI, ABC, kern, MusicXML or recordings here to add them, or choose some", add, true),
    progress,
    status.element,
    failures,
  );
}

/** @param {import("./api.js").Summary[]} pieces */
function table(pieces) {
  const row = (/** @type {import("./api.js").Summary} */ { id, title, composer, metre, note_count }) =>
    el(
      "tr",
      {},
      el("td", {}, el("a", { href: `#piece/${id}` }, title)),
      ...[composer, metre, String(note_count)].map((text) => el("td", {}, text)),
    );
  const head = el("tr", {}, ...["Title", "Composer", "Metre", "Notes"].map((name) => el("th", { scope: "col" }, name)));
  return el("table", {}, el("thead", {}, head), el("tbody", {}, ...pieces.map(row)));
}

/** @type {import("./main.js").ViewMaker} */
export async function collectionView() {
  const status = new Status();
  const list = el("div");
  const filters = form(
    () => show(),
    field("Title or composer", input("words"), "grow"),
    field("Metre", input("metre", "6/8"), "narrow"),
  );
  filters.addEventListener("input", () => show());

  /** @type {(offset?: number) => Promise<void>} */
  const show = (offset = 0) =>
    status.during("Looking…", json("/pieces", { ...valuesOf(filters), offset, limit: LIMIT }), ({ total, pieces }) => {
      fill(list, total > 0 && table(pieces), pager({ offset, limit: LIMIT, total }, show));
      return total ? counted(total, "piece") : "No piece fits.";
    });

  const { read_only, temporary } = await info;
  show();
  return {
    element: el(
      "div",
      {},
      ...heading("Collection", "Everything that a search looks through."),
      temporary &&
        hint(
          "These are the starter tunes. What you add lasts until the server stops; start it with --db to keep a collection.",
        ),
      !read_only && adding(show),
      el("section", { class: "card" }, filters, status.element, list),
    ),
  };
}
