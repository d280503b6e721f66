#include "indexer/load.hpp"

#include "corpora/tracks.hpp"
#include "indexer/hear/recording.hpp"
#include "indexer/hear/sung_notes.hpp"

namespace musicblast::indexer {

corpora::Reading load(const std::filesystem::path& path, const LoadOptions& options) {
  using corpora::Format;
  const Format format = corpora::detect_format(path);
  if (format == Format::audio) return hear_recording(path, options.polyphony);
  const std::string bytes = corpora::read_file(path);
  if (format == Format::onsets) return {.pieces = {tapped_piece(corpora::read_onsets(bytes))}};
  if (format != Format::pitch_track) return corpora::read_pieces(bytes, format);
  corpora::Piece piece{.parts = {{}}, .notes = sung_notes(corpora::read_pitch_track(bytes))};
  if (piece.notes.empty()) throw InputError("no melody heard: no pitch in the track is held long enough to be a note");
  return {.pieces = {std::move(piece)}};
}

}  // namespace musicblast::indexer
