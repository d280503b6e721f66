// Piano rolls.

/** @typedef {import("./api.js").Note & {kind?: string, index?: number}} Bar A note, and the class to draw it in. */

/** @type {(tag: string, attributes: Record<string, string | number>) => SVGElement} */
function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  return element;
}

/** @type {(notes: Bar[], label: string, tall?: boolean) => SVGElement} */
export function roll(notes, label, tall = false) {
  const span = (/** @type {number[]} */ values) => [
    values.reduce((a, b) => Math.min(a, b)),
    values.reduce((a, b) => Math.max(a, b)),
  ];
  const [start, end] = span(notes.flatMap((note) => [note.onset_s, note.onset_s + note.duration_s]));
  const [low, high] = span(notes.map((note) => note.pitch));
  const viewBox = `${start} ${-high - 1.5} ${Math.max(end - start, 0.1)} ${high - low + 3}`;
  const picture = shape("svg", {
    viewBox,
    preserveAspectRatio: "none",
    class: `roll ${tall ? "tall" : ""}`,
    role: "img",
    "aria-label": label,
  });
  for (const { onset_s, duration_s, pitch, kind = "", index = "" } of notes) {
    const x2 = onset_s + Math.max(duration_s - (end - start) / 300, 0.7 * duration_s, (end - start) / 900);
    picture.append(shape("line", { x1: onset_s, x2, y1: -pitch, y2: -pitch, class: kind, "data-note": `n${index}` }));
  }
  return picture;
}
