// The search view.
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
  select,
  tabs,
  valuesOf,
} from "./dom.js";
import { SIGNIFICANT, answerView } from "./hits.js";
import { keyboard, tapPad } from "./keyboard.js";
import { microphone } from "./microphone.js";

const EXAMPLES = {
  notes: "E D C D E E E D D D E G G",
  abc: "[K:D] FFGA|AGFE|DDEF|F>E E2",
  parsons: "*RUURDDDDRUURDR",
  taps: "3 1 4 4 4 8 3 1 4 4 4 8",
};

/** @param {(parameters: Record<string, string>) => unknown} search */
function typing(search) {
  const kind = select("kind", [
    ["notes", "Note names"],
    ["abc", "ABC"],
    ["parsons", "Parsons code"],
    ["taps", "Note lengths"],
  ]);
  const text = input("text", EXAMPLES.notes);
  kind.addEventListener("change", () => (text.placeholder = EXAMPLES[/** @type {keyof EXAMPLES} */ (kind.value)]));
  const submit = () => search({ [kind.value]: (text.value ||= text.placeholder) });
  return el(
    "div",
    {},
    form(
      submit,
      field("The tune", text, "grow"),
      field("Written as", kind),
      el("button", { class: "primary" }, "Search"),
    ),
    hint("Any key will do. Octaves and lengths are optional, as in g4/8 or F#5/4, and ? stands for any note."),
  );
}

/** @type {import("./main.js").ViewMaker} */
export async function searchView() {
  const status = new Status();
  const results = el("div");
  let again = () => {};
  const check = (/** @type {string} */ name, /** @type {string} */ label) =>
    el("label", {}, el("input", { type: "checkbox", name }), ` ${label}`);
  const options = form(
    () => again(),
    check("from-start", "From the beginning"),
    check("contour", "Contour only"),
    check("ignore-repeats", "Ignore repeated notes"),
    check("exact-pitch", "In this key only"),
    el(
      "div",
      { class: "row fields" },
      field(
        "Hear it as",
        select("as", [
          ["", "Guess"],
          ["hum", "A hum"],
          ["melody", "Exact notes"],
          ["rhythm", "Rhythm only"],
        ]),
      ),
      field("Title", input("title")),
      field("Composer", input("composer")),
      field("Metre", input("metre", "6/8"), "narrow"),
    ),
  );
  options.addEventListener("change", () => again());

  /** @type {(parameters: import("./api.js").Parameters, file?: File) => Promise<void>} */
  function search(parameters, file) {
    again = () => search(parameters, file);
    const chosen = Object.entries(valuesOf(options)).filter(([, value]) => value);
    fill(results);
    const work = json("/search", { top: 8, ...parameters, ...Object.fromEntries(chosen), alignments: 1 }, file);
    return status.during("Searching…", work, (/** @type {import("./api.js").Answer} */ answer) => {
      if (parameters.piece) answer.hits = answer.hits.filter((hit) => String(hit.id) !== parameters.piece);
      fill(results, ...answerView(answer));
      const found = answer.hits.filter((hit) => hit.evalue <= SIGNIFICANT).length;
      if (parameters.piece)
        return `${found ? counted(found, "likely variant") : "No likely variant"} of “${answer.query}” among ${counted(answer.pieces, "piece")}.`;
      if (found) return `The best match is “${answer.hits[0].title}”.`;
      return `Nothing stands out from chance among ${counted(answer.pieces, "piece")}. A longer stretch of the tune would tell more.`;
    });
  }

  const withFile = (/** @type {File} */ file) => search({}, file);
  const { pieces, temporary } = await info;
  const humming = {
    label: "Start humming",
    advice: "Hum, sing or whistle any part of the tune for about ten seconds, in any key.",
    longest_s: 30,
  };
  return {
    element: el(
      "div",
      {},
      ...heading(
        "Find a tune",
        `Hum, tap, play or type a little of it. Searching ${counted(pieces, temporary ? "starter tune" : "piece")}.`,
      ),
      el(
        "section",
        { class: "card" },
        tabs([
          ["Hum", microphone(humming, status, withFile)],
          ["Tap", tapPad(withFile)],
          ["Play", keyboard("Search", status, (file) => search({ as: "hum" }, file))],
          ["Type", typing(search)],
          [
            "File",
            dropZone("Drop a recording, a MIDI file or a score here, or choose one", ([file]) => withFile(file)),
          ],
        ]),
        el("details", {}, el("summary", {}, "Options"), options),
      ),
      status.element,
      results,
    ),
    enter: ([piece, line = "0"]) => piece && search({ piece, line, iterations: 3, top: 20 }),
  };
}
