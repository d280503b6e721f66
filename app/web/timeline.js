// What is played when in a long recording: a strip that plays from any tune, and the same as a list.
import { json } from "./api.js";
import { button, clock, counted, dropZone, el, fill, hint, save } from "./dom.js";
import { playButton } from "./sound.js";

/** @typedef {import("./api.js").Summary & {start_s: number, end_s: number, evalue: number}} Segment */
/** @typedef {{query: string, duration_s: number, segments: Segment[], labels: string}} Timeline */

/** @type {(file: File, from_s: number) => import("./sound.js").Player} */
const filePlayer = (file, from_s) => (ended) => {
  const url = URL.createObjectURL(file);
  const audio = new Audio(`${url}#t=${from_s}`);
  audio.addEventListener("ended", ended);
  audio.play().catch((error) => error.name === "AbortError" || ended());
  return () => {
    audio.pause();
    URL.revokeObjectURL(url);
  };
};

/** @type {(timeline: Timeline, file: File) => HTMLElement} */
function timelineView(timeline, file) {
  const percent = (/** @type {number} */ seconds) => `${(100 * seconds) / timeline.duration_s}%`;
  const blocks = timeline.segments.map((segment) => {
    const block = playButton(segment.title, () => filePlayer(file, segment.start_s));
    block.title = segment.title;
    block.style.left = percent(segment.start_s);
    block.style.width = percent(segment.end_s - segment.start_s);
    return block;
  });
  const rows = timeline.segments.map((segment) =>
    el(
      "li",
      { class: "row apart" },
      el(
        "div",
        { class: "row" },
        playButton(`${clock(segment.start_s)}–${clock(segment.end_s)}`, () => filePlayer(file, segment.start_s)),
        el("a", { href: `#piece/${segment.id}` }, segment.title),
      ),
      hint(`E = ${segment.evalue.toExponential(0)}`),
    ),
  );
  return el(
    "section",
    { class: "card" },
    el("div", { class: "strip" }, ...blocks),
    el("div", { class: "row apart" }, hint(clock(0)), hint(clock(timeline.duration_s))),
    el("ol", { class: "plain" }, ...rows),
    button("Save labels for Audacity", () => save(new Blob([timeline.labels]), "labels.txt")),
  );
}

/** @type {(status: import("./dom.js").Status, results: HTMLElement, chosen: () => Record<string, string>) => HTMLElement} */
export function timelineZone(status, results, chosen) {
  return dropZone("Drop a recording of a session or a concert here, to name what is played when", ([file]) => {
    fill(results);
    return status.during("Listening…", json("/timeline", chosen(), file), (/** @type {Timeline} */ timeline) => {
      if (timeline.segments.length === 0) return "No tune of the collection was recognised in this recording.";
      fill(results, timelineView(timeline, file));
      return `Named ${counted(timeline.segments.length, "tune")} in ${clock(timeline.duration_s)}.`;
    });
  });
}
