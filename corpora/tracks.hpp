// Lists of numbers as trackers, spreadsheets and people write them: pitch tracks and onset lists. Title and header
// rows, blank lines, any usual separator and decimal commas are all taken. Errors are InputError, with the line.
#pragma once

#include <string_view>
#include <vector>

#include "corpora/pitch_track.hpp"
#include "corpora/read.hpp"

namespace musicblast::corpora {

/// One column is a MIDI pitch every 32 ms. More columns are time (seconds or milliseconds), hertz and perhaps a
/// confidence. Zero, a negative number, NaN and a gap in the times are silence.
[[nodiscard]] PitchTrack read_pitch_track(std::string_view bytes);

/// Rising times in seconds. The text gives milliseconds, or seconds if most times lie less than 10 apart.
[[nodiscard]] std::vector<double> read_onsets(std::string_view bytes);

/// Format::pitch_track, Format::onsets or Format::unknown, from the start of decoded text.
[[nodiscard]] Format format_of_numbers(std::string_view text);

}  // namespace musicblast::corpora
