// The one box for a typed tune, with the notation of what the server makes of it.
import { json } from "./api.js";
import { el, field, fill, form, hint, input, messageOf } from "./dom.js";
import { colour, score } from "./engrave.js";
import { roll } from "./roll.js";

const EXAMPLE = "E D C D E E E D D D E G G";
const PAUSE_MS = 350;
const MOST_ROWS = 6;
const ONE_LINE_NOTES = 32;

/** @typedef {{read_as: string, any_octave: boolean, timed: boolean, pitches: (number | null)[], musicxml?: string}} Reading */

/** @param {Reading} reading */
function readingView({ read_as, any_octave, timed, pitches, musicxml }) {
  const steps = pitches.flatMap((pitch, onset_s) =>
    pitch === null ? [] : { pitch, onset_s, duration_s: 1, kind: "query" },
  );
  const fallback = () => roll(steps, "The shape that was understood");
  const wildcards = pitches.flatMap((pitch, index) => (pitch === null ? `n${index}` : []));
  const ready = (/** @type {Element} */ box) => colour(box, wildcards, "wildcard");
  const leeway = [!timed && "any rhythm", any_octave && "leaps either way"].filter(Boolean).join(", ");
  return [
    musicxml
      ? score("The notes that were understood", () => musicxml, {
          fallback,
          ready,
          incipit: pitches.length <= ONE_LINE_NOTES,
        })
      : fallback(),
    hint(`Read as ${read_as}${leeway && ` (${leeway})`}.`),
  ];
}

/** @param {(parameters: Record<string, string>) => unknown} search */
export function typing(search) {
  const text = el("textarea", { rows: "1", placeholder: EXAMPLE, autocapitalize: "off", spellcheck: "false" });
  const advice = hint("Note names (C D Eb, ? for any), ABC, scale degrees (1 1 5 5 6 6 5) or a contour (*RUURDD).");
  const understood = el("div", { class: "understood", "aria-live": "polite" }, advice);
  let timer = 0;

  async function preview() {
    clearTimeout(timer);
    const notes = text.value;
    text.rows = 1;
    while (text.rows < MOST_ROWS && text.scrollHeight > text.clientHeight) text.rows += 1;
    const shown =
      notes.trim().length < 3
        ? [advice]
        : await json("/typed", { notes }).then(readingView, (error) => [hint(messageOf(error))]);
    if (notes === text.value) fill(understood, ...shown);
  }

  const submit = () => search({ notes: (text.value ||= EXAMPLE) });
  text.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(preview, PAUSE_MS);
  });
  text.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || event.shiftKey) return;
    event.preventDefault();
    submit();
  });
  return {
    element: el(
      "div",
      {},
      form(submit, field("The tune", text, "grow"), el("button", { class: "primary" }, "Search")),
      understood,
    ),
    /** @param {string} notes */
    show(notes) {
      text.value = notes;
      preview();
    },
  };
}

/** @param {(parameters: Record<string, string>) => unknown} search */
export function typedRhythm(search) {
  const text = input("taps", "3 1 4 4 4 8 3 1 4 4 4 8");
  return el(
    "details",
    {},
    el("summary", {}, "Type the rhythm instead"),
    form(
      () => search({ taps: (text.value ||= text.placeholder) }),
      field("Note lengths", text, "grow"),
      el("button", {}, "Search these lengths"),
    ),
  );
}
