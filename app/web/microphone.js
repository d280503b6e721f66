// Recording from the microphone, with a live level and pitch trace.
import { button, el, hint, isShown } from "./dom.js";
import { decoded, takeOf } from "./files.js";
import { audioContext, silence } from "./sound.js";

const FRAME_MS = 40;
const TRACE_FRAMES = 200;
const SILENT = 0.002;
const [FIRST_LOOK_S, LOOK_EVERY_S, LEAST_SUNG_S] = [3, 1, 1.5];

/**
 * Who gets a take. `look` gets it while it grows, and may end it by answering true; `done` then is not called. `going`
 * tells whether the take still goes on.
 * @typedef {{done: (take: File) => unknown, start?: () => unknown,
 *   look?: (take: File, going: () => boolean) => Promise<boolean>}} Listener
 */

/**
 * A rough pitch for the trace alone, by YIN's normalised difference. The server does the real listening.
 * @type {(samples: Float32Array, rate: number) => number | undefined}
 */
function roughPitch(samples, rate) {
  const longest = Math.min(samples.length / 2, rate / 65);
  let sum = 0;
  let best = { lag: 0, value: 0.2 };
  for (let lag = 1; lag < longest && (!best.lag || lag < 1.3 * best.lag); lag += 1) {
    let difference = 0;
    for (let k = 0; k < samples.length / 2; k += 4) difference += (samples[k] - samples[k + lag]) ** 2;
    sum += difference;
    if ((difference * lag) / sum < best.value) best = { lag, value: (difference * lag) / sum };
  }
  return best.lag ? 69 + 12 * Math.log2(rate / best.lag / 440) : undefined;
}

/** @param {Float32Array} samples */
const loudnessOf = (samples) => Math.sqrt(samples.reduce((sum, sample) => sum + sample ** 2, 0) / samples.length);

/** @type {(canvas: HTMLCanvasElement, pitches: (number | undefined)[]) => void} */
function drawTrace(canvas, pitches) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  const sung = pitches.flatMap((pitch) => pitch ?? []).sort((a, b) => a - b);
  pen.fillStyle = getComputedStyle(canvas).color;
  pitches.slice(-TRACE_FRAMES).forEach((pitch, frame) => {
    if (pitch === undefined) return;
    const height = 0.5 - (pitch - sung[sung.length >> 1]) / 22;
    pen.fillRect(
      (frame * canvas.width) / TRACE_FRAMES,
      height * canvas.height,
      canvas.width / TRACE_FRAMES + 1,
      3 * devicePixelRatio,
    );
  });
}

/** @param {unknown} error */
function whyNoMicrophone(error) {
  if (error instanceof DOMException && error.name === "NotAllowedError") {
    return "The microphone was refused. Allow it with the icon beside the address and try again, or drop a recording instead.";
  }
  return "No microphone could be opened. Check that one is plugged in and not in use, or drop a recording instead.";
}

/**
 * For a page to which browsers give no microphone.
 * @param {Listener} listener
 */
function ownRecorder({ done }) {
  const chooser = el("input", { type: "file", accept: "audio/*", capture: "user" });
  chooser.addEventListener("change", async () => {
    const recording = chooser.files?.[0];
    if (recording) done(await decoded(recording));
    chooser.value = "";
  });
  return el(
    "div",
    {},
    el("label", { class: "drop" }, "Record with this device’s own recorder", chooser),
    hint("Browsers give the microphone only to https pages. To hum right here, start the server with --tls."),
  );
}

/**
 * @param {{label: string, advice: string, longest_s: number}} words
 * @param {import("./dom.js").Status} status
 * @param {Listener} listener
 */
export function microphone({ label, advice, longest_s }, status, listener) {
  if (!window.isSecureContext) return ownRecorder(listener);
  const canvas = el("canvas", { class: "trace", role: "img", "aria-label": "The pitch that is heard" });
  const level = el("meter", { min: "-60", max: "0", value: "-60", "aria-label": "Level" });
  /** @type {(() => unknown) | undefined} ends the take that is being made */
  let finish;

  /** @param {MediaStream} stream */
  function record(stream) {
    const context = audioContext();
    const source = context.createMediaStreamSource(stream);
    const analyser = new AnalyserNode(context, { fftSize: 2048 });
    const recorder = new AudioWorkletNode(context, "recorder", {
      numberOfOutputs: 0,
      channelCount: 1,
      channelCountMode: "explicit",
    });
    source.connect(analyser).connect(recorder);
    /** @type {Float32Array[]} */
    const blocks = [];
    /** @type {(number | undefined)[]} */
    const pitches = [];
    const samples = new Float32Array(analyser.fftSize);
    let [length_s, sounding_s, nextLook_s] = [0, 0, FIRST_LOOK_S];
    const going = () => finish === send;

    function stop() {
      clearInterval(timer);
      recorder.port.close();
      source.disconnect();
      stream.getTracks().forEach((track) => track.stop());
      finish = undefined;
      control.textContent = label;
      level.value = level.min;
    }

    async function send() {
      stop();
      if (sounding_s > 0) return listener.done(await takeOf(blocks, context.sampleRate));
      status.say("Nothing was heard. Check that the right microphone is chosen and not muted, and come closer.", true);
    }

    async function look() {
      const due_s = Math.max(nextLook_s, Math.floor(length_s)) + LOOK_EVERY_S;
      nextLook_s = Infinity; // one at a time
      if (await listener.look?.(await takeOf(blocks, context.sampleRate), going)) stop();
      nextLook_s = due_s;
    }

    recorder.port.onmessage = ({ data }) => {
      blocks.push(data);
      length_s += data.length / context.sampleRate;
      if (loudnessOf(data) > SILENT) sounding_s += data.length / context.sampleRate;
    };
    const timer = setInterval(() => {
      analyser.getFloatTimeDomainData(samples);
      const loudness = loudnessOf(samples);
      level.value = 20 * Math.log10(loudness + 1e-6);
      pitches.push(loudness > SILENT ? roughPitch(samples, context.sampleRate) : undefined);
      drawTrace(canvas, pitches);
      if (length_s > longest_s || !isShown(canvas)) send();
      else if (listener.look && length_s >= nextLook_s && sounding_s >= LEAST_SUNG_S) look();
    }, FRAME_MS);

    finish = send;
    listener.start?.();
    control.textContent = "Done";
    status.say("Listening…");
  }

  async function toggle() {
    if (finish) return finish();
    silence();
    control.disabled = true;
    try {
      await audioContext().audioWorklet.addModule("recorder.js");
      // Browsers' filters for speech take a steady hum for noise.
      record(
        await navigator.mediaDevices.getUserMedia({
          audio: { echoCancellation: false, noiseSuppression: false, autoGainControl: false },
        }),
      );
    } catch (error) {
      status.say(whyNoMicrophone(error), true);
    }
    control.disabled = false;
    control.focus();
  }

  const control = button(label, toggle, "primary record");
  return el("div", {}, el("div", { class: "row" }, control, canvas), level, hint(advice));
}
