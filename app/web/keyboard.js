// Playing into the page: on the keys shown, on the computer's keyboard, or on a MIDI instrument. And tapping.
import { button, counted, el, hint, isShown } from "./dom.js";
import { midiFile } from "./files.js";
import { audioContext, strike } from "./sound.js";

const NAMES = ["C", "C sharp", "D", "E flat", "E", "F", "F sharp", "G", "A flat", "A", "B flat", "B"];
const LETTERS = "awsedftgyhujkolp"; // from middle C up
const [FIRST_LOOK_NOTES, NEW_TAKE_MS] = [6, 2000];
const [NOTE_OFF, NOTE_ON, CONTROL] = [0x80, 0x90, 0xb0];

/**
 * Buttons that send a take or start it again, with how much it holds.
 * @type {(label: string, noun: string, send: () => void, clear: () => void) => {row: HTMLElement, show: (count: number) => void}}
 */
function takeControls(label, noun, send, clear) {
  const tally = hint("");
  const go = button(label, send, "primary");
  const show = (/** @type {number} */ count) => {
    tally.textContent = counted(count, noun);
    go.disabled = count < 3;
  };
  show(0);
  return {
    row: el(
      "div",
      { class: "row" },
      go,
      button("Start again", () => {
        clear();
        show(0);
      }),
      tally,
    ),
    show,
  };
}

/** @type {(label: string, status: import("./dom.js").Status, listener: import("./microphone.js").Listener) => HTMLElement} */
export function keyboard(label, status, listener) {
  /** @type {{time_ms: number, bytes: number[]}[]} */
  let messages = [];
  let sent = false;
  let settled = false; // a look has ended the take, so the notes that run on after it start no new one
  let looking = false;
  const controls = takeControls(
    label,
    "note",
    () => {
      sent = true;
      listener.done(midiFile(messages));
    },
    startAgain,
  );
  const struck = (/** @type {number[]} */ bytes) => (bytes[0] & 0xf0) === NOTE_ON && bytes[2] > 0;

  function startAgain() {
    [messages, sent, settled] = [[], false, false];
  }

  async function look() {
    const take = messages;
    looking = true;
    if (await listener.look?.(midiFile(take), () => take === messages && !sent)) settled = true;
    looking = false;
  }

  /** @type {(bytes: number[], time_ms: number) => void} */
  function receive(bytes, time_ms) {
    const paused = time_ms - (messages.at(-1)?.time_ms ?? 0) > NEW_TAKE_MS;
    if (struck(bytes) && (sent || (settled && paused))) startAgain();
    if (messages.length === 0) listener.start?.();
    messages.push({ time_ms, bytes });
    if ((bytes[0] & 0xf0) !== CONTROL) keys.get(bytes[1])?.classList.toggle("down", struck(bytes));
    if (struck(bytes))
      strike({ pitch: bytes[1], onset_s: 0, duration_s: 0.5, velocity: bytes[2] }, audioContext().currentTime);
    const count = messages.filter((message) => struck(message.bytes)).length;
    controls.show(count);
    if (listener.look && count >= FIRST_LOOK_NOTES && !struck(bytes) && !looking && !sent && !settled) look();
  }

  /** @type {(pitch: number, down: boolean, event: Event) => void} */
  function press(pitch, down, event) {
    if (keys.get(pitch)?.classList.contains("down") !== down)
      receive(down ? [NOTE_ON, pitch, 80] : [NOTE_OFF, pitch, 0], event.timeStamp);
  }

  /** @type {Map<number, HTMLElement>} */
  const keys = new Map();
  for (let pitch = 55; pitch <= 79; pitch += 1) {
    const name = NAMES[pitch % 12];
    const attributes = {
      type: "button",
      class: name.length > 1 ? "black" : "",
      "aria-label": `${name} ${Math.floor(pitch / 12) - 1}`,
      "data-name": name.replace(" sharp", "♯").replace(" flat", "♭"),
      "data-letter": LETTERS[pitch - 60] ?? "",
    };
    const key = el("button", attributes);
    key.addEventListener("pointerdown", (event) => press(pitch, true, event));
    for (const type of ["pointerup", "pointerleave", "pointercancel"])
      key.addEventListener(type, (event) => press(pitch, false, event));
    key.addEventListener("click", (event) => {
      if (event.detail === 0) [true, false].forEach((down) => press(pitch, down, event)); // by Enter, or a screen reader
    });
    keys.set(pitch, key);
  }

  async function connect() {
    try {
      const { inputs } = await navigator.requestMIDIAccess();
      inputs.forEach((port) => {
        port.onmidimessage = ({ data, timeStamp }) => {
          if (data && isShown(panel) && [NOTE_OFF, NOTE_ON, CONTROL].includes(data[0] & 0xf0))
            receive([...data], timeStamp);
        };
      });
      status.say(
        inputs.size
          ? "The MIDI keyboard is connected. Play."
          : "No MIDI keyboard was found. Plug one in and try again.",
        !inputs.size,
      );
    } catch {
      status.say("This browser gives no access to MIDI instruments. The keys on the screen still work.", true);
    }
  }

  controls.row.insertBefore(button("Use a MIDI keyboard", connect), controls.row.lastChild);
  const panel = el(
    "div",
    {},
    el("div", { class: "keys", role: "group", "aria-label": "Piano keys" }, ...keys.values()),
    controls.row,
  );
  for (const type of /** @type {const} */ (["keydown", "keyup"])) {
    document.addEventListener(type, (event) => {
      const index = event.key?.length === 1 ? LETTERS.indexOf(event.key) : -1;
      const typing =
        (event.target instanceof Element && event.target.matches("input, textarea")) ||
        event.ctrlKey ||
        event.metaKey ||
        event.altKey;
      if (index >= 0 && !typing && isShown(panel)) press(60 + index, type === "keydown", event);
    });
  }
  return panel;
}

/** @type {(done: (take: File) => unknown) => HTMLElement} */
export function tapPad(done) {
  const PAUSE_MS = 3000;
  /** @type {number[]} */
  let times = [];
  let timer = 0;
  const clear = () => {
    clearTimeout(timer);
    times = [];
  };
  const send = () => {
    if (times.length >= 3) done(new File([times.map(Math.round).join("\n")], "Your taps.onset"));
    clear();
    controls.show(0);
  };
  const controls = takeControls("Search", "tap", send, clear);
  const tap = (/** @type {Event} */ event) => {
    controls.show(times.push(event.timeStamp));
    clearTimeout(timer);
    timer = setTimeout(send, PAUSE_MS);
  };
  const pad = el("button", { type: "button", class: "pad", pointerdown: tap }, "Tap here, or on the space bar");
  document.addEventListener("keydown", (event) => {
    const free = event.target instanceof Element && event.target.matches("body, h1, .pad, [role=tab]");
    if (event.key !== " " || !free || !isShown(pad)) return;
    event.preventDefault();
    if (!event.repeat) tap(event);
  });
  return el(
    "div",
    {},
    pad,
    controls.row,
    hint("One tap for each note, twenty or more if you can. A pause of three seconds starts the search."),
  );
}
