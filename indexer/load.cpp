#include "indexer/load.hpp"

#include "corpora/fields.hpp"
#include "indexer/hear/recording.hpp"
#include "indexer/hear/sung_notes.hpp"

namespace musicblast::indexer {

corpora::Piece piece_of_list(corpora::NumberList list) {
  if (list.kind == corpora::ListKind::taps) return tapped_piece(list.onsets_s);
  corpora::Piece piece{.parts = {{}}};
  piece.notes = list.kind == corpora::ListKind::track ? sung_notes(list.track) : std::move(list.notes);
  if (piece.notes.empty()) {
    throw InputError("no melody heard: no pitch in the track is held long enough to be a note" +
                     (list.warnings.empty() ? "" : " (" + list.warnings.back() + ")"));
  }
  return piece;
}

corpora::Reading load(const std::filesystem::path& path, const LoadOptions& options) {
  const corpora::Format& format = corpora::detect_format(path);
  if (format.content == corpora::Content::audio) {
    corpora::Reading reading = hear_recording(path, options.polyphony);
    for (corpora::Piece& piece : reading.pieces) corpora::tidy_text(piece);
    return reading;
  }
  const std::string bytes = corpora::read_file(path);
  if (!corpora::is_list(format, options.list)) return corpora::read_pieces(bytes, format);
  corpora::NumberList list = corpora::read_list(bytes, path, options.list);
  corpora::Reading reading{.warnings = list.warnings};
  reading.pieces.push_back(piece_of_list(std::move(list)));
  return reading;
}

}  // namespace musicblast::indexer
