// Which parts of the query match which pieces, drawn along the query as BLAST draws its hits.
import { el, hashOf, hint, where } from "./dom.js";

/** @typedef {import("./api.js").Hit} Hit */
/** @typedef {import("./api.js").Answer} Answer */
/** @typedef {import("./api.js").QuerySpan} QuerySpan */

const MAPPED_EVALUE = 0.1;
const LEAST_LEFT_OUT = 10; // notes of the query; with fewer, the list of hits says it all

/** @type {(span: QuerySpan) => number} */
const notesIn = (span) => span.last_note - span.first_note + 1;

/**
 * Typed notes have made-up seconds, so they are counted.
 * @type {(span: QuerySpan, answer: Answer) => string}
 */
const nameOf = (span, answer) =>
  span.bars || !answer.read_as ? where(span) : `notes ${span.first_note + 1}–${span.last_note + 1}`;

/** @type {(hit: Hit, answer: Answer, significant: number) => HTMLElement} */
function row(hit, answer, significant) {
  const percent = (/** @type {number} */ notes) => `${(100 * notes) / answer.query_notes}%`;
  const blocks = hit.passages.map(({ in_query, evalue }) => {
    const block = el("span", { class: evalue <= significant ? "sure" : "" });
    block.style.left = percent(in_query.first_note);
    block.style.width = percent(notesIn(in_query));
    return block;
  });
  const places = hit.passages.map((passage) => `your ${nameOf(passage.in_query, answer)} as its ${where(passage)}`);
  return el(
    "li",
    {},
    el("a", { href: hashOf(`piece/${hit.id}`, {}) }, hit.title),
    el("div", { class: "track", "aria-hidden": "true" }, ...blocks),
    hint(places.join("; ")),
  );
}

/**
 * Nothing unless a significant hit matches only a part of the query.
 * @type {(hits: Hit[], answer: Answer, significant: number) => HTMLElement | undefined}
 */
export function queryMap(hits, answer, significant) {
  const isPartial = (/** @type {Hit} */ hit) => notesIn(hit.in_query) + LEAST_LEFT_OUT <= answer.query_notes;
  if (!hits.some((hit) => hit.evalue <= significant && isPartial(hit))) return undefined;
  const rows = hits.filter((hit) => hit.evalue <= MAPPED_EVALUE).map((hit) => row(hit, answer, significant));
  return el(
    "section",
    { class: "card query-map" },
    el("h2", {}, "Along your query"),
    el("ol", { class: "plain" }, ...rows),
    hint("A solid passage is significant by itself. An outlined one may be chance."),
  );
}
