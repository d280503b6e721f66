// What the library's functions take, and how they report progress and failure.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <stdexcept>
#include <string>
#include <variant>
#include <vector>

namespace musicblast {

/// What every function throws. The message is for the user.
class Exception : public std::runtime_error {
 public:
  enum class Cause : std::uint8_t { input, usage, database, cancelled };

  Exception(Cause cause, const std::string& message) : std::runtime_error(message), cause_(cause) {}

  [[nodiscard]] Cause cause() const { return cause_; }

 private:
  Cause cause_;
};

/// Is told how much of how much is done, perhaps on another thread, but never on two at once. Returning false cancels
/// the work, which then throws.
using Progress = std::function<bool(double done, double total)>;

struct SoundingNote {
  double onset_s = 0;
  double duration_s = 0;
  int pitch = 0;  ///< MIDI
  int velocity = 80;
  int voice = 1;
  int part = 1;
};

/// One channel of sound.
struct Samples {
  std::vector<float> values;
  int rate_hz = 0;
};

/// One voice, in even frames.
struct PitchFrames {
  std::vector<float> pitches;  ///< fractional MIDI, with 0 for silence
  double step_s = 0;
};

/// Taps.
struct Onsets {
  std::vector<double> times_s;
};

/// The content of a score or a MIDI file.
struct FileContent {
  std::string bytes;
};

/// Typed text, as the options of `musicblast search` with these names take it. It can only be a query.
struct TypedText {
  enum class Kind : std::uint8_t { notes, abc, parsons, taps };

  std::string text;
  Kind kind = Kind::notes;
};

/// Of a file that holds several pieces the first counts, unless a function says otherwise.
using Music = std::variant<std::filesystem::path, FileContent, std::vector<SoundingNote>, Samples, PitchFrames, Onsets,
                           TypedText>;

}  // namespace musicblast
