// One piece: its fields, its score or piano roll, its phrases and its repeats.
import { call, info, json } from "./api.js";
import { confirmRemoval } from "./collection.js";
import { cursor, reveal } from "./cursor.js";
import { Status, button, counted, el, field, fill, hashOf, heading, hint, save, select, where } from "./dom.js";
import { colour, score } from "./engrave.js";
import { roll } from "./roll.js";
import { mannerControls, piecePlayer, playButton, silence } from "./sound.js";

/** @typedef {import("./api.js").Piece} Piece */
/** @typedef {import("./api.js").Span & {notes?: {onset_s: number, pitch: number}[]}} Passage */

const ENGRAVED_NOTES = 2500; // a piece with more on its page opens as a piano roll
const LABELS = { title: "Also called", type: "Type", origin: "Origin", book: "Book", number: "Number", link: "Source" };

/** @type {(name: string, text: string) => HTMLElement | string} */
function fieldValue(name, text) {
  const address = name === "link" && /https?:\/\/\S+/i.exec(text);
  if (address) return el("a", { href: address[0], rel: "noopener noreferrer", target: "_blank" }, text);
  const browsable = ["type", "origin", "book", "key", "composer"].includes(name);
  return browsable ? el("a", { href: hashOf("collection", { [name]: `=${text}` }) }, text) : text;
}

/** @param {Piece} piece */
function facts(piece) {
  const texts = (/** @type {string} */ name) =>
    piece.fields.flatMap((entry) => (entry.name === name ? entry.text : []));
  /** @type {(name: string, label: string, values: string[]) => HTMLElement | false} */
  const entry = (name, label, values) =>
    values.some(Boolean) &&
    el("div", {}, el("dt", {}, label), ...values.map((text) => el("dd", {}, fieldValue(name, text))));
  /** @type {(name: string, label: string) => HTMLElement | false} */
  const prose = (name, label) =>
    texts(name).length > 0 &&
    el("details", { class: name }, el("summary", {}, label), ...texts(name).map((text) => el("p", {}, text)));
  return {
    listed: el(
      "dl",
      { class: "facts" },
      entry("composer", "Composer", [piece.composer]),
      entry("key", "Key", [piece.key]),
      ...Object.entries(LABELS).map(([name, label]) => entry(name, label, texts(name))),
    ),
    prose: [prose("lyrics", "Lyrics"), prose("remark", "Remarks")],
  };
}

/**
 * The score as written or as played, or the piano roll, in which notes can be marked and followed.
 * @param {Piece} piece
 * @param {import("./sound.js").Manner} manner
 */
function pictureOf(piece, manner) {
  const element = el("div", { class: "picture" });
  const kind = select("view", [
    ["written", "As written"],
    ["played", "As played"],
    ["roll", "Piano roll"],
  ]);
  if (piece.audio || new Set(piece.printed).size > ENGRAVED_NOTES) kind.value = "roll";
  const idOf = (/** @type {number} */ index) =>
    `n${element.querySelector(".roll") || kind.value !== "written" ? index : piece.printed[index]}`;
  /** @type {number[]} */
  let marked = [];
  let unseen = false;
  function paint() {
    colour(element, marked.map(idOf), "matched");
    const first = marked.map((index) => element.querySelector(`[data-note="${idOf(index)}"]`)).find(Boolean);
    if (unseen) reveal(first);
    unseen &&= !first;
  }
  const asRoll = () =>
    roll(
      piece.notes.map((note, index) => ({ ...note, index })),
      "Piano roll",
      true,
    );
  function draw() {
    const musicxml = async () =>
      (await call(`/pieces/${piece.id}/score`, { written: kind.value === "written" })).text();
    const options = { fallback: asRoll, ready: paint, transpose: manner.shift };
    fill(element, kind.value === "roll" ? asRoll() : score("The score", musicxml, options));
    requestAnimationFrame(paint);
  }
  kind.addEventListener("change", draw);
  draw();
  /** @param {number[]} indices */
  function mark(indices) {
    [marked, unseen] = [indices, true];
    if (element.isConnected) paint();
  }
  return { element, kind, draw, mark, moved: cursor(element, piece.notes, idOf) };
}

/** @type {(piece: Piece, passage: Passage) => number[]} */
function notesOf(piece, { notes, start_s, end_s }) {
  const own = notes && new Set(notes.map((note) => `${note.onset_s} ${note.pitch}`));
  return piece.notes.flatMap(({ onset_s, pitch }, index) =>
    (own ? own.has(`${onset_s} ${pitch}`) : onset_s >= start_s && onset_s < end_s - 0.001) ? index : [],
  );
}

/** @type {(piece: Piece, play: (passage: Passage) => import("./sound.js").Player, editable: boolean) => HTMLElement} */
function analysisOf(piece, play, editable) {
  const status = new Status();
  const found = el("div");
  /** @type {(passages: Passage[], ...more: import("./dom.js").Child[]) => HTMLElement} */
  const buttons = (passages, ...more) =>
    el(
      "div",
      { class: "row passages" },
      ...passages.map((passage) =>
        playButton([passage.label, where(passage)].filter(Boolean).join(": "), () => play(passage)),
      ),
      ...more,
    );
  /** @param {number} number Of the repeat, from 1. */
  function adder(number) {
    const said = new Status();
    const work = () => json("/patterns/add", { piece: piece.id, repeat: number }, null);
    const add = () => said.during("Adding…", work(), () => "It is in the library “default”.");
    return el("div", { class: "row" }, button("Add to the pattern library", add), said.element);
  }
  /** @type {(pattern: {occurrences: Required<Passage>[], prototype: number}, index: number) => HTMLElement} */
  const repeat = ({ occurrences, prototype }, index) =>
    el(
      "div",
      {},
      hint(`${counted(occurrences[prototype].notes.length, "note")}, ${occurrences.length} times`),
      buttons(occurrences, editable && adder(index + 1)),
    );
  status.during(
    "Analysing…",
    Promise.all(["segments", "repeats"].map((what) => json(`/pieces/${piece.id}/${what}`))),
    ([cut, { patterns }]) =>
      void fill(
        found,
        cut.sections.length > 1 && el("section", {}, el("h2", {}, `Form: ${cut.form}`), buttons(cut.sections)),
        el("h2", {}, "Phrases"),
        buttons(cut.segments),
        el("h2", {}, "Repeats"),
        !patterns.length && hint("Nothing repeats more than chance would have it."),
        ...patterns.map(repeat),
      ),
  );
  return el("div", { class: "analysis" }, found, status.element);
}

/** @type {(piece: Piece, site: import("./api.js").Info) => HTMLElement} */
function actionsOf(piece, { formats, read_only }) {
  const status = new Status();
  const file = (/** @type {string} */ as) => call(`/pieces/${piece.id}/file`, { as });
  const format = select(
    "as",
    formats.map(({ extension, name }) => [extension, name]),
  );
  format.value = "musicxml";
  format.ariaLabel = "Format";
  const download = (name = `${piece.title}.${format.value}`) =>
    status.during(
      "Writing…",
      file(format.value).then((response) => response.blob()),
      (blob) => {
        save(blob, name);
        return `Saved as ${name}.`;
      },
    );
  const abc = el("textarea", { readonly: true, hidden: true, rows: "10", "aria-label": "The ABC" });
  async function copy() {
    abc.value = await (await file("abc")).text();
    try {
      await navigator.clipboard.writeText(abc.value);
      return "The ABC is on the clipboard.";
    } catch {
      abc.hidden = false; // browsers give the clipboard only to localhost and https pages
      abc.select();
      return "Copy the ABC from this box.";
    }
  }
  const remove = () =>
    status.during("", confirmRemoval(piece), (removed) => {
      if (removed) location.hash = "collection";
    });
  return el(
    "div",
    { class: "actions" },
    el(
      "div",
      { class: "row" },
      el(
        "span",
        { class: "joined" },
        button("Download", () => download()),
        format,
      ),
      button("Copy ABC", () => status.during("Writing…", copy(), (said) => said)),
      button("Print", () => print()),
      el("a", { class: "button", href: `#search/${piece.id}` }, "Find variants"),
      !read_only && button("Remove", remove),
    ),
    status.element,
    abc,
  );
}

/** @type {(piece: Piece, matched: number[], site: import("./api.js").Info) => import("./dom.js").Child[]} */
function view(piece, matched, site) {
  const { manner, controls } = mannerControls(() => picture.draw());
  const picture = pictureOf(piece, manner);
  manner.moved = picture.moved;
  picture.mark(matched);
  const play = (/** @type {Passage} */ passage) => {
    picture.mark(notesOf(piece, passage));
    return piecePlayer(piece, passage.start_s, passage.end_s, manner);
  };
  const [first, last] = [piece.notes[matched[0]], piece.notes[matched[matched.length - 1]]];
  const { listed, prose } = facts(piece);
  const particulars = [piece.metre, counted(piece.note_count, "note"), piece.source.split("/").pop()];
  return [
    ...heading(piece.title, particulars.filter(Boolean).join(" · ")),
    listed,
    actionsOf(piece, site),
    el(
      "div",
      { class: "row toolbar" },
      playButton("Play", () => piecePlayer(piece, 0, Infinity, manner)),
      first && playButton("The match", () => piecePlayer(piece, first.onset_s, last.onset_s + last.duration_s, manner)),
      button("Stop", silence),
      ...controls,
    ),
    el("section", { class: "card sheet" }, field("Show", picture.kind, "inline view"), picture.element, ...prose),
    analysisOf(piece, play, !site.read_only),
  ];
}

/** @type {import("./main.js").ViewMaker} */
export async function pieceView() {
  const status = new Status();
  const body = el("div");
  const site = await info;
  return {
    element: el("div", {}, body, status.element),
    enter: ([id], { match = "" }) => {
      fill(body);
      return status.during("Opening…", json(`/pieces/${encodeURIComponent(id)}`), (/** @type {Piece} */ piece) => {
        const matched = (match.match(/\d+/g) ?? []).map(Number).filter((index) => index < piece.notes.length);
        fill(
          body,
          ...view(
            piece,
            matched.sort((a, b) => a - b),
            site,
          ),
        );
      });
    },
  };
}
