#include "corpora/layout/symbols.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <optional>
#include <span>

#include "corpora/written.hpp"

namespace musicblast::corpora {
namespace {

constexpr int shortest_value = 10;  // a 1024th note
constexpr int deepest_level = 12;

std::int64_t odd_part(std::int64_t number) { return number == 0 ? 1 : number / (number & -number); }

Quarters length_of_value(int value) { return {8, std::int64_t{1} << (value + 1)}; }

/// No note value is the beat of a metre such as 4/41, so that is cut into quarters.
Quarters writable_beat(Metre metre) { return odd_part(metre.unit) == 1 ? metre.beat_length() : 1; }

/// A stretch of the bar that the metre holds together: the bar, half of it, a beat, or a part of one.
struct Span {
  Quarters start;
  Quarters end;
  int level = 0;

  [[nodiscard]] Quarters length() const { return end - start; }
};

class BarWriter {
 public:
  BarWriter(const Strand& strand, const Bar& bar, bool upbeat)
      : metre_(bar.metre), beat_(writable_beat(bar.metre)), start_(bar.position), end_(bar.position + bar.length) {
    whole_ =
        upbeat ? Span{end_ - metre_.bar_length(), end_} : Span{start_, std::max(end_, start_ + metre_.bar_length())};
    auto stroke = std::ranges::partition_point(
        strand.strokes, [&](const Stroke& s) { return s.position + s.length <= start_ && s.position < start_; });
    cuts_.emplace_back(start_, nullptr);
    for (; stroke != strand.strokes.end() && stroke->position < end_; ++stroke) {
      const Quarters from = std::max(stroke->position, start_);
      if (cuts_.back().first == from) cuts_.pop_back();
      cuts_.emplace_back(from, &*stroke);
      if (stroke->length > 0 && stroke->position + stroke->length < end_)
        cuts_.emplace_back(stroke->position + stroke->length, nullptr);
    }
    cuts_.emplace_back(end_, nullptr);
  }

  std::vector<Symbol> write() {
    if (cuts_.size() == 2 && cuts_[0].second == nullptr && end_ - start_ == metre_.bar_length()) {
      return {{.position = start_, .length = end_ - start_, .value = 0, .whole_bar = true}};
    }
    find_tuplets(whole_);
    auto tuplet = tuplets_.begin();
    for (std::size_t i = 0; i + 1 < cuts_.size(); ++i) {
      stroke_ = cuts_[i].second;
      for (Quarters from = cuts_[i].first; from < cuts_[i + 1].first;) {
        while (tuplet != tuplets_.end() && tuplet->first.end <= from) ++tuplet;
        const bool inside = tuplet != tuplets_.end() && tuplet->first.start <= from;
        const Quarters edge = tuplet == tuplets_.end() ? end_ : inside ? tuplet->first.end : tuplet->first.start;
        const Quarters to = std::min(cuts_[i + 1].first, edge);
        if (inside) {
          write_in_tuplet(from, to, tuplet->first, tuplet->second);
        } else {
          write_plain(from, to, whole_);
        }
        from = to;
      }
    }
    add_beams();
    return std::move(symbols_);
  }

 private:
  [[nodiscard]] std::vector<Span> children(const Span& span) const {
    const Quarters length = span.length();
    Quarters part = odd_part(length.numerator()) == 3 ? length / 3 : length / 2;
    if (length > beat_) part = length == beat_ * 4 ? beat_ * 2 : beat_;
    std::vector<Span> parts;
    for (Quarters from = span.start; from < span.end; from += part) {
      parts.push_back({from, std::min(from + part, span.end), span.level + 1});
      check_size(parts.size());
    }
    return parts;
  }

  /// The least number of equal parts of `unit` on whose borders lie all cuts within the span.
  [[nodiscard]] std::int64_t grid(const Span& span, Quarters unit) const {
    std::int64_t parts = (span.length() / unit).denominator();
    auto cut = std::ranges::upper_bound(cuts_, span.start, {}, &Cut::first);
    for (; cut != cuts_.end() && cut->first < span.end && parts < (1 << 20); ++cut) {
      parts = std::lcm(parts, std::min<std::int64_t>(((cut->first - span.start) / unit).denominator(), 1 << 20));
    }
    return parts;
  }

  void find_tuplets(const Span& span) {
    const std::int64_t odd = odd_part(grid(span, 1));
    if (odd == 1) return;
    const std::int64_t parts = grid(span, span.length());
    const bool plain = odd_part(span.length().numerator()) == 1;
    const bool even = parts == odd && (span.length() <= beat_ || (parts == 3 && plain && span.length() <= beat_ * 2));
    const bool broken_off = odd_part(span.length().denominator()) > 1 && span.length() <= beat_;
    const std::vector<Span> smaller = even || broken_off ? std::vector<Span>() : children(span);
    const auto cut_at = [&](const Span& child) {
      return child.start == span.start || std::ranges::binary_search(cuts_, child.start, {}, &Cut::first);
    };
    const auto empty = [&](const Span& child) { return grid(child, child.length()) == 1; };
    const bool divides = span.length() > beat_ || !plain || std::ranges::all_of(smaller, cut_at) ||
                         std::ranges::any_of(smaller, empty) || parts > 12;
    if (!smaller.empty() && divides && span.length() > Quarters(1, 4)) {
      for (const Span& child : smaller) find_tuplets(child);
    } else {
      tuplets_.emplace_back(Span{std::max(span.start, start_), std::min(span.end, end_)},
                            static_cast<int>(std::min<std::int64_t>(odd, 999)));
    }
  }

  /// One symbol for the whole length, if there is one.
  static std::optional<Symbol> single(Quarters written) {
    for (int value = -1; value <= shortest_value; ++value) {
      for (const int dots : {0, 1}) {
        if (dotted(length_of_value(value), dots) == written) return Symbol{.value = value, .dots = dots};
      }
    }
    return std::nullopt;
  }

  Symbol& add(Symbol symbol, Quarters from, Quarters to) {
    symbol.position = from;
    symbol.length = to - from;
    symbol.stroke = stroke_;
    return symbols_.emplace_back(std::move(symbol));
  }

  [[nodiscard]] bool resting() const { return stroke_ == nullptr || stroke_->notes.empty(); }

  /// Whether one symbol may hide the borders between the `parts` of `span` that it crosses.
  [[nodiscard]] bool readable(Quarters from, Quarters to, const Symbol& symbol, const Span& span,
                              const std::vector<Span>& parts) const {
    const Quarters part = parts[0].length();
    const bool starts_on_part = ((from - span.start) / part).denominator() == 1;
    const bool ends_on_part = ((to - span.start) / part).denominator() == 1;
    const bool dotted_parts = odd_part(part.numerator()) == 3;
    if (resting())
      return from == span.start && ends_on_part && (symbol.dots == 0 || odd_part(span.length().numerator()) == 3) &&
             (to == span.end || span.length() <= beat_);
    if (dotted_parts) return starts_on_part && ends_on_part;
    if (starts_on_part) return true;
    // The usual syncopations: a note centred on the border, or a dotted one that ends the span.
    if (parts.size() == 2) return from - span.start == span.end - to ? to - from == part : to == span.end;
    return ends_on_part && symbol.dots == 1 && span.length() > beat_;
  }

  void write_plain(Quarters from, Quarters to, const Span& span) {
    const std::optional<Symbol> symbol = single(to - from);
    if (span.level > deepest_level || (symbol && from == span.start && to == span.end)) {
      add(symbol.value_or(Symbol{.value = shortest_value}), from, to);
      return;
    }
    const std::vector<Span> parts = children(span);
    const auto first = std::ranges::upper_bound(parts, from, {}, &Span::end);
    const auto last = std::ranges::lower_bound(parts, to, {}, &Span::end);
    if (first == last) return write_plain(from, to, *first);
    if (symbol && readable(from, to, *symbol, span, parts)) {
      add(*symbol, from, to);
      return;
    }
    // The longest readable run of whole parts, or else what lies in the first part.
    for (auto part = std::min(last, first + 8); from == first->start && part != first; --part) {
      if (const auto run = single(part->end - from);
          part->end < to && run && readable(from, part->end, *run, span, parts)) {
        add(*run, from, part->end);
        return write_plain(part->end, to, span);
      }
    }
    write_plain(from, first->end, *first);
    for (auto part = first + 1; parts.size() > 16 && part < last; ++part) write_plain(part->start, part->end, *part);
    write_plain(parts.size() > 16 ? last->start : first->end, to, span);
  }

  void write_in_tuplet(Quarters from, Quarters to, const Span& span, int count) {
    const int in_time_of = static_cast<int>(std::bit_floor(static_cast<unsigned>(count)));
    const Quarters stretch(count, in_time_of);
    while (from < to) {
      Quarters written = (to - from) * stretch;
      std::optional<Symbol> symbol = single(written);
      for (int value = -1; !symbol && value <= shortest_value; ++value) {
        if (length_of_value(value) < written) symbol = single(written = length_of_value(value));
      }
      Symbol& added = add(symbol.value_or(Symbol{.value = shortest_value}), from, from + written / stretch);
      added.tuplet = count;
      added.in_time_of = in_time_of;
      added.opens_tuplet = from == span.start;
      from += added.length;
      added.closes_tuplet = from == span.end;
    }
  }

  static int flags(const Symbol& symbol) { return symbol.sounds() ? std::max(symbol.value - 2, 0) : 0; }

  static void beam(std::span<Symbol> group) {
    for (std::size_t i = 0; i < group.size() && group.size() > 1; ++i) {
      for (int line = 1; line <= flags(group[i]); ++line) {
        const bool before = i > 0 && flags(group[i - 1]) >= line;
        const bool after = i + 1 < group.size() && flags(group[i + 1]) >= line;
        const Beam hook =
            i == 0 || (i + 1 < group.size() && group[i - 1].dots == 0) ? Beam::forward_hook : Beam::backward_hook;
        group[i].beams.push_back(before && after ? Beam::through : before ? Beam::end : after ? Beam::begin : hook);
      }
    }
  }

  /// A beam spans a beat; a whole bar of 3/8; and half a bar of 4/4 or 2/2, if that holds plain eighths only.
  [[nodiscard]] Quarters beam_span(const Symbol& symbol) const {
    if (metre_.compound()) return beat_;
    if (metre_.unit >= 8) return metre_.count <= 3 ? metre_.bar_length() : beat_ * 2;
    if (metre_.bar_length() != 4 && metre_.unit != 2) return beat_;
    const auto half = [&](const Symbol& s) { return ((s.position - whole_.start) / 2).floor(); };
    const std::span same(std::ranges::lower_bound(symbols_, half(symbol), {}, half),
                         std::ranges::upper_bound(symbols_, half(symbol), {}, half));
    return std::ranges::all_of(same, [](const Symbol& s) { return s.length == Quarters(1, 2) && s.sounds(); }) ? 2 : 1;
  }

  void add_beams() {
    for (auto first = symbols_.begin(); first != symbols_.end();) {
      const Quarters span = beam_span(*first);
      const auto group = [&](const Symbol& symbol) { return ((symbol.position - whole_.start) / span).floor(); };
      const auto end = flags(*first) == 0 ? first + 1 : std::find_if(first, symbols_.end(), [&](const Symbol& symbol) {
        return flags(symbol) == 0 || group(symbol) != group(*first);
      });
      beam({first, end});
      first = end;
    }
  }

  using Cut = std::pair<Quarters, const Stroke*>;  ///< where a stroke or a silence starts

  Metre metre_;
  Quarters beat_;
  Quarters start_;
  Quarters end_;
  Span whole_;  ///< the bar, if it were full
  std::vector<Cut> cuts_;
  std::vector<std::pair<Span, int>> tuplets_;
  const Stroke* stroke_ = nullptr;  ///< being written
  std::vector<Symbol> symbols_;
};

}  // namespace

std::vector<Symbol> symbols_of(const Strand& strand, const Bar& bar, bool upbeat) {
  return BarWriter(strand, bar, upbeat).write();
}

bool is_upbeat(const Piece& piece, std::size_t index) {
  const auto is_short = [&](std::size_t i) { return piece.bars[i].length < piece.bars[i].metre.bar_length(); };
  if (!is_short(index) || odd_part(piece.bars[index].length.denominator()) > 1) return false;
  return index == 0 ? piece.bars.size() > 1
                    : is_short(index - 1) && piece.bars[index - 1].length + piece.bars[index].length ==
                                                 piece.bars[index].metre.bar_length();
}

std::vector<Clef> clefs_of(const Piece& piece, std::uint16_t part, int staff) {
  constexpr double change_cost = 16;  // in semitones beyond the second ledger line, summed over notes
  const std::size_t bars = piece.bars.size();
  if (piece.parts[part].percussion) return std::vector(bars, Clef::percussion);
  std::vector<std::array<double, 2>> costs(bars);
  bool paired = false;
  for (const Note& note : piece.notes) {
    paired = paired || (note.part == part && note.staff != staff);
    if (note.part != part || note.staff != staff) continue;
    auto& cost =
        costs[std::ranges::upper_bound(piece.bars.begin() + 1, piece.bars.end(), note.position, {}, &Bar::position) -
              piece.bars.begin() - 1];
    cost[0] += std::max(57 - note.pitch, 0) + (note.pitch < 60 ? 0.2 : 0);
    cost[1] += std::max(note.pitch - 65, 0) + (note.pitch > 60 ? 0.2 : 0);
  }
  for (std::size_t bar = 0; bar < bars; ++bar) {
    if (paired) costs[bar][staff == 1 ? 1 : 0] += bar == 0 ? change_cost : 4;  // each hand has its home
    for (int clef = 0; clef < 2 && bar > 0; ++clef)
      costs[bar][clef] += std::min(costs[bar - 1][clef], costs[bar - 1][1 - clef] + change_cost);
  }
  std::vector<Clef> clefs(bars);
  int clef = costs.back()[1] < costs.back()[0] ? 1 : 0;
  for (std::size_t bar = bars; bar-- > 0;) {
    if (costs[bar][1 - clef] + change_cost < costs[bar][clef]) clef = 1 - clef;
    clefs[bar] = static_cast<Clef>(clef);
  }
  return clefs;
}

}  // namespace musicblast::corpora
