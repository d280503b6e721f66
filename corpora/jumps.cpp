#include "corpora/jumps.hpp"

#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {

std::optional<Jump> jump_named(std::string_view words) {
  if (trimmed(words) == "𝄋") return Jump::segno;
  if (trimmed(words) == "𝄌") return Jump::coda;
  if (words.size() > 60) return std::nullopt;
  std::string letters = lowercase(words);
  std::erase_if(letters, [](char c) { return !is_letter(c); });
  if (letters == "fine") return Jump::fine;
  if (letters == "segno") return Jump::segno;
  if (letters == "coda") return Jump::coda;
  if (is_among(letters, "tocoda dacoda alcoda allacoda")) return Jump::to_coda;
  Cursor in(letters);
  // "DC" without its points may be two chords.
  const bool short_form = contains(words, '.') || letters.size() > 2;
  const bool da_capo = in.accept("dacapo") || (short_form && in.accept("dc"));
  const bool dal_segno = !da_capo && (in.accept("dalsegno") || (short_form && in.accept("ds")));
  if (!da_capo && !dal_segno) return std::nullopt;
  if (!in.done() && !in.accept("al") && !in.accept("senza") && !in.accept("con") && !in.accept("sin"))
    return std::nullopt;
  return da_capo ? Jump::da_capo : Jump::dal_segno;
}

void place_jumps(std::span<const JumpSign> signs, std::span<WrittenBar> bars) {
  if (bars.empty()) return;
  const auto starting_at = [&](Quarters position) -> WrittenBar& {
    return *(std::ranges::upper_bound(bars.begin() + 1, bars.end(), position, {}, &WrittenBar::position) - 1);
  };
  const auto ending_at = [&](Quarters position) -> WrittenBar& {
    return *(std::ranges::lower_bound(bars.begin() + 1, bars.end(), position, {}, &WrittenBar::position) - 1);
  };
  const auto bar_of = [&](const JumpSign& sign) -> WrittenBar& {
    return sign.on_note ? starting_at(sign.position) : ending_at(sign.position);
  };
  for (const JumpSign& sign : signs) {
    if (sign.jump == Jump::segno && sign.position < bars.back().position + bars.back().length) {
      starting_at(sign.position).segno = true;
    }
    if (sign.jump == Jump::to_coda) bar_of(sign).to_coda = true;
    if (sign.jump == Jump::fine) bar_of(sign).fine = true;
    if (sign.jump == Jump::da_capo) bar_of(sign).da_capo = true;
    if (sign.jump == Jump::dal_segno) bar_of(sign).dal_segno = true;
  }
  const auto turn = std::ranges::find_if(bars, [](const WrittenBar& bar) { return bar.da_capo || bar.dal_segno; });
  const bool has_exit = std::ranges::any_of(bars, &WrittenBar::to_coda);
  for (const JumpSign& sign : signs) {
    if (sign.jump != Jump::coda) continue;
    if (turn == bars.end() || sign.position >= turn->position + turn->length) {
      starting_at(sign.position).coda = true;
    } else if (!has_exit) {
      ending_at(sign.position).to_coda = true;
    }
  }
}

}  // namespace musicblast::corpora
