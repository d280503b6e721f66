#include "indexer/transcribe/tune/leading_tune.hpp"

#include <algorithm>

#include "blast/quantile.hpp"

namespace musicblast::indexer {
namespace {

// Round values that part the real recordings of dance tunes from those of a piano.
constexpr double soloist_share = 0.6;  // of all notes, for voice 1
constexpr double band_share = 0.3;
constexpr double slowest_band_note_s = 0.25;
constexpr double most_ringing_share = 0.15;  // of voice 1, that last twice the time to its next note

}  // namespace

std::optional<corpora::Piece> leading_tune(const corpora::Piece& piece) {
  if (!piece.recording) return std::nullopt;
  corpora::Piece lead = piece;
  std::erase_if(lead.notes, [](const corpora::Note& note) { return note.voice != 1; });
  std::vector<double> iois_s;
  double ringing = 0;
  for (std::size_t i = 1; i < lead.notes.size(); ++i) {
    corpora::Note& before = lead.notes[i - 1];
    const double ioi_s = iois_s.emplace_back(lead.notes[i].onset_s - before.onset_s);
    ringing += before.duration_s > 2 * ioi_s ? 1 : 0;
    before.duration_s = std::min(before.duration_s, ioi_s);
  }
  const bool band = piece.sustained && blast::quantile(iois_s) <= slowest_band_note_s;
  const auto count = static_cast<double>(lead.notes.size());
  if (count < (band ? band_share : soloist_share) * static_cast<double>(piece.notes.size())) return std::nullopt;
  if (ringing > most_ringing_share * count) return std::nullopt;
  return lead;
}

}  // namespace musicblast::indexer
