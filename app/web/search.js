// The search view. Its address holds the query and the options, so a search can be shared and gone back to.
import { info, json } from "./api.js";
import {
  Status,
  button,
  checkbox,
  counted,
  dropZone,
  el,
  field,
  fill,
  form,
  hashOf,
  heading,
  input,
  select,
  setValues,
  tabs,
  valuesOf,
} from "./dom.js";
import { searchHistory } from "./history.js";
import { SIGNIFICANT, answerView, liveView } from "./hits.js";
import { keyboard, tapPad } from "./keyboard.js";
import { microphone } from "./microphone.js";
import { timelineZone } from "./timeline.js";
import { typedRhythm, typing } from "./typing.js";

/** @typedef {import("./api.js").Answer} Answer */
/** @typedef {Record<string, string>} Words */

const [FIRST_HITS, MOST_HITS, ADDRESSED_NOTES] = [8, 512, 200];
const HUMMING = {
  label: "Start humming",
  advice: "Hum, sing or whistle any part of the tune, in any key. It stops by itself when it is sure.",
  longest_s: 30,
};

/**
 * A take cannot go into an address, so what was heard in it does. Only this page still has the take itself.
 * @type {(answer: Answer) => Words}
 */
function typedFrom({ as, heard: all }) {
  const heard = all.slice(0, ADDRESSED_NOTES);
  if (heard[0].pitch === null) return { taps: heard.map(({ onset_s }) => Math.round(1000 * onset_s)).join(" "), as };
  const turns = heard.map(({ pitch }) => 2 * Math.PI * (pitch ?? 0));
  const sum = (/** @type {(turn: number) => number} */ part) => turns.reduce((total, turn) => total + part(turn), 0);
  const tuning = Math.atan2(sum(Math.sin), sum(Math.cos)) / (2 * Math.PI);
  const notes = heard.map(({ pitch, onset_s, duration_s }, k) => {
    const span_s = k + 1 < heard.length ? heard[k + 1].onset_s - onset_s : duration_s;
    return `${Math.round((pitch ?? 0) - tuning)}:${Math.max(2 * span_s, 0.01).toFixed(2)}`;
  });
  return { notes: notes.join(" "), as };
}

/** @type {(answer: Answer, variants: boolean) => string} */
function verdict({ hits, query, pieces }, variants) {
  const found = hits.filter((hit) => hit.evalue <= SIGNIFICANT).length;
  const among = `among ${counted(pieces, "piece")}`;
  if (variants) return `${found ? counted(found, "likely variant") : "No likely variant"} of “${query}” ${among}.`;
  if (found) return `The best match is “${hits[0].title}”.`;
  return `Nothing stands out from chance ${among}. A longer stretch of the tune would tell more.`;
}

/** @param {() => unknown} changed */
function optionsForm(changed) {
  const hearings = select("as", [
    ["", "Guess"],
    ["hum", "A hum"],
    ["played", "An instrument"],
    ["melody", "Exact notes"],
    ["tap", "Taps"],
    ["rhythm", "Rhythm only"],
  ]);
  const options = form(
    changed,
    field("Title", input("title"), "grow"),
    field("Composer", input("composer"), "grow"),
    field("Book", input("book"), "grow"),
    field("Any field", input("text"), "grow"),
    field("Tune type", input("type", "reel"), "narrow"),
    field("Key", input("key", "D dorian"), "narrow"),
    field("Metre", input("metre", "6/8"), "narrow"),
    field("Hear it as", hearings),
    field("Notes at once", input("polyphony", "guess"), "narrow"),
    el(
      "div",
      { class: "row fields" },
      checkbox("from-start", "From the beginning"),
      checkbox("contour", "Contour only"),
      checkbox("ignore-repeats", "Ignore repeated notes"),
      checkbox("exact-pitch", "In this key only"),
    ),
  );
  options.addEventListener("change", changed);
  return options;
}

/** @type {import("./main.js").ViewMaker} */
export async function searchView() {
  const status = new Status();
  const results = el("div", { class: "results" });
  const earlier = searchHistory();
  const [title, lead] = heading("Find a tune", "");
  /** @type {Map<string, File>} by the notes or taps that stand for it in an address */
  const takes = new Map();
  /** @type {Words} without the options */
  let query = {};
  let shownHash = "";
  let looks = 0; // at the take that is being made

  const options = optionsForm(() => Object.keys(query).length > 0 && go(query));
  const summary = el("summary");
  /** @returns {Words} */
  function chosen() {
    const given = Object.entries(valuesOf(options)).filter(([, value]) => value);
    summary.textContent = `Filters and options${given.length ? ` (${given.length} set)` : ""}`;
    return Object.fromEntries(given);
  }

  /** @param {Words} words */
  function go(words) {
    shownHash = "";
    const hash = hashOf("search", { ...words, ...chosen() });
    if (hash === location.hash) enter([], { ...words, ...chosen() });
    else location.hash = hash;
  }

  /** @type {(words: Words, top: number, take?: File) => Promise<Answer>} */
  function ask({ heard, ...words }, top, take = takes.get(words.notes ?? words.taps)) {
    const given = { ...(heard && { as: heard }), ...words, ...(take && { notes: "", taps: "" }) };
    return json("/search", { ...given, top, alignments: 1, ...(top > FIRST_HITS && { evalue: "inf" }) }, take);
  }

  /** @type {(answer: Answer, words: Words, top: number) => string} */
  function show(answer, words, top) {
    const more = answer.hits.length > 0 && top < Math.min(answer.pieces, MOST_HITS);
    if (words.piece) answer.hits = answer.hits.filter((hit) => String(hit.id) !== words.piece);
    const onward = () => status.during("Searching…", ask(words, 2 * top), (longer) => show(longer, words, 2 * top));
    fill(results, ...answerView(answer, more && button("More results", onward), words.piece));
    const label = words.piece
      ? `Variants of ${answer.query}`
      : words.heard
        ? `A take of ${counted(answer.heard.length, "note")}`
        : answer.query;
    earlier.add({
      hash: shownHash,
      query: label.slice(0, 60),
      found: answer.certain ? (answer.hits[0]?.title ?? "") : "",
    });
    return verdict(answer, Boolean(words.piece));
  }

  /** @type {(answer: Answer, take: File, count: number) => string} */
  function showTake(answer, take, count) {
    const { as, ...typed } = typedFrom(answer);
    takes.set(typed.notes ?? typed.taps, take);
    query = { ...typed, heard: as, ...(count > 1 && { looks: String(count) }) };
    shownHash = hashOf("search", { ...query, ...chosen() });
    if (element.isConnected) history.pushState(null, "", shownHash);
    return show(answer, { ...query, ...chosen() }, FIRST_HITS);
  }

  /** @type {(words?: Words) => import("./microphone.js").Listener} */
  const listener = (words = {}) => ({
    start: () => (looks = 0),
    async look(take, going) {
      const count = ++looks;
      const answer = await ask({ ...words, ...chosen(), looks: String(count) }, FIRST_HITS, take).catch(
        () => undefined,
      );
      if (!answer || !going()) return false;
      if (answer.certain) status.say(showTake(answer, take, count));
      else fill(results, liveView(answer));
      return answer.certain;
    },
    done: (take) => withTake(take, words, looks + 1),
  });

  /** @type {(take: File, words?: Words, count?: number) => Promise<void>} */
  function withTake(take, words = {}, count = 1) {
    fill(results);
    const work = ask({ ...words, ...chosen(), looks: String(count) }, FIRST_HITS, take);
    return status.during("Searching…", work, (answer) => showTake(answer, take, count));
  }

  const box = typing(go);
  const ways = tabs([
    ["Hum", microphone(HUMMING, status, listener())],
    ["Tap", el("div", {}, tapPad(withTake), typedRhythm(go))],
    ["Play", keyboard("Search", status, listener({ as: "hum" }))],
    ["Type", box.element],
    ["File", dropZone("Drop a recording, a MIDI file or a score here, or choose one", ([file]) => withTake(file))],
    ["Session", timelineZone(status, results, chosen)],
  ]);

  /** @type {(path: string[], given: Words) => Promise<void>} */
  async function enter([piece, line = "0"], given) {
    const counting = Promise.all([info, json("/pieces", { limit: 1 })]).then(([{ temporary }, { total }]) => {
      lead.textContent = `Hum, tap, play or type a little of it. Searching ${counted(total, temporary ? "starter tune" : "piece")}.`;
    });
    if (location.hash !== shownHash) {
      shownHash = location.hash;
      const words = piece ? { piece, line, iterations: "3", ...given } : given;
      setValues(options, words);
      query = Object.fromEntries(Object.entries(words).filter(([name]) => !options.elements.namedItem(name)));
      chosen();
      fill(results);
      status.say("");
      if (words.notes && !words.heard) {
        ways.choose("Type");
        box.show(words.notes);
      }
      const top = words.piece ? 3 * FIRST_HITS : FIRST_HITS;
      if (Object.keys(query).length) status.during("Searching…", ask(words, top), (answer) => show(answer, words, top));
    }
    await counting;
  }

  const element = el(
    "div",
    { class: "searching" },
    title,
    lead,
    el("section", { class: "card" }, ways, el("details", {}, summary, options)),
    status.element,
    results,
    earlier.element,
  );
  return { element, enter };
}
