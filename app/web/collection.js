// The collection view: browsing, adding and removing. Its address holds the filters and the order.
import { call, info, json } from "./api.js";
import {
  Status,
  counted,
  dropZone,
  el,
  field,
  fill,
  form,
  hashOf,
  heading,
  hint,
  input,
  messageOf,
  pager,
  select,
  setValues,
  valuesOf,
} from "./dom.js";
import { score } from "./engrave.js";

/** @typedef {import("./api.js").Summary} Summary */
/** @typedef {{field: string, value: string, pieces: number}} Facet */

const FACETS = { type: "Type", key: "Key", metre: "Metre", composer: "Composer", origin: "Origin", book: "Book" };
const FACET_VALUES = 60;
const LIMIT = 25;

/** @param {() => unknown} added */
function adding(added) {
  const status = new Status();
  const progress = el("progress", { hidden: true, "aria-label": "Files added" });
  const failures = el("ul", { class: "small" });

  /** @param {File[]} files */
  async function add(files) {
    Object.assign(progress, { hidden: false, max: files.length, value: 0 });
    fill(failures);
    let pieces = 0;
    for (const file of files) {
      status.say(`Reading ${file.name}…`);
      try {
        pieces += (await json("/pieces", {}, file)).pieces;
      } catch (error) {
        failures.append(el("li", {}, `${file.name}: ${messageOf(error)}`));
      }
      progress.value += 1;
    }
    progress.hidden = true;
    const failed = failures.childElementCount;
    status.say(
      `Added ${counted(pieces, "piece")}.${failed ? ` ${counted(failed, "file")} could not be read:` : ""}`,
      failed > 0,
    );
    added();
  }
  return el(
    "div",
    {},
    dropZone("Drop scores, MIDI files, zip archives or recordings here to add them, or choose some", add, true),
    progress,
    status.element,
    failures,
  );
}

/**
 * What tells a piece from another of its name. Where it names no book, its file stands for one.
 * @param {Summary} piece
 */
export const describe = ({ composer, type, key, metre, book, source }) =>
  [composer, type, key, metre, book || source.split("/").pop()].filter(Boolean).join(" · ");

/**
 * Removes the piece if the user agrees, and says whether they did.
 * @param {Summary} piece
 */
export async function confirmRemoval({ id, title }) {
  if (!confirm(`Take “${title}” out of the collection? A file that was indexed from a folder stays there.`))
    return false;
  await json(`/pieces/${id}/remove`, {}, null);
  return true;
}

/** @type {(current: string, lead: string) => HTMLElement[]} */
export const collectionHeading = (current, lead) => [
  ...heading("Collection", lead),
  el(
    "nav",
    { "aria-label": "Parts of the collection" },
    ...Object.entries({ collection: "Pieces", families: "Tune families", duplicates: "Duplicates" }).map(
      ([view, label]) => el("a", { href: `#${view}`, "aria-current": view === current && "page" }, label),
    ),
  ),
];

/** @type {(piece: Summary, remove?: (piece: Summary) => unknown) => HTMLElement} */
function entry(piece, remove) {
  const musicxml = async () => (await call(`/pieces/${piece.id}/incipit`)).text();
  const aliases = piece.titles.length > 1 ? ` ${piece.titles.slice(1).join("; ")}` : "";
  return el(
    "li",
    { class: "entry" },
    el(
      "div",
      {},
      el("a", { href: `#piece/${piece.id}` }, piece.title),
      el("span", { class: "soft small" }, aliases),
      hint(describe(piece)),
    ),
    score(`The opening of ${piece.title}`, musicxml, { incipit: true }),
    remove &&
      el(
        "button",
        { type: "button", class: "quiet", "aria-label": `Remove ${piece.title}`, click: () => remove(piece) },
        "✕",
      ),
  );
}

/** @type {(menu: HTMLSelectElement, facets: Facet[], wish?: string) => void} */
function offer(menu, facets, wish = "") {
  const options = facets.flatMap(({ field: name, value, pieces }) =>
    name === menu.name
      ? el("option", { value: name === "metre" ? value : `=${value}` }, `${value} (${pieces.toLocaleString("en")})`)
      : [],
  );
  // The server shows one spelling of a value, which need not be the one in the address.
  const own = options.find(({ value }) => value.toLowerCase() === wish.toLowerCase());
  if (own) own.value = wish;
  else if (wish) options.unshift(el("option", { value: wish }, wish.replace(/^=/, "")));
  fill(menu, el("option", { value: "" }, "Any"), ...options).value = wish;
  /** @type {HTMLElement} */ (menu.parentElement).hidden = options.length === 0;
}

/** @type {import("./main.js").ViewMaker} */
export async function collectionView() {
  const { read_only, temporary, pieces: count } = await info;
  const status = new Status();
  const list = el("div");
  const menus = Object.keys(FACETS).map((name) => select(name, []));
  const orders = Object.entries({ title: "Title", ...FACETS, notes: "Length", added: "Date added", source: "File" });
  const filters = form(
    () => show(valuesOf(filters)),
    field("Title, lyrics or any other field", input("text"), "grow"),
    field("Sort by", select("sort", orders)),
    field(
      "Order",
      select("descending", [
        ["", "Rising"],
        ["true", "Falling"],
      ]),
    ),
    el("div", { class: "facets" }, ...Object.values(FACETS).map((label, index) => field(label, menus[index]))),
  );
  filters.addEventListener("input", () => show(valuesOf(filters)));
  /** @type {Record<string, string>} */
  let shown = {};
  const remove = (/** @type {Summary} */ piece) => status.during("", confirmRemoval(piece), () => void show(shown));

  /** @param {Record<string, string>} wishes */
  function show(wishes) {
    shown = wishes;
    if (list.isConnected) history.replaceState(null, "", hashOf("collection", wishes));
    const offset = Number(wishes.offset ?? 0);
    const turn = (/** @type {number} */ to) =>
      show({ ...wishes, offset: String(to) }).then(() => filters.scrollIntoView());
    const work = json("/pieces", { ...wishes, limit: LIMIT, facets: FACET_VALUES });
    return status.during("Looking…", work, ({ total, pieces, facets }) => {
      if (total > 0 && offset >= total) return void show({ ...wishes, offset: "" });
      for (const menu of menus) offer(menu, facets, wishes[menu.name]);
      const entries = pieces.map((/** @type {Summary} */ piece) => entry(piece, read_only ? undefined : remove));
      fill(list, el("ol", { class: "plain" }, ...entries), pager({ offset, limit: LIMIT, total }, turn));
      return total ? counted(total, "piece") : "No piece fits.";
    });
  }

  const passing =
    "These are the starter tunes. What you change lasts until the server stops; start it with --db to keep a collection.";
  return {
    element: el(
      "div",
      {},
      ...collectionHeading("collection", temporary ? passing : "Everything that a search looks through."),
      !read_only &&
        el(
          "details",
          { open: temporary || count === 0 },
          el("summary", {}, "Add files"),
          adding(() => show(shown)),
        ),
      el("section", { class: "card" }, filters, status.element, list),
    ),
    enter: (_, parameters) => {
      const wishes = { sort: "title", ...parameters };
      setValues(filters, wishes);
      show(wishes);
    },
  };
}
