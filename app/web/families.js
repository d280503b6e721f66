// Tune families and duplicates, and the variants of a tune aligned one above the other.
import { json } from "./api.js";
import { collectionHeading, describe } from "./collection.js";
import { Status, counted, el, field, fill, form, heading, hint, input, pager } from "./dom.js";
import { colour, score } from "./engrave.js";

/** @typedef {import("./api.js").Summary} Summary */

const ASK_AGAIN_MS = 2000;
const [GROUPS, LISTED, MOST_ALIGNED] = [20, 6, 16];

/** @type {(pieces: {id: number}[]) => string} */
export const variantsHash = (pieces) => `#variants/${pieces.slice(0, MOST_ALIGNED).map(({ id }) => id)}`;

/** @type {(piece: Summary, ...more: import("./dom.js").Child[]) => HTMLElement} */
const member = (piece, ...more) =>
  el(
    "li",
    {},
    el("a", { href: `#piece/${piece.id}` }, piece.title),
    el("span", { class: "soft small" }, ` ${describe(piece)}`, ...more),
  );

/** @param {{pieces: Summary[]}} group */
function groupCard({ pieces }) {
  const list = (/** @type {Summary[]} */ some) =>
    el("ul", { class: "plain members" }, ...some.map((piece) => member(piece)));
  return el(
    "li",
    { class: "card family" },
    el(
      "div",
      { class: "row apart" },
      el("h2", {}, `${pieces[0].title} and ${counted(pieces.length - 1, "other")}`),
      el(
        "a",
        { class: "button", href: variantsHash(pieces) },
        pieces.length > MOST_ALIGNED ? `Align the first ${MOST_ALIGNED}` : "Align them",
      ),
    ),
    list(pieces.slice(0, LISTED)),
    pieces.length > LISTED &&
      el("details", {}, el("summary", {}, `${pieces.length - LISTED} more`), list(pieces.slice(LISTED))),
  );
}

/** @type {(kind: string, lead: string) => import("./main.js").ViewMaker} */
const groupsView = (kind, lead) => async () => {
  const status = new Status();
  const list = el("div");
  let [timer, shown] = [0, ""];
  const title = input("title");
  title.addEventListener("input", () => show());

  /** @type {(offset?: number) => Promise<void>} */
  const show = (offset = 0) =>
    status.during(
      list.hasChildNodes() ? (status.element.textContent ?? "") : "Looking…",
      json("/families", { kind, title: title.value, offset, limit: GROUPS }),
      ({ total, groups, current }) => {
        clearTimeout(timer);
        if (!current) timer = setTimeout(() => list.isConnected && show(offset), ASK_AGAIN_MS);
        const busy = "Comparing the pieces, which takes a minute or two for a large collection…";
        if (!current && shown === JSON.stringify(groups)) return busy;
        shown = JSON.stringify(groups);
        fill(
          list,
          el("ol", { class: "plain" }, ...groups.map(groupCard)),
          pager({ offset, limit: GROUPS, total }, show),
        );
        return !current ? busy : total ? counted(total, "group") : "There are none.";
      },
    );

  return {
    element: el(
      "div",
      {},
      ...collectionHeading(kind, lead),
      form(show, field("Title", title, "grow")),
      status.element,
      list,
    ),
    enter: () => void show(),
  };
};

export const familiesView = groupsView("families", "Pieces that share most of their melody, whatever they are called.");
export const duplicatesView = groupsView("duplicates", "Pieces that are the same nearly note for note, in any key.");

/** @param {{pieces: Summary[], agreement: number[], differing: string[], musicxml: string}} aligned */
function alignedView({ pieces, agreement, differing, musicxml }) {
  /** @type {(piece: Summary, rank: number) => HTMLElement} */
  const entry = (piece, rank) =>
    rank === 0
      ? member(piece)
      : member(
          piece,
          ` · ${Math.round(100 * agreement[rank])}% alike · `,
          el("a", { href: variantsHash([piece, ...pieces.filter((other) => other !== piece)]) }, "put first"),
        );
  return el(
    "section",
    { class: "card" },
    el("ol", { class: "members" }, ...pieces.map(entry)),
    score("The variants, one above the other, with their differences coloured", () => musicxml, {
      ready: (box) => colour(box, differing, "differing"),
      fallback: () => hint("This build cannot engrave notation."),
    }),
  );
}

/** @type {import("./main.js").ViewMaker} */
export async function variantsView() {
  const status = new Status();
  const body = el("div");
  const lead =
    "All are set in the key and the rhythm of the first. Coloured notes differ from it, and rests stand where nothing is alike.";
  return {
    element: el("div", {}, ...heading("Variants", lead), body, status.element),
    enter: ([pieces]) => {
      fill(body);
      return status.during(
        "Aligning…",
        json("/variants", { pieces }),
        (aligned) => void fill(body, alignedView(aligned)),
      );
    },
  };
}
