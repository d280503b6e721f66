// Notation, engraved by Verovio in a worker.
import { info } from "./api.js";
import { el } from "./dom.js";

/** @type {[glyphs: RegExp, plain: string][]} */
const ACCIDENTALS = [
  [/[\ue260\uea64\ued60]/, "♭"],
  [/[\ue261\uea65\ued61]/, "♮"],
  [/[\ue262\uea66\ued62]/, "♯"],
];

/** @type {Worker | undefined} */
let worker;
/** @type {((pages: string[]) => void)[]} */
const waiting = [];

/** @type {(musicxml: string, options: object) => Promise<string[]>} */
function pagesOf(musicxml, options) {
  if (!worker) {
    worker = new Worker("engraver.js", { type: "module" });
    worker.onmessage = ({ data }) => waiting.shift()?.(data);
    worker.onerror = () => waiting.splice(0).forEach((resolve) => resolve([]));
  }
  worker.postMessage({ musicxml, options });
  return new Promise((resolve) => waiting.push(resolve));
}

/** @param {string} page */
function elementOf(page) {
  const plain = page.replace(/<style[^]*?<\/style>/g, "").replace(/ style="[^"]*"/g, "");
  const root = new DOMParser().parseFromString(plain, "image/svg+xml").documentElement;
  root.querySelectorAll("script, foreignObject, a, title, desc").forEach((element) => element.remove());
  root.querySelectorAll("[color]").forEach((element) => element.removeAttribute("color"));
  root.setAttribute(
    "viewBox",
    `0 0 ${["width", "height"].map((side) => parseFloat(root.getAttribute(side) ?? "")).join(" ")}`,
  );
  // The accidentals of chord symbols come in a music font, which the page does not load.
  for (const sign of root.querySelectorAll(".harm tspan[font-family]")) {
    const text = ACCIDENTALS.find(([glyphs]) => glyphs.test(sign.textContent ?? ""))?.[1];
    if (!text) continue;
    sign.textContent = text;
    sign.removeAttribute("font-family");
    sign.setAttribute(
      "font-size",
      sign.closest(".harm")?.querySelector("[font-size]:not([font-size='0px'])")?.getAttribute("font-size") ?? "",
    );
  }
  // A note is known by its id, which another score on the page may have too.
  root.querySelectorAll(".note[id]").forEach((note) => {
    note.setAttribute("data-note", note.id);
    note.removeAttribute("id");
  });
  return root;
}

/**
 * A box that fills with the score; with `fallback` if this build cannot engrave.
 * @param {string} label
 * @param {() => string | Promise<string>} musicxml
 * @param {{excerpt?: boolean, incipit?: boolean, transpose?: number, fallback?: () => Element,
 *   ready?: (score: HTMLElement) => void}} options
 */
export function score(label, musicxml, { excerpt = false, incipit = false, transpose = 0, fallback, ready } = {}) {
  const box = el("div", { class: `score ${excerpt ? "excerpt" : ""}`, role: "img", "aria-label": label });
  /** @type {Promise<string> | undefined} */
  let music;
  let drawnWidth = 0;
  const draw = async (/** @type {number} */ width) => {
    if (!(await info).engraving) return [];
    const scale = width < 500 || incipit ? 34 : 42;
    return pagesOf(await (music ??= Promise.resolve(musicxml())), {
      scale,
      transpose: transpose ? String(transpose) : "",
      breaks: incipit ? "none" : "auto",
      pageWidth: Math.round((100 * width) / scale),
    });
  };
  // Drawn once the box has a width, and again when that changes much, as when a phone is turned.
  new ResizeObserver(async () => {
    const width = box.clientWidth;
    if (!width || Math.abs(width - drawnWidth) < width / 5) return;
    const pages = await draw((drawnWidth = width)).catch(() => []);
    if (pages.length) box.replaceChildren(...pages.map(elementOf));
    else if (fallback) box.replaceChildren(fallback());
    else box.hidden = true;
    ready?.(box);
  }).observe(box);
  return box;
}

/**
 * Gives `kind` to the notes with these ids, and takes it from all others. Heads tied on have the id with "-2" and so on.
 * @type {(box: Element, ids: Iterable<string>, kind: string) => void}
 */
export function colour(box, ids, kind) {
  const wanted = new Set(ids);
  for (const note of box.querySelectorAll("[data-note]")) {
    const id = note.getAttribute("data-note") ?? "";
    note.classList.toggle(kind, wanted.has(id) || wanted.has(id.replace(/-\d+$/, "")));
  }
}
