// Recording from the microphone, with a live level and pitch trace.
import { button, el, hint, isShown } from "./dom.js";
import { waveFile } from "./files.js";
import { audioContext, silence } from "./sound.js";

const FRAME_MS = 40;
const TRACE_FRAMES = 200;
const SILENT = 0.002;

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
  if (!window.isSecureContext)
    return "Browsers give the microphone only to localhost and https pages. Record a file and drop it here instead.";
  if (error instanceof DOMException && error.name === "NotAllowedError") {
    return "The microphone was refused. Allow it with the icon beside the address and try again, or drop a recording instead.";
  }
  return "No microphone could be opened. Check that one is plugged in and not in use, or drop a recording instead.";
}

/**
 * @param {{label: string, advice: string, longest_s: number}} words
 * @param {import("./dom.js").Status} status
 * @param {(take: File) => unknown} done
 */
export function microphone({ label, advice, longest_s }, status, done) {
  const canvas = el("canvas", { class: "trace", role: "img", "aria-label": "The pitch that is heard" });
  const level = el("meter", { min: "-60", max: "0", value: "-60", "aria-label": "Level" });
  /** @type {MediaRecorder | undefined} */
  let recorder;

  /** @param {MediaStream} stream */
  function record(stream) {
    const context = audioContext();
    const analyser = new AnalyserNode(context, { fftSize: 2048 });
    context.createMediaStreamSource(stream).connect(analyser);
    const samples = new Float32Array(analyser.fftSize);
    /** @type {(number | undefined)[]} */
    const pitches = [];
    let loudest = 0;
    const timer = setInterval(() => {
      analyser.getFloatTimeDomainData(samples);
      const loudness = Math.sqrt(samples.reduce((sum, sample) => sum + sample ** 2, 0) / samples.length);
      loudest = Math.max(loudest, loudness);
      level.value = 20 * Math.log10(loudness + 1e-6);
      pitches.push(loudness > SILENT ? roughPitch(samples, context.sampleRate) : undefined);
      drawTrace(canvas, pitches);
      if (pitches.length * FRAME_MS > 1000 * longest_s || !isShown(canvas)) recorder?.stop();
    }, FRAME_MS);

    recorder = new MediaRecorder(stream);
    recorder.addEventListener("dataavailable", async ({ data }) => {
      clearInterval(timer);
      stream.getTracks().forEach((track) => track.stop());
      recorder = undefined;
      control.textContent = label;
      level.value = level.min;
      if (loudest < SILENT)
        return status.say(
          "Nothing was heard. Check that the right microphone is chosen and not muted, and come closer.",
          true,
        );
      const decoder = new OfflineAudioContext(1, 1, 22050);
      const sound = await decoder.decodeAudioData(await data.arrayBuffer()).catch(() => undefined);
      if (sound) done(waveFile(sound));
      else status.say("That take was too short. Try again.", true);
    });
    recorder.start();
    control.textContent = "Done";
    status.say("Listening…");
  }

  async function toggle() {
    if (recorder) return recorder.stop();
    silence();
    control.disabled = true;
    try {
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
