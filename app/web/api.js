// The server's API, as described at /api/v1/openapi.json.

/**
 * @typedef {{onset_s: number, duration_s: number, pitch: number, velocity?: number}} Note
 * @typedef {{start_s: number, end_s: number, first_bar?: number | null, last_bar?: number | null, bars?: string,
 *   label?: string}} Span
 * @typedef {{id: number, source: string, title: string, composer: string, metre: string, note_count: number,
 *   titles: string[], type: string, key: string, origin: string, book: string}} Summary
 * @typedef {Summary & {notes: Note[], audio: boolean, printed: number[], fields: {name: string, text: string}[]}} Piece
 * @typedef {{heard: number | null, note: number | null, pitch: number | null, onset_s: number | null}} Pair
 * @typedef {Span & {first_note: number, last_note: number}} QuerySpan
 * @typedef {Span & {evalue: number, in_query: QuerySpan}} Passage
 * @typedef {Summary & Span & {evalue: number, line: number, part: string, transposition: number | null,
 *   tempo_ratio: number | null, alignment: Pair[], tune: number, taught: boolean, in_query: QuerySpan,
 *   passages: Passage[]}} Hit
 * @typedef {{onset_s: number, duration_s: number, pitch: number | null}} Heard
 * @typedef {{query: string, as: string, pieces: number, heard: Heard[], hits: Hit[], certain: boolean,
 *   any_octave?: boolean, heard_in?: string, read_as?: string, query_notes: number}} Answer
 * @typedef {{pieces: number, notes: number, read_only: boolean, temporary: boolean, engraving: boolean,
 *   formats: {name: string, extension: string}[]}} Info
 * @typedef {Record<string, string | number | boolean>} Parameters
 */

const UPLOAD_MIB = 64;

/** @type {(path: string, parameters?: Parameters) => string} */
export function address(path, parameters = {}) {
  const given = Object.entries(parameters).filter(([, value]) => value !== "");
  return `/api/v1${path}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

/**
 * Throws the server's own words if it refuses. A busy server is asked again.
 * @param {string} path
 * @param {Parameters} parameters
 * @param {File | FormData | null} [body] Anything but undefined makes it a POST.
 */
export async function call(path, parameters = {}, body = undefined) {
  if (body instanceof File && body.size > UPLOAD_MIB * 2 ** 20) {
    throw new Error(`This file is over ${UPLOAD_MIB} MiB, which is too large for the page. The command line takes it.`);
  }
  const url = address(path, body instanceof File ? { ...parameters, name: body.name } : parameters);
  for (let attempt = 0; ; attempt += 1) {
    const response = await fetch(url, { method: body === undefined ? "GET" : "POST", body }).catch(() => {
      throw new Error("The server does not answer. Is musicblast still running?");
    });
    if (response.ok) return response;
    if (response.status !== 503 || attempt === 3)
      throw new Error((await response.json().catch(() => ({}))).error ?? response.statusText);
    await new Promise((resolve) => setTimeout(resolve, 1000));
  }
}

/** @type {(...given: globalThis.Parameters<typeof call>) => Promise<any>} */
export const json = async (...given) => (await call(...given)).json();

/** @type {Promise<Info>} */
export const info = json("/info");
