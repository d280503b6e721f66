"""Small synthetic recordings, and WAV files as recorders really write them."""

import functools
import math
import struct

TUNE = [60, 62, 64, 60, 67, 65, 64, 62]


@functools.cache
def tones(pitches=tuple(TUNE), rate=8000, each_s=0.3):
    """Each note has three partials, and a breath after it."""
    samples = [0.0] * (rate // 10)
    for pitch in pitches:
        step, count = 2 * math.pi * 440 * 2 ** ((pitch - 69) / 12) / rate, int(rate * each_s)
        for i in range(count):
            level = max(0, min(1, i / (0.01 * rate), (0.85 * count - i) / (0.01 * rate)))
            samples.append(0.3 * level * (math.sin(step * i) + math.sin(2 * step * i) / 2 + math.sin(3 * step * i) / 3))
    return samples


def wav(samples, rate=8000, channels=1, bits=16, floats=False, extensible=False, size=None, before=b""):
    """`size` replaces both sizes in the header, and `before` is chunks that come ahead of the format."""
    if floats:
        data = struct.pack(f"<{len(samples)}f", *samples)
    elif bits == 8:
        data = bytes(128 + round(127 * sample) for sample in samples)
    else:
        data = b"".join(
            round(sample * (2 ** (bits - 1) - 1)).to_bytes(bits // 8, "little", signed=True) for sample in samples
        )
    kind, block = 3 if floats else 1, channels * bits // 8
    form = struct.pack("<HHIIHH", 0xFFFE if extensible else kind, channels, rate, rate * block, block, bits)
    if extensible:
        form += struct.pack("<HHIH", 22, bits, 4, kind) + bytes.fromhex("000000001000800000aa00389b71")
    body = (
        b"WAVE"
        + before
        + chunk(b"fmt ", form)
        + b"data"
        + struct.pack("<I", len(data) if size is None else size)
        + data
    )
    return b"RIFF" + struct.pack("<I", len(body) if size is None else size) + body


def chunk(name, data):
    return name + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)
