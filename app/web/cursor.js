// Showing where in a score or piano roll the music has got to.

/**
 * Scrolls only if the element is not well inside the window.
 * @param {Element | null | undefined} element
 */
export function reveal(element) {
  const box = element?.getBoundingClientRect();
  if (box && (box.top < innerHeight / 5 || box.bottom > 0.9 * innerHeight))
    element?.scrollIntoView({ block: "center" });
}

/**
 * Returns what a player calls with its time, and with nothing once it stops.
 * @param {HTMLElement} picture
 * @param {import("./api.js").Note[]} notes
 * @param {(index: number) => string | undefined} idOf How the picture names a note.
 * @returns {(time_s?: number) => void}
 */
export function cursor(picture, notes, idOf) {
  const line = Object.assign(document.createElement("div"), { className: "cursor" });
  /** @type {Element[]} */
  let lit = [];
  /** @type {Element | null} */
  let system = null;
  return (time_s) => {
    for (const head of lit) head.classList.remove("sounding");
    if (time_s === undefined) return line.remove();
    const now_s = time_s + 0.001;
    const ids = notes.flatMap(({ onset_s, duration_s }, index) =>
      onset_s <= now_s && now_s < onset_s + duration_s ? (idOf(index) ?? []) : [],
    );
    lit = ids.flatMap((id) => picture.querySelector(`[data-note="${CSS.escape(id)}"]`) ?? []);
    for (const head of lit) head.classList.add("sounding");
    const latest = lit.at(-1);
    if (!latest) return;
    const around = latest.closest(".system") ?? latest.closest("svg") ?? latest;
    if (around !== system) reveal(latest); // only then, so that the reader may scroll away meanwhile
    system = around;
    const [frame, head, row] = [picture, latest, around].map((element) => element.getBoundingClientRect());
    Object.assign(line.style, {
      left: `${head.left - frame.left - 3}px`,
      top: `${row.top - frame.top}px`,
      height: `${row.height}px`,
    });
    picture.append(line);
  };
}
