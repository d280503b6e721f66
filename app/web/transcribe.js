// From playing to a score.
import { call, json } from "./api.js";
import {
  Status,
  button,
  clock,
  counted,
  dropZone,
  el,
  field,
  fill,
  form,
  heading,
  hint,
  input,
  save,
  select,
  tabs,
  valuesOf,
} from "./dom.js";
import { score } from "./engrave.js";
import { keyboard } from "./keyboard.js";
import { microphone } from "./microphone.js";
import { roll } from "./roll.js";
import { notesPlayer, playButton } from "./sound.js";

/**
 * @typedef {{time_signature: string, beats_per_minute: number, relation: string, probability: number}} Reading
 * @typedef {{title: string, time_signature: string, key: string, beats_per_minute: number, musicxml: string,
 *   metre_doubtful: boolean, readings: Reading[],
 *   notes: import("./api.js").Note[], bars: {number: number, written: number, onset_s: number, doubtful: boolean, doubt?: string}[]}} Transcription
 */

const FORMATS = { musicxml: "MusicXML", mid: "MIDI", abc: "ABC", gmn: "GUIDO" };
const [BUILT_IN, NO_PATTERNS] = ["", " "]; // no library has these names

/** @type {(result: Transcription, shown: number, choose: (reading: number) => unknown) => HTMLElement} */
function readings(result, shown, choose) {
  const buttons = result.readings.map((reading, index) => {
    const relation = index === 0 ? "likeliest" : reading.relation;
    const one = button(`${reading.time_signature} at ${Math.round(reading.beats_per_minute)} (${relation})`, () =>
      choose(index + 1),
    );
    one.setAttribute("aria-pressed", String(index + 1 === shown));
    return one;
  });
  const label = result.metre_doubtful ? "The bar lines are in doubt. Try another reading:" : "Other readings:";
  return el("div", { class: "row readings" }, el("span", { class: "small" }, label), ...buttons);
}

/** @type {(result: Transcription, download: (format: string) => unknown, others: HTMLElement | false) => HTMLElement} */
function view(result, download, others) {
  const doubts = result.bars.filter((bar) => bar.doubtful);
  const ready = (/** @type {Element} */ box) =>
    box.querySelectorAll(".measure").forEach((measure, index) =>
      measure.classList.toggle(
        "doubtful",
        doubts.some((bar) => bar.written === index),
      ),
    );
  return el(
    "section",
    { class: "card" },
    el(
      "div",
      { class: "row" },
      playButton("Listen", () => notesPlayer(result.notes)),
      ...Object.entries(FORMATS).map(([format, name]) => button(`Download ${name}`, () => download(format))),
    ),
    others,
    doubts.length > 0 &&
      el(
        "details",
        {},
        el(
          "summary",
          {},
          el("span", { class: "key-missed" }, `${counted(doubts.length, "doubtful bar")}, in this colour`),
        ),
        el(
          "ul",
          { class: "small" },
          ...doubts.map((bar) => el("li", {}, `Bar ${bar.number} (${clock(Math.max(bar.onset_s, 0))}): ${bar.doubt}`)),
        ),
      ),
    score("The transcription", () => result.musicxml, {
      ready,
      fallback: () => roll(result.notes, "Piano roll", true),
    }),
  );
}

/** @type {import("./main.js").ViewMaker} */
export async function transcribeView() {
  const status = new Status();
  const output = el("div");
  /** @type {File | undefined} */
  let take;
  const library = select("library", []);
  const options = form(
    () => run(),
    field("Tempo", input("tempo", "guess"), "narrow"),
    field("Metre", input("time", "guess"), "narrow"),
    field("Upbeat", input("upbeat", "guess"), "narrow"),
    field("Key", input("key", "guess"), "narrow"),
    field("Patterns", library),
  );
  options.addEventListener("change", () => run());

  function run(file = take, reading = 1) {
    if (!(take = file)) return;
    const parameters = {
      ...valuesOf(options),
      ...(reading > 1 && { reading }),
      ...(library.value === NO_PATTERNS && { library: "", "no-patterns": true }),
    };
    status.during("Transcribing…", json("/transcribe", parameters, file), (/** @type {Transcription} */ result) => {
      const download = (/** @type {string} */ as) =>
        status.during(
          "Writing…",
          call("/transcribe", { ...parameters, as }, file).then((response) => response.blob()),
          (blob) => {
            save(blob, `${result.title}.${as}`);
            return `Saved as ${result.title}.${as}.`;
          },
        );
      const others = result.readings.length > 1 && readings(result, reading, (other) => run(file, other));
      fill(output, view(result, download, others));
      return `${counted(result.bars.length, "bar")} of ${result.time_signature} in ${result.key}, at about ${Math.round(result.beats_per_minute)} beats a minute.`;
    });
  }

  async function listLibraries() {
    const chosen = library.value;
    /** @type {{library: string}[]} */
    const known = (await json("/libraries")).libraries;
    const choices = [
      [BUILT_IN, "Built in"],
      [NO_PATTERNS, "None"],
      ...known.map((entry) => [entry.library, `Library “${entry.library}”`]),
    ];
    fill(library, ...choices.map(([value, label]) => el("option", { value, selected: value === chosen }, label)));
  }

  const singing = { label: "Start recording", advice: "Sing or play one line at a steady pace.", longest_s: 300 };
  return {
    element: el(
      "div",
      {},
      ...heading("Transcribe", "Play freely, without a click, and get a score."),
      el(
        "section",
        { class: "card" },
        tabs([
          ["File", dropZone("Drop a MIDI performance or a recording here, or choose one", ([file]) => run(file))],
          ["Play", keyboard("Transcribe", status, { done: run })],
          ["Sing", microphone(singing, status, { done: run })],
        ]),
        options,
        hint("Whatever you fill in, such as 96, 3/4, 1/8 or F#m, makes the rest surer."),
      ),
      status.element,
      output,
    ),
    enter: listLibraries,
  };
}
