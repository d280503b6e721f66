// The audio worklet that hands the microphone's samples to the page as they come.

/** @type {any} The names of a worklet's scope, which TypeScript's library lacks. */
const scope = globalThis;

scope.registerProcessor(
  "recorder",
  class extends scope.AudioWorkletProcessor {
    /** @param {Float32Array[][]} inputs */
    process([[samples]]) {
      if (samples) this.port.postMessage(samples);
      return true;
    }
  },
);
