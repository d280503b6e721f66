// A performance against its score.
import { json } from "./api.js";
import { cursor } from "./cursor.js";
import { Status, counted, dropZone, el, fill, heading, hint } from "./dom.js";
import { colour, score } from "./engrave.js";
import { mannerControls, notesPlayer, playButton } from "./sound.js";

/**
 * @typedef {{score_id: string, bar: number, onset_s?: number, pitch?: number}} Link
 * @typedef {import("./api.js").Note & {id?: string}} Note
 * @typedef {{title: string, musicxml: string, svg: string, summary: {qpm: number, timing_s: number, cents?: number},
 *   matches: Link[], wrong: Link[], missed: Link[], extra: Link[], performance_notes: Note[], score_notes: Note[]}} Alignment
 */

/**
 * Buttons that play the performance or the score, each with a cursor in the score.
 * @type {(result: Alignment, picture: HTMLElement) => HTMLElement}
 */
function playback({ matches, wrong, performance_notes: played, score_notes: written }, picture) {
  const { manner, controls } = mannerControls();
  const ids = new Map([...matches, ...wrong].map((link) => [`${link.onset_s} ${link.pitch}`, link.score_id]));
  /** @type {(label: string, notes: Note[], idOf: (note: Note) => string | undefined) => HTMLElement} */
  const play = (label, notes, idOf) =>
    playButton(label, () => (ended) => {
      manner.moved = cursor(picture, notes, (index) => idOf(notes[index]));
      return notesPlayer(notes, -Infinity, Infinity, manner)(ended);
    });
  return el(
    "div",
    { class: "row toolbar" },
    play("Play the performance", played, (note) => ids.get(`${note.onset_s} ${note.pitch}`)),
    play("Play the score", written, (note) => note.id),
    ...controls,
  );
}

/** @param {Alignment} result */
function view(result) {
  const { qpm, timing_s, cents } = result.summary;
  const figures = [
    ["Right", result.matches.length],
    ["Wrong", result.wrong.length, "key-wrong"],
    ["Missed", result.missed.length, "key-missed"],
    ["Extra", result.extra.length],
    ["Quarters a minute", Math.round(qpm)],
    ["Off the beat", `${Math.round(1000 * timing_s)} ms`],
    ...(cents === undefined ? [] : [["Off pitch", `${Math.round(cents)} cents`]]),
  ];
  const ready = (/** @type {Element} */ box) => {
    for (const kind of /** @type {const} */ (["missed", "wrong"]))
      colour(
        box,
        result[kind].map((link) => link.score_id),
        kind,
      );
  };
  const bars = [...new Set([...result.wrong, ...result.missed].map((link) => link.bar))].sort((a, b) => a - b);
  const picture = el(
    "div",
    { class: "picture" },
    score("The score, with wrong and missed notes coloured", () => result.musicxml, { ready }),
  );
  const curves = URL.createObjectURL(new Blob([result.svg], { type: "image/svg+xml" }));
  return el(
    "section",
    { class: "card" },
    el(
      "dl",
      { class: "figures" },
      ...figures.map(([name, value, kind = ""]) =>
        el("div", {}, el("dt", {}, String(name)), el("dd", { class: String(kind) }, String(value))),
      ),
    ),
    bars.length > 0 && hint(`Wrong or missed notes in ${bars.length === 1 ? "bar" : "bars"} ${bars.join(", ")}.`),
    playback(result, picture),
    picture,
    el("img", {
      class: "curves",
      src: curves,
      alt: "Tempo, loudness and errors along the bars",
      load: () => URL.revokeObjectURL(curves),
    }),
  );
}

/** @type {import("./main.js").ViewMaker} */
export async function alignView() {
  const status = new Status();
  const output = el("div");
  const files = new FormData();

  /** @type {(name: string, label: string) => HTMLElement} */
  function slot(name, label) {
    const zone = dropZone(label, ([file]) => {
      files.set(name, file);
      fill(/** @type {Element} */ (zone.firstElementChild), `The ${name}: ${file.name}`);
      if (!files.has("performance")) return;
      fill(output);
      status.during("Aligning…", json("/align", {}, files), (/** @type {Alignment} */ result) => {
        fill(output, view(result));
        return `Matched ${counted(result.matches.length, "note")} of “${result.title}”.`;
      });
    });
    return zone;
  }

  return {
    element: el(
      "div",
      {},
      ...heading(
        "Align",
        "See which written note each played note was, and what the player did with time and loudness.",
      ),
      el(
        "div",
        { class: "grid" },
        slot("score", "Drop the score here, unless it is in the collection"),
        slot("performance", "Drop the performance here: MIDI or a recording"),
      ),
      status.element,
      output,
    ),
  };
}
