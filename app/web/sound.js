// Playing notes and recordings, one thing at a time.
import { address } from "./api.js";
import { el } from "./dom.js";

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

/** @type {(notes: Note[], from_s?: number, to_s?: number) => Player} */
export const notesPlayer =
  (notes, from_s = 0, to_s = Infinity) =>
  (ended) => {
    const context = audioContext();
    const output = new DynamicsCompressorNode(context);
    output.connect(context.destination);
    const wanted = notes.filter((note) => note.onset_s >= from_s - 0.001 && note.onset_s < to_s - 0.001);
    const origin = context.currentTime + 0.08 - (wanted[0]?.onset_s ?? 0);
    const end = origin + wanted.reduce((latest, note) => Math.max(latest, note.onset_s + note.duration_s), 0);
    let next = 0;
    const schedule = () => {
      for (; next < wanted.length && origin + wanted[next].onset_s < context.currentTime + 1.5; next += 1) {
        strike(wanted[next], origin + wanted[next].onset_s, output);
      }
      if (context.currentTime > end + 0.1) ended();
    };
    const timer = setInterval(schedule, 100);
    schedule();
    return () => {
      clearInterval(timer);
      output.disconnect();
    };
  };

/**
 * The recording itself if there is one and the browser can play it; otherwise the notes.
 * @type {(piece: import("./api.js").Piece, from_s?: number, to_s?: number) => Player}
 */
export const piecePlayer =
  (piece, from_s = 0, to_s = Infinity) =>
  (ended) => {
    if (!piece.audio) return notesPlayer(piece.notes, from_s, to_s)(ended);
    const audio = new Audio(`${address(`/pieces/${piece.id}/audio`)}#t=${from_s}`);
    let stop = () => audio.pause();
    audio.addEventListener("timeupdate", () => !audio.paused && audio.currentTime >= to_s && ended());
    audio.addEventListener("ended", ended);
    audio.play().catch((error) => {
      if (error.name !== "AbortError") stop = notesPlayer(piece.notes, from_s, to_s)(ended);
    });
    return () => stop();
  };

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
