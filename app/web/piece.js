// One piece: its score or piano roll, its phrases and its repeats.
import { call, json } from "./api.js";
import { Status, button, counted, el, fill, heading, hint, where } from "./dom.js";
import { colour, score } from "./engrave.js";
import { roll } from "./roll.js";
import { piecePlayer, playButton } from "./sound.js";

/** @typedef {import("./api.js").Span & {notes?: {onset_s: number, pitch: number}[]}} Passage */

const ENGRAVED_NOTES = 2500; // a longer piece opens as a piano roll

/** @param {import("./api.js").Piece} piece */
function view(piece) {
  const picture = el("div");
  /** @type {string[]} */
  let marked = [];
  const mark = () => colour(picture, marked, "matched");
  const asRoll = () =>
    roll(
      piece.notes.map((note, index) => ({ ...note, index })),
      "Piano roll",
      true,
    );
  let engraved = piece.audio || piece.notes.length > ENGRAVED_NOTES;
  const flip = button("", () => {
    engraved = !engraved;
    flip.textContent = engraved ? "Piano roll" : "Score";
    const musicxml = async () => (await call(`/pieces/${piece.id}/score`)).text();
    fill(picture, engraved ? score("The score", musicxml, { fallback: asRoll, ready: mark }) : asRoll());
    mark();
  });
  flip.click();

  /** @type {(passages: Passage[]) => HTMLElement} */
  const buttons = (passages) =>
    el(
      "div",
      { class: "row" },
      ...passages.map((passage) =>
        playButton([passage.label, where(passage)].filter(Boolean).join(": "), () => {
          const own = passage.notes && new Set(passage.notes.map((note) => `${note.onset_s} ${note.pitch}`));
          marked = piece.notes.flatMap(({ onset_s, pitch }, index) => {
            const within = own
              ? own.has(`${onset_s} ${pitch}`)
              : onset_s >= passage.start_s && onset_s < passage.end_s - 0.001;
            return within ? [`n${index}`] : [];
          });
          mark();
          return piecePlayer(piece, passage.start_s, passage.end_s);
        }),
      ),
    );

  const status = new Status();
  const analysis = el("div");
  status.during(
    "Analysing…",
    Promise.all(["segments", "repeats"].map((what) => json(`/pieces/${piece.id}/${what}`))),
    ([cut, repeats]) => {
      /** @type {{occurrences: Required<Passage>[], prototype: number}[]} */
      const patterns = repeats.patterns;
      fill(
        analysis,
        cut.sections.length > 1 && el("section", {}, el("h2", {}, `Form: ${cut.form}`), buttons(cut.sections)),
        el("h2", {}, "Phrases"),
        buttons(cut.segments),
        el("h2", {}, "Repeats"),
        !patterns.length && hint("Nothing repeats more than chance would have it."),
        ...patterns.map(({ occurrences, prototype }) =>
          el(
            "div",
            {},
            hint(`${counted(occurrences[prototype].notes.length, "note")}, ${occurrences.length} times`),
            buttons(occurrences),
          ),
        ),
      );
    },
  );

  const facts = [piece.composer, piece.metre, counted(piece.note_count, "note"), piece.source.split("/").pop()];
  return [
    ...heading(piece.title, facts.filter(Boolean).join(" · ")),
    el(
      "section",
      { class: "card" },
      el(
        "div",
        { class: "row" },
        playButton("Play", () => piecePlayer(piece)),
        flip,
        el("a", { class: "button", href: `#search/${piece.id}` }, "Find variants"),
      ),
      picture,
    ),
    analysis,
    status.element,
  ];
}

/** @type {import("./main.js").ViewMaker} */
export async function pieceView() {
  const status = new Status();
  const body = el("div");
  return {
    element: el("div", {}, body, status.element),
    enter: ([id]) => {
      fill(body);
      return status.during(
        "Opening…",
        json(`/pieces/${encodeURIComponent(id)}`),
        (piece) => void fill(body, ...view(piece)),
      );
    },
  };
}
