#include "corpora/tally.hpp"

#include <algorithm>

namespace musicblast::corpora {
namespace {

constexpr std::size_t held_while_counting = 2'000'000;  // notes and bars, which take about 240 MB
constexpr std::size_t notes_per_heading = 8;            // a piece takes that much memory before its first note
constexpr int most_pieces_too_long = 3;                 // each has cost the work of a piece at the limit

}  // namespace

void check_size(std::size_t count) {
  if (count <= limits::piece_notes) return;
  throw PieceTooLong("more than 2,000,000 notes or bars in one piece, with its repeats; split it into shorter pieces");
}

Tally::Tally(std::size_t file_bytes)
    : limit_(std::min(limits::piece_notes + limits::notes_per_byte * file_bytes, limits::file_notes)),
      most_held_(held_while_counting) {}

bool Tally::admits(std::size_t notes, std::size_t bars) {
  notes_ += std::max(notes, notes_per_heading);
  bars_ += bars;
  check();
  return admitted_all();
}

void Tally::excuse(const InputError& error) {
  if (dynamic_cast<const PieceTooLong*>(&error) != nullptr) ++too_long_;
  check();
}

void Tally::check() const {
  if (too_long_ > most_pieces_too_long) {
    throw InputError("several of its pieces have more than 2,000,000 notes or bars; mend their repeats and rests");
  }
  if (std::max(notes_, bars_) <= limit_) return;
  if (limit_ == limits::file_notes) throw InputError("more than 50,000,000 notes or bars; split the file");
  throw InputError(
      "with its repeats and rests it stands for more than 2,000,000 notes or bars, which is past the limit for a file "
      "of its size; split the file");
}

}  // namespace musicblast::corpora
