// What a search heard, and what it found.
import { call, json } from "./api.js";
import { describe } from "./collection.js";
import { button, counted, el, hashOf, hint, where } from "./dom.js";
import { colour, score } from "./engrave.js";
import { variantsHash } from "./families.js";
import { queryMap } from "./query_map.js";
import { roll } from "./roll.js";
import { notesPlayer, piecePlayer, playButton } from "./sound.js";

/** @typedef {import("./api.js").Hit} Hit */
/** @typedef {import("./api.js").Answer} Answer */

export const SIGNIFICANT = 0.01;
const DRAWN_HITS = 3; // besides the significant ones
const LIVE_HITS = 3;

/** @type {(evalue: number) => {verdict: string, kind: string, reason: string}} */
function inWords(evalue) {
  const odds = Number((1 / evalue).toPrecision(1)).toLocaleString("en");
  const rarity = `Chance would give so good a match ${evalue < 1e-6 ? "less than once in a million" : `about once in ${odds}`} searches`;
  if (evalue <= SIGNIFICANT)
    return { verdict: evalue < 1e-4 ? "Almost certainly" : "Very likely", kind: "sure", reason: rarity };
  if (evalue < 0.5) return { verdict: "Possibly", kind: "maybe", reason: rarity };
  return {
    verdict: "May be chance",
    kind: "",
    reason: `About ${counted(Math.max(1, Math.round(evalue)), "piece")} would match as well by chance`,
  };
}

/** @param {Hit} hit */
function particulars(hit) {
  const shift = Math.round(hit.transposition ?? 0);
  const pace = hit.tempo_ratio ?? 1;
  return [
    hit.part,
    where(hit),
    shift !== 0 && `yours is ${counted(Math.abs(shift), "semitone")} ${shift > 0 ? "higher" : "lower"}`,
    Math.abs(Math.log(pace)) > 0.1 && `at ${pace.toFixed(1)}× its tempo`,
    hit.taught && "the search learnt from this hit",
  ]
    .filter(Boolean)
    .join(" · ");
}

/**
 * The matched notes, with the query moved to their key and tempo and laid over them.
 * @type {(hit: Hit, answer: Answer) => Element | undefined}
 */
function overlay(hit, { heard, any_octave }) {
  const pairs = hit.alignment.flatMap(({ heard: index, onset_s, pitch }) =>
    index === null || onset_s === null || pitch === null ? [] : [{ event: heard[index], onset_s, pitch }],
  );
  const wrap = pairs.findIndex((pair, k) => k > 0 && pair.onset_s < pairs[k - 1].onset_s);
  if (wrap > 0) pairs.length = wrap;
  if (pairs.length < 2) return undefined;
  const [first, last] = [pairs[0], pairs[pairs.length - 1]];
  const pace = (last.onset_s - first.onset_s) / (last.event.onset_s - first.event.onset_s || 1);
  const notes = pairs.map(({ onset_s, pitch }) => {
    const end_s = pairs.find((pair) => pair.onset_s > onset_s)?.onset_s ?? Math.max(hit.end_s, onset_s + 0.1);
    return { onset_s, pitch, duration_s: end_s - onset_s, kind: "matched" };
  });
  /** @type {(own: number, matched: number) => number} */
  const near = (own, matched) => (any_octave ? own - 12 * Math.round((own - matched) / 12) : own);
  const query = pairs.map(({ event, pitch }) => ({
    onset_s: first.onset_s + pace * (event.onset_s - first.event.onset_s),
    duration_s: pace * event.duration_s,
    pitch:
      event.pitch === null || hit.transposition === null ? pitch + 0.9 : near(event.pitch - hit.transposition, pitch),
    kind: "query",
  }));
  return roll([...notes, ...query], "Your notes laid over the piece's");
}

/** @param {Hit} hit */
const matchedNotes = (hit) => hit.alignment.flatMap(({ heard, note }) => (heard === null ? [] : (note ?? [])));

/** @type {(hit: Hit, tag: "h3" | "h4") => HTMLElement[]} */
function caption(hit, tag) {
  const { verdict, kind } = inWords(hit.evalue);
  const href = hashOf(`piece/${hit.id}`, { match: [...new Set(matchedNotes(hit))].join(".") });
  const aliases = hit.titles.length > 1 ? `also “${hit.titles.slice(1, 3).join("”, “")}” · ` : "";
  return [
    el(
      "div",
      { class: "row apart" },
      el(tag, {}, el("a", { href }, hit.title)),
      el("span", { class: `badge ${kind}` }, verdict),
    ),
    hint(aliases + describe(hit)),
  ];
}

/** @type {(hit: Hit, answer: Answer, drawn: boolean, settings?: Hit[]) => HTMLElement} */
function card(hit, answer, drawn, settings) {
  const { reason } = inWords(hit.evalue);
  const pictures = el("div");
  const draw = () => {
    const musicxml = async () =>
      (await call(`/pieces/${hit.id}/score`, { line: hit.line, from: hit.start_s, to: hit.end_s })).text();
    const ready = (/** @type {Element} */ box) =>
      colour(
        box,
        matchedNotes(hit).map((note) => `n${note}`),
        "matched",
      );
    pictures.append(
      score(`The notation of ${where(hit)}, with the matched notes coloured`, musicxml, { excerpt: true, ready }),
      overlay(hit, answer) ?? "",
    );
    show.remove();
  };
  const show = button("Show the notes", draw);
  const element = el(
    "li",
    { class: settings ? "card hit" : "setting" },
    ...caption(hit, settings ? "h3" : "h4"),
    hint(particulars(hit)),
    pictures,
    el(
      "div",
      { class: "row apart" },
      el(
        "div",
        { class: "row" },
        playButton("Play from here", async () => piecePlayer(await json(`/pieces/${hit.id}`), hit.start_s)),
        show,
        el("a", { class: "button", href: `#search/${hit.id}/${hit.line}` }, "Find variants"),
      ),
      hint(`${reason} (E = ${hit.evalue < 0.001 ? hit.evalue.toExponential(0) : Number(hit.evalue.toPrecision(2))}).`),
    ),
    settings &&
      settings.length > 0 &&
      el(
        "details",
        {},
        el("summary", {}, `${counted(settings.length, "more setting")} of this tune`),
        el("ol", { class: "plain" }, ...settings.map((setting) => card(setting, answer, true))),
        el("a", { class: "button", href: variantsHash([hit, ...settings]) }, "Align the settings"),
      ),
  );
  if (drawn) draw();
  return element;
}

/**
 * The hits in lists, one for each tune, the best first.
 * @param {Hit[]} hits
 */
const byTune = (hits) =>
  [...new Set(hits.map((hit) => hit.tune))].map((tune) => hits.filter((hit) => hit.tune === tune));

/**
 * What leads so far, while the hum or the playing goes on.
 * @param {Answer} answer
 */
export const liveView = (answer) =>
  el(
    "ol",
    { class: "plain live", "aria-label": "The best matches so far" },
    ...byTune(answer.hits)
      .slice(0, LIVE_HITS)
      .map(([hit]) => el("li", { class: "card" }, ...caption(hit, "h3"))),
  );

/**
 * `origin` is the piece whose variants were sought, if any.
 * @type {(answer: Answer, more: import("./dom.js").Child, origin?: string) => import("./dom.js").Child[]}
 */
export function answerView(answer, more, origin) {
  const heard = answer.heard.map((event) => ({ ...event, pitch: event.pitch ?? 72, kind: "query" }));
  const noun = answer.as === "tap" || answer.as === "rhythm" ? "tap" : "note";
  const legend = el(
    "p",
    { class: "soft small" },
    el("span", { class: "key-matched" }, "▬ the piece"),
    "   ",
    el("span", { class: "key-query" }, "— your notes"),
  );
  const sure = answer.hits[0]?.evalue <= SIGNIFICANT;
  const likely = answer.hits.filter((hit) => hit.evalue <= SIGNIFICANT);
  /** @type {(tune: Hit[], rank: number) => HTMLElement} */
  const tuneCard = ([hit, ...settings], rank) =>
    card(hit, answer, hit.evalue <= SIGNIFICANT || (!sure && rank < DRAWN_HITS), settings);
  const bestSettings = byTune(answer.hits).map(([hit]) => hit);
  return [
    queryMap(bestSettings, answer, SIGNIFICANT),
    answer.hits.length > 0 &&
      el("div", { class: "row apart captioned" }, el("h2", {}, sure ? "Matches" : "The nearest pieces"), legend),
    el("ol", { class: "plain" }, ...byTune(answer.hits).map(tuneCard)),
    el(
      "div",
      { class: "row" },
      more,
      origin &&
        likely.length > 0 &&
        el("a", { class: "button", href: variantsHash([{ id: Number(origin) }, ...likely]) }, "Align the variants"),
    ),
    el(
      "section",
      { class: "card" },
      el(
        "div",
        { class: "row apart" },
        el(
          "span",
          {},
          `Heard ${counted(heard.length, noun)}${answer.heard_in ? ` of ${answer.heard_in}` : ""} (${answer.as})`,
        ),
        playButton("Listen", () => notesPlayer(heard)),
      ),
      roll(heard, "What was heard"),
    ),
  ];
}
