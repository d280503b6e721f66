// Playing notes and recordings, one thing at a time.
import { address } from "./api.js";
import { el, field } from "./dom.js";

/** @typedef {import("./api.js").Note} Note */
/** @typedef {(ended: () => void) => () => void} Player Starts, and returns how to stop. */

/** @type {AudioContext | undefined} */
let shared;
export const audioContext = () => (shared ??= new AudioContext());

let stopCurrent = () => {};
export const silence = () => stopCurrent();

/** @type {(note: Note, at: number, output?: AudioNode) => void} */
export function strike({ pitch, duration_s, velocity = 80 }, at, output = audioContext().destination) {
  const context = audioContext();
  const tone = new OscillatorNode(context, { type: "triangle", frequency: 440 * 2 ** ((pitch - 69) / 12) });
  const envelope = new GainNode(context, { gain: 0 });
  const end = at + Math.max(duration_s - 0.04, 0.05);
  envelope.gain.setTargetAtTime(velocity / 500, at, 0.004);
  envelope.gain.setTargetAtTime(velocity / 1500, at + 0.03, 0.35);
  envelope.gain.setTargetAtTime(0, end, 0.02);
  tone.connect(envelope).connect(output);
  tone.start(at);
  tone.stop(end + 0.2);
}

/**
 * How to play. A player reads it as it goes, so it may be changed meanwhile.
 * @typedef {{rate: number, shift: number, loop: boolean, moved?: (time_s?: number) => void}} Manner
 */
const AS_IT_IS = { rate: 1, shift: 0, loop: false };
const [AHEAD_S, TICK_MS] = [0.5, 30];

/** @type {(notes: Note[], from_s?: number, to_s?: number, manner?: Manner) => Player} */
export const notesPlayer =
  (notes, from_s = 0, to_s = Infinity, manner = AS_IT_IS) =>
  (ended) => {
    const context = audioContext();
    const output = new DynamicsCompressorNode(context);
    output.connect(context.destination);
    const wanted = notes.filter((note) => note.onset_s >= from_s - 0.001 && note.onset_s < to_s - 0.001);
    const start_s = wanted[0]?.onset_s ?? 0;
    const end_s = wanted.reduce((latest, note) => Math.max(latest, note.onset_s + note.duration_s), start_s + 0.1);
    /** @type {{at: number, time_s: number}[]} moments of the context, each with its time in the piece */
    const cues = [];
    let last = { at: context.currentTime + 0.08, time_s: start_s };
    let next = 0;
    const tick = () => {
      const when = (/** @type {number} */ time_s) => last.at + (time_s - last.time_s) / manner.rate;
      while (next < wanted.length || manner.loop) {
        const note = wanted.at(next);
        const at = when(note?.onset_s ?? end_s);
        if (at > context.currentTime + AHEAD_S) break;
        if (note)
          strike({ ...note, pitch: note.pitch + manner.shift, duration_s: note.duration_s / manner.rate }, at, output);
        cues.push((last = { at, time_s: note?.onset_s ?? start_s }));
        next = note ? next + 1 : 0;
      }
      const due = cues.splice(0, cues.filter(({ at }) => at <= context.currentTime).length).at(-1);
      if (due) manner.moved?.(due.time_s);
      if (next === wanted.length && !manner.loop && context.currentTime > when(end_s) + 0.1) ended();
    };
    const timer = setInterval(tick, TICK_MS);
    tick();
    return () => {
      clearInterval(timer);
      output.disconnect();
      manner.moved?.();
    };
  };

/**
 * The recording itself if there is one, the browser can play it and it is not to be transposed; otherwise the notes.
 * @type {(piece: import("./api.js").Piece, from_s?: number, to_s?: number, manner?: Manner) => Player}
 */
export const piecePlayer =
  (piece, from_s = 0, to_s = Infinity, manner = AS_IT_IS) =>
  (ended) => {
    const notes = notesPlayer(piece.notes, from_s, to_s, manner);
    if (!piece.audio || manner.shift !== 0) return notes(ended);
    const audio = new Audio(`${address(`/pieces/${piece.id}/audio`)}#t=${from_s}`);
    let stop = () => {
      audio.pause();
      manner.moved?.();
    };
    const finish = () => {
      if (!manner.loop) return ended();
      audio.currentTime = from_s;
      audio.play();
    };
    audio.addEventListener("timeupdate", () => {
      if (audio.paused) return;
      audio.playbackRate = manner.rate;
      manner.moved?.(audio.currentTime);
      if (audio.currentTime >= to_s) finish();
    });
    audio.addEventListener("ended", finish);
    audio.playbackRate = manner.rate;
    audio.play().catch((error) => {
      if (error.name !== "AbortError") stop = notes(ended);
    });
    return () => stop();
  };

/**
 * Controls for tempo, transposition and looping, and the manner that they set.
 * @param {() => unknown} [transposed]
 */
export function mannerControls(transposed) {
  /** @type {Manner} */
  const manner = { ...AS_IT_IS };
  const tempo = el("input", { type: "number", min: "10", max: "400", step: "5", value: "100" });
  const shift = el("input", { type: "number", min: "-24", max: "24", value: "0" });
  const loop = el("input", { type: "checkbox" });
  loop.addEventListener("change", () => (manner.loop = loop.checked));
  /** @type {(control: HTMLInputElement) => number} */
  const within = (control) =>
    Math.min(Math.max(Number(control.value || control.defaultValue), +control.min), +control.max);
  tempo.addEventListener("input", () => (manner.rate = within(tempo) / 100));
  shift.addEventListener("input", () => {
    manner.shift = Math.round(within(shift));
    transposed?.();
  });
  return {
    manner,
    controls: [field("Tempo %", tempo, "inline"), field("Transpose", shift, "inline"), el("label", {}, loop, " Loop")],
  };
}

/**
 * A button that plays, and stops when pressed again.
 * @param {string} label
 * @param {() => Player | Promise<Player>} prepare
 */
export function playButton(label, prepare) {
  const click = async () => {
    const playing = control.ariaPressed === "true";
    const player = playing ? undefined : await prepare();
    silence();
    if (!player) return;
    control.ariaPressed = "true";
    const stop = player(silence);
    stopCurrent = () => {
      stop();
      control.ariaPressed = "false";
      stopCurrent = () => {};
    };
  };
  const control = el(
    "button",
    { type: "button", "aria-pressed": "false", click },
    el("span", { "aria-hidden": "true" }, "▸ "),
    label,
  );
  return control;
}
