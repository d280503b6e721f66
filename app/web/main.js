// Shows the view that the address names, such as #piece/12 or #search?notes=CDE. Views keep their state while others are shown.
import { alignView } from "./align.js";
import { collectionView } from "./collection.js";
import { el, fill, messageOf } from "./dom.js";
import { duplicatesView, familiesView, variantsView } from "./families.js";
import { patternsView } from "./patterns.js";
import { pieceView } from "./piece.js";
import { searchView } from "./search.js";
import { silence } from "./sound.js";
import { transcribeView } from "./transcribe.js";

/** @typedef {{element: HTMLElement, enter?: (words: string[], parameters: Record<string, string>) => unknown}} View */
/** @typedef {() => Promise<View>} ViewMaker */

const makers = new Map(
  Object.entries({
    search: searchView,
    collection: collectionView,
    piece: pieceView,
    families: familiesView,
    duplicates: duplicatesView,
    variants: variantsView,
    patterns: patternsView,
    transcribe: transcribeView,
    align: alignView,
  }),
);
const UNDER_COLLECTION = ["piece", "families", "duplicates", "variants"];
/** @type {Map<ViewMaker, Promise<View>>} */
const made = new Map();
const main = /** @type {HTMLElement} */ (document.querySelector("main"));

/** @param {Event} [navigation] */
async function show(navigation) {
  const { hash } = location;
  const [path, ...query] = hash.slice(1).split("?");
  const [word, ...words] = path.split("/");
  const name = makers.has(word) ? word : "search";
  const maker = makers.get(name) ?? searchView;
  silence();
  for (const link of document.querySelectorAll("header nav a")) {
    link.ariaCurrent =
      link.getAttribute("href") === `#${UNDER_COLLECTION.includes(name) ? "collection" : name}` ? "page" : null;
  }
  try {
    const making = made.get(maker) ?? maker();
    made.set(maker, making);
    const view = await making;
    if (hash !== location.hash) return;
    const arriving = !view.element.isConnected;
    if (arriving) fill(main, view.element);
    await view.enter?.(words, Object.fromEntries(new URLSearchParams(query.join("?"))));
    document.title = `${main.querySelector("h1")?.textContent ?? "Error"} · musicblast`;
    if (navigation && arriving) main.querySelector("h1")?.focus();
  } catch (error) {
    fill(main, el("p", { class: "status failed", role: "alert" }, messageOf(error)));
  }
}

// A file that misses its drop zone must not take the page's place.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", show);
show();
