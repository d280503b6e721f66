// Building the page. Text only ever goes in as text nodes, so no title can become markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | boolean | ((event: any) => unknown)>} attributes Functions are event listeners.
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

/**
 * @template {Element} Parent
 * @param {Parent} parent
 * @param {Child[]} children
 */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
  return parent;
}

/** @type {(label: string, click: () => unknown, kind?: string) => HTMLButtonElement} */
export const button = (label, click, kind = "") => el("button", { type: "button", class: kind, click }, label);

/** @type {(label: string, control: HTMLElement, kind?: string) => HTMLElement} */
export const field = (label, control, kind = "") => el("label", { class: `field ${kind}` }, label, control);

/** @type {(name: string, choices: [value: string, label: string][]) => HTMLSelectElement} */
export const select = (name, choices) =>
  el("select", { name }, ...choices.map(([value, label]) => el("option", { value }, label)));

/** @type {(name: string, placeholder?: string) => HTMLInputElement} */
export const input = (name, placeholder = "") =>
  el("input", { type: "text", name, placeholder, autocomplete: "off", autocapitalize: "off", spellcheck: "false" });

/** @type {(name: string, label: string) => HTMLElement} */
export const checkbox = (name, label) => el("label", {}, el("input", { type: "checkbox", name }), ` ${label}`);

/** @type {(text: string) => HTMLElement} */
export const hint = (text) => el("p", { class: "soft small" }, text);

/** @type {(title: string, lead: string) => HTMLElement[]} */
export const heading = (title, lead) => [el("h1", { tabindex: "-1" }, title), el("p", { class: "soft" }, lead)];

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @type {(seconds: number) => string} */
export const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;

/** @param {import("./api.js").Span} span */
export const where = ({ bars, start_s, end_s }) => bars?.replace(/(\d)-/, "$1–") ?? `${clock(start_s)}–${clock(end_s)}`;

/** @type {(view: string, parameters: Record<string, string>) => string} */
export function hashOf(view, parameters) {
  const query = String(new URLSearchParams(Object.entries(parameters).filter(([, value]) => value)));
  return `#${view}${query && `?${query}`}`;
}

/**
 * A form that runs `submit` and stays on the page.
 * @type {(submit: () => unknown, ...children: Child[]) => HTMLFormElement}
 */
export const form = (submit, ...children) =>
  el(
    "form",
    {
      class: "row fields",
      submit: (event) => {
        event.preventDefault();
        submit();
      },
    },
    ...children,
  );

/** @type {(source: HTMLFormElement) => Record<string, string>} */
export const valuesOf = (source) =>
  Object.fromEntries([...new FormData(source)].map(([name, value]) => [name, String(value)]));

/** @type {(target: HTMLFormElement, values: Record<string, string>) => void} */
export function setValues(target, values) {
  for (const control of target.elements) {
    if (!(control instanceof HTMLInputElement || control instanceof HTMLSelectElement)) continue;
    if (control.type === "checkbox") /** @type {HTMLInputElement} */ (control).checked = control.name in values;
    else control.value = values[control.name] ?? "";
  }
}

/**
 * Files may be dropped on it or chosen.
 * @param {string} label
 * @param {(files: File[]) => unknown} take
 */
export function dropZone(label, take, multiple = false) {
  const chooser = el("input", { type: "file", multiple });
  const zone = el("label", { class: "drop" }, el("span", {}, label), chooser);
  const pass = (/** @type {FileList | null | undefined} */ files) => files?.length && take([...files]);
  chooser.addEventListener("change", () => {
    pass(chooser.files);
    chooser.value = "";
  });
  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    pass(event.dataTransfer?.files);
  });
  return zone;
}

/** A line that says what is going on, to screen readers too. */
export class Status {
  element = el("p", { class: "status", role: "status" });
  #latest = 0;

  /** @param {string} text */
  say(text, failed = false) {
    this.element.textContent = text.charAt(0).toUpperCase() + text.slice(1);
    this.element.classList.toggle("failed", failed);
  }

  /**
   * Says `busy` until `work` is done, and then its failure or what `show` returns. Overtaken work is dropped.
   * @template Result
   * @param {string} busy
   * @param {Promise<Result>} work
   * @param {(result: Result) => string | void} show
   */
  async during(busy, work, show) {
    const turn = ++this.#latest;
    this.say(busy);
    try {
      const result = await work;
      if (turn === this.#latest) this.say(show(result) ?? "");
    } catch (error) {
      if (turn === this.#latest) this.say(messageOf(error), true);
    }
  }
}

/** @type {(error: unknown) => string} */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {[label: string, panel: HTMLElement][]} entries */
export function tabs(entries) {
  /** @type {(chosen: number) => void} */
  const choose = (chosen) =>
    buttons.forEach((tab, index) => {
      tab.setAttribute("aria-selected", String(index === chosen));
      tab.tabIndex = index === chosen ? 0 : -1;
      panels[index].hidden = index !== chosen;
    });
  const panels = entries.map(([label, panel]) => el("div", { role: "tabpanel", "aria-label": label }, panel));
  const buttons = entries.map(([label], index) => {
    const keydown = (/** @type {KeyboardEvent} */ { key }) => {
      if (key !== "ArrowLeft" && key !== "ArrowRight") return;
      const next = (index + (key === "ArrowLeft" ? entries.length - 1 : 1)) % entries.length;
      choose(next);
      buttons[next].focus();
    };
    return el("button", { type: "button", role: "tab", click: () => choose(index), keydown }, label);
  });
  choose(0);
  return Object.assign(el("div", {}, el("div", { role: "tablist" }, ...buttons), ...panels), {
    choose: (/** @type {string} */ wanted) => choose(entries.findIndex(([label]) => label === wanted)),
  });
}

/**
 * Previous and next, for a list that comes a page at a time.
 * @param {{offset: number, limit: number, total: number}} page
 * @param {(offset: number) => unknown} go
 */
export function pager({ offset, limit, total }, go) {
  const previous = button("Previous", () => go(offset - limit));
  const next = button("Next", () => go(offset + limit));
  previous.disabled = offset === 0;
  next.disabled = offset + limit >= total;
  const range = `${offset + 1}–${Math.min(total, offset + limit)} of ${total.toLocaleString("en")}`;
  return el("div", { class: "row apart", hidden: total <= limit }, previous, hint(range), next);
}

/** @type {(blob: Blob, name: string) => void} */
export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * Whether the element is in the page and not hidden. `checkVisibility()` would do, but needs Safari 17.4.
 * @param {Element} element
 */
export function isShown(element) {
  return element.getClientRects().length > 0;
}
