#include "corpora/layout/markings.hpp"

#include <algorithm>
#include <map>

#include "corpora/jumps.hpp"
#include "corpora/text.hpp"
#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

bool is_pitched_clef(std::string_view text) {
  return text.size() >= 2 && contains("GFC", text[0]) && text[1] >= '1' && text[1] <= '5';
}

std::pair<int, Quarters> staff_and_position(const Marking& marking) { return {marking.staff, marking.position}; }

}  // namespace

PartMarkings::PartMarkings(const Piece& piece, std::uint16_t part) : piece_(piece) {
  std::vector<Marking> own;
  std::map<int, std::vector<Marking>> staff_clefs;
  for (const Marking& marking : piece.markings) {
    const bool clef = marking.kind == Marking::Kind::clef;
    const bool direction = marking.kind == Marking::Kind::chord || marking.kind == Marking::Kind::words;
    if (marking.part != part || (direction && jump_named(marking.text))) continue;
    if (clef && (!is_pitched_clef(marking.text) || piece.parts[part].percussion)) continue;
    own.push_back(marking);
    if (clef) staff_clefs[marking.staff].push_back(marking);
  }
  for (const Bar& bar : piece.bars) {
    if (bar.written < 0 || bar.written >= std::ssize(piece.written_bars)) continue;
    const WrittenBar& written = piece.written_bars[bar.written];
    if (written.length != bar.length) continue;       // the piece has been barred anew
    for (const auto& [staff, clefs] : staff_clefs) {  // after a jump, the clef of that place on the page holds
      const auto next = std::ranges::upper_bound(clefs, written.position, {}, &Marking::position);
      if (next == clefs.begin()) continue;
      clefs_.push_back(*(next - 1));
      clefs_.back().position = bar.position;
    }
    for (auto at = std::ranges::lower_bound(own, written.position, {}, &Marking::position);
         at != own.end() && at->position < written.position + written.length; ++at) {
      markings_.push_back(*at);
      markings_.back().position += bar.position - written.position;
    }
    check_size(std::max(markings_.size(), clefs_.size()));
  }
  std::ranges::stable_sort(clefs_, {}, staff_and_position);
  taken_.resize(markings_.size());
}

std::vector<Marking> PartMarkings::take(Quarters from, Quarters to, const auto& wanted) {
  std::vector<Marking> found;
  for (std::size_t k = std::ranges::lower_bound(markings_, from, {}, &Marking::position) - markings_.begin();
       k < markings_.size() && markings_[k].position < to; ++k) {
    if (taken_[k] || !wanted(markings_[k])) continue;
    taken_[k] = true;
    found.push_back(markings_[k]);
  }
  return found;
}

std::vector<Marking> PartMarkings::take_directions(int staff, const Symbol& symbol) {
  std::vector<Marking> found = take(symbol.position, symbol.position + symbol.length, [&](const Marking& marking) {
    return marking.staff == staff && marking.kind != Marking::Kind::lyric && marking.kind != Marking::Kind::fermata;
  });
  std::ranges::stable_sort(found, {}, [](const Marking& marking) { return marking.kind != Marking::Kind::clef; });
  return found;
}

std::vector<Marking> PartMarkings::take_attached(int staff, const Symbol& symbol) {
  const int voice = symbol.sounds() ? piece_.notes[symbol.stroke->notes[0]].voice : 0;
  return take(symbol.position, symbol.position + symbol.length, [&](const Marking& marking) {
    if (marking.staff != staff || (marking.voice != 0 && voice != 0 && marking.voice != voice)) return false;
    return marking.kind == Marking::Kind::fermata ||
           (marking.kind == Marking::Kind::lyric && symbol.sounds() && marking.position == symbol.position);
  });
}

std::string PartMarkings::clef_at(int staff, Quarters position) const {
  const auto next = std::ranges::upper_bound(clefs_, std::pair(staff, position), {}, staff_and_position);
  return next != clefs_.begin() && (next - 1)->staff == staff ? (next - 1)->text : "";
}

WrittenBar signs_of(const Piece& piece, std::size_t index) {
  const bool written =
      piece.folded && index < piece.bars.size() && piece.bars[index].written < std::ssize(piece.written_bars);
  return written ? piece.written_bars[piece.bars[index].written] : WrittenBar();
}

std::string endings_text(std::uint32_t endings) {
  std::string text;
  for (int number = 1; endings != 0; ++number, endings >>= 1) {
    if ((endings & 1U) != 0) text.append(text.empty() ? "" : ",").append(std::to_string(number));
  }
  return text;
}

}  // namespace musicblast::corpora
