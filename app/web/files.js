// What was sung or played in the page, as files that the server reads.

const TAKE_RATE = 22050;

/**
 * The microphone's blocks of samples as one take.
 * @type {(blocks: Float32Array[], sampleRate: number) => Promise<File>}
 */
export function takeOf(blocks, sampleRate) {
  const sound = new AudioBuffer({ length: blocks.reduce((sum, block) => sum + block.length, 0), sampleRate });
  let at = 0;
  for (const block of blocks) {
    sound.getChannelData(0).set(block, at);
    at += block.length;
  }
  return decoded(waveFile(sound)); // which also lowers the rate, and so the size of the upload
}

/**
 * A recording as WAV, which the server reads without ffmpeg. If the browser cannot decode it, as it is.
 * @type {(recording: File) => Promise<File>}
 */
export const decoded = async (recording) =>
  new OfflineAudioContext(1, 1, TAKE_RATE)
    .decodeAudioData(await recording.arrayBuffer())
    .then(waveFile, () => recording);

/** @type {(sound: AudioBuffer) => File} */
function waveFile(sound) {
  const samples = Int16Array.from(sound.getChannelData(0), (sample) => 32767 * Math.max(-1, Math.min(1, sample)));
  const words = (/** @type {number[]} */ ...values) => Uint32Array.from(values);
  const [monoPcm, twoBytesSixteenBits] = [0x10001, 0x100002];
  const format = words(16, monoPcm, sound.sampleRate, 2 * sound.sampleRate, twoBytesSixteenBits);
  return new File(
    ["RIFF", words(36 + samples.byteLength), "WAVEfmt ", format, "data", words(samples.byteLength), samples],
    "Your take.wav",
  );
}

/**
 * One track, with a tick to a millisecond.
 * @param {{time_ms: number, bytes: number[]}[]} messages In order.
 */
export function midiFile(messages) {
  let now = Math.round(messages[0]?.time_ms ?? 0);
  const track = messages.flatMap(({ time_ms, bytes }) => {
    const delay = Math.max(0, Math.round(time_ms) - now);
    now += delay;
    return [
      ...[21, 14, 7].filter((shift) => delay >> shift).map((shift) => 0x80 | ((delay >> shift) & 0x7f)),
      delay & 0x7f,
      ...bytes,
    ];
  });
  track.push(0, 0xff, 0x2f, 0);
  const size = [24, 16, 8, 0].map((shift) => (track.length >> shift) & 0xff);
  return new File(
    ["MThd", Uint8Array.of(0, 0, 0, 6, 0, 0, 0, 1, 0x01, 0xf4), "MTrk", Uint8Array.from(size), Uint8Array.from(track)],
    "Your playing.mid",
  );
}
