#include "corpora/written.hpp"

#include <algorithm>
#include <bit>
#include <map>
#include <tuple>
#include <utility>

#include "corpora/error.hpp"
#include "corpora/limits.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

constexpr double grace_s = 0.05;
constexpr int most_endings = 32;
constexpr Quarters widest_tied_gap = 4;

/// One past the run of endings that holds bar `from`. A first ending after a later one opens another run.
std::size_t end_of_endings(std::span<const WrittenBar> bars, std::size_t from) {
  std::size_t end = from + 1;
  while (end < bars.size() && bars[end].endings != 0 && !bars[end].repeat_start &&
         ((bars[end].endings & 1U) == 0 || bars[end].endings == bars[end - 1].endings)) {
    ++end;
  }
  return end;
}

struct EndingRun {
  int last_pass = 0;  ///< the highest number over any of its bars
  std::size_t end = 0;
};

std::vector<EndingRun> ending_runs(std::span<const WrittenBar> bars) {
  std::vector<EndingRun> runs(bars.size());
  for (std::size_t i = 0; i < bars.size(); ++i) {
    if (bars[i].endings == 0) continue;
    EndingRun run{.end = end_of_endings(bars, i)};
    std::uint32_t all = 0;
    for (std::size_t j = i; j < run.end; ++j) all |= bars[j].endings;
    // A lone ending that closes with a repeat sign promises one more pass, though no ending is written for it.
    run.last_pass = static_cast<int>(std::bit_width(all)) + (all == bars[i].endings && bars[run.end - 1].plays > 0);
    std::fill(runs.begin() + i, runs.begin() + run.end, run);
    i = run.end - 1;
  }
  return runs;
}

template <class Mark>
auto marks_from(const std::vector<Mark>& marks, Quarters position) {
  return std::ranges::lower_bound(marks, position, {}, &Mark::position);
}

/// Appends the marks of a bar, and after a jump the one that was in force at its start.
template <class Mark>
void play_marks(const std::vector<Mark>& written, const WrittenBar& bar, Quarters shift, bool jumped,
                std::vector<Mark>& played) {
  auto mark = marks_from(written, bar.position);
  if (jumped && mark != written.begin()) --mark;
  for (; mark != written.end() && mark->position < bar.position + bar.length; ++mark) {
    Mark moved = *mark;
    moved.position = std::max(mark->position, bar.position) + shift;
    if (!played.empty() && played.back().position == moved.position) played.pop_back();
    if (!played.empty()) {
      Mark before = played.back();
      before.position = moved.position;
      if (before == moved) continue;
    }
    played.push_back(moved);
    check_size(played.size());
  }
}

/// Appends notes in the order of their positions, lengthening a tied note instead of striking it again.
class TieJoiner {
 public:
  explicit TieJoiner(std::vector<Note>& notes) : notes_(notes) {}

  void add(const WrittenNote& written, Quarters position) {
    const Note& note = written.note;
    std::size_t index = notes_.size();
    if (const auto open = find(written, position); open != open_.end()) {
      index = open->second;
      open_.erase(open);
      notes_[index].length = position + note.length - notes_[index].position;
      notes_[index].slur_end = notes_[index].slur_end || note.slur_end;
    } else {
      notes_.push_back(note);
      notes_.back().position = position;
    }
    if (written.tied && !note.grace)
      open_.emplace(Place{note.part, note.pitch, position + note.length, note.voice}, index);
  }

 private:
  using Place = std::tuple<int, int, Quarters, int>;  ///< part, pitch, end, voice
  using Open = std::multimap<Place, std::size_t>;

  Open::iterator find(const WrittenNote& written, Quarters position) {
    const Note& note = written.note;
    if (open_.empty() || note.grace) return open_.end();
    const auto same = open_.find({note.part, note.pitch, position, note.voice});
    if (same != open_.end()) return same;
    const Quarters earliest = written.continues ? position - widest_tied_gap : position;
    auto latest = open_.upper_bound({note.part, note.pitch, position, 0xFFFF});
    return latest != open_.begin() && (--latest)->first >= Place{note.part, note.pitch, earliest, 0} ? latest
                                                                                                     : open_.end();
  }

  std::vector<Note>& notes_;
  Open open_;
};

}  // namespace

Quarters dotted(Quarters length, int dots) {
  return dots == 0 ? length : length * (Quarters(2) - Quarters(1, 1 << std::min(dots, 8)));
}

void WrittenScore::add(Note note, bool tied, bool continues) {
  check_size(notes.size() + 1);
  if (note.pitch < 0) note.pitch = (note.pitch % 12 + 12) % 12;
  if (note.pitch > 127) note.pitch = 116 + (note.pitch - 116) % 12;
  notes.push_back({std::move(note), tied, continues});
}

void WrittenScore::mark(Marking marking) {
  if (marking.kind != Marking::Kind::fermata && (trimmed(marking.text).empty() || marking.text == "-")) return;
  check_size(heading.markings.size() + 1);
  heading.markings.push_back(std::move(marking));
}

void drop_doubling_staves(WrittenScore& score, const std::set<std::pair<int, int>>& staves) {
  if (staves.empty()) return;
  using Staff = std::pair<int, int>;
  const auto staff_of = [](const WrittenNote& written) { return Staff(written.note.part, written.note.staff); };
  // Programs differ on the octave in which they write a guitar.
  const auto sound_of = [](const WrittenNote& written) {
    return std::pair(written.note.position, written.note.pitch % 12);
  };
  std::set<std::pair<Quarters, int>> elsewhere;
  for (const WrittenNote& written : score.notes) {
    if (!staves.contains(staff_of(written))) elsewhere.insert(sound_of(written));
  }
  std::map<Staff, int> balance;  // not negative if nine notes in ten are doubles
  for (const WrittenNote& written : score.notes) {
    if (staves.contains(staff_of(written)))
      balance[staff_of(written)] += elsewhere.contains(sound_of(written)) ? 1 : -9;
  }
  std::erase_if(balance, [](const auto& staff) { return staff.second < 0; });
  std::erase_if(score.notes, [&](const WrittenNote& written) { return balance.contains(staff_of(written)); });
  std::erase_if(score.heading.markings, [&](const Marking& marking) {
    return balance.contains({marking.part, marking.staff});
  });
  std::set<int> emptied;
  for (const auto& [staff, count] : balance) emptied.insert(staff.first);
  for (const WrittenNote& written : score.notes) emptied.erase(written.note.part);
  std::vector<std::uint16_t> renumbered;
  std::vector<Part> parts;
  for (int index = 0; Part & part : score.heading.parts) {
    renumbered.push_back(static_cast<std::uint16_t>(parts.size()));
    if (!emptied.contains(index++)) parts.push_back(std::move(part));
  }
  score.heading.parts = std::move(parts);
  std::erase_if(score.heading.markings, [&](const Marking& marking) { return emptied.contains(marking.part); });
  for (Marking& marking : score.heading.markings) marking.part = renumbered[marking.part];
  for (WrittenNote& written : score.notes) written.note.part = renumbered[written.note.part];
}

std::uint32_t parse_endings(std::string_view list) {
  std::uint32_t endings = 0;
  for (Cursor cursor(list); !cursor.done(); cursor.skip()) {
    const int first = cursor.take_integer(0);
    const int last = cursor.accept('-') ? cursor.take_integer(first) : first;
    for (int n = std::max(first, 1); n <= std::min(last, most_endings); ++n) endings |= 1U << (n - 1);
  }
  return endings;
}

std::vector<int> playing_order(std::span<const WrittenBar> bars) {
  const std::vector<EndingRun> runs = ending_runs(bars);
  std::vector<int> order;
  order.reserve(2 * bars.size());
  std::size_t start = 0;
  std::size_t segno = 0;
  std::size_t next_jump = 0;  // each da capo or dal segno is obeyed once
  std::size_t steps = 0;
  int pass = 1;
  bool jumped = false;
  for (std::size_t i = 0; i < bars.size();) {
    check_size(++steps);
    const WrittenBar& bar = bars[i];
    if (bar.repeat_start && i != start) std::tie(start, pass) = std::pair(i, 1);
    if (bar.segno && (segno < next_jump || !bars[segno].segno)) segno = i;
    if (i >= next_jump) jumped = false;  // past the sign, the music is new again
    const int turn = jumped ? runs[i].last_pass : pass;
    const bool taken = bar.endings == 0 || (turn <= most_endings && (bar.endings >> (turn - 1) & 1U) != 0);
    std::size_t next = i + 1;
    if (taken) {
      order.push_back(static_cast<int>(i));
      if (!jumped && bar.plays > 0 && pass < std::max(bar.plays, runs[i].last_pass)) {
        ++pass;
        i = start;
        continue;
      }
      if (jumped && bar.fine) break;
      if (jumped && bar.to_coda) {
        const auto coda = std::find_if(bars.begin() + next, bars.end(), [](const WrittenBar& b) { return b.coda; });
        if (coda != bars.end()) {  // its own repeats are taken
          i = start = coda - bars.begin();
          std::tie(pass, jumped) = std::pair(1, false);
          continue;
        }
      } else if ((bar.da_capo || bar.dal_segno) && i >= next_jump) {
        jumped = true;
        next_jump = i + 1;
        next = bar.dal_segno ? segno : 0;
      }
    }
    if (bar.endings == 0 ? bar.plays > 0 : next == runs[i].end) std::tie(start, pass) = std::pair(next, 1);
    i = next;
  }
  return order;
}

Piece play(WrittenScore score, std::span<const int> order, Tally& tally) {
  const auto position_of = [](const WrittenNote& written) { return written.note.position; };
  if (!std::ranges::is_sorted(score.notes, {}, position_of)) std::ranges::stable_sort(score.notes, {}, position_of);
  std::vector<std::size_t> first_note;
  first_note.reserve(score.bars.size() + 1);
  for (std::size_t next = 0; const WrittenBar& bar : score.bars) {
    while (next < score.notes.size() && score.notes[next].note.position < bar.position) ++next;
    first_note.push_back(next);
  }
  first_note.push_back(score.notes.size());
  std::size_t count = 0;
  for (const int index : order) count += first_note[index + 1] - first_note[index];
  check_size(std::max(count, order.size()));

  Piece piece = std::move(score.heading);
  if (!tally.admits(count, std::max(order.size(), score.bars.size()))) return piece;
  piece.timing = Timing::notated;
  piece.notes.reserve(count);
  piece.bars.reserve(order.size());
  std::vector<Key> keys = std::exchange(piece.keys, {});
  std::vector<Tempo> tempi = std::exchange(piece.tempi, {});
  std::vector<Dynamic> dynamics = std::exchange(piece.dynamics, {});
  std::ranges::stable_sort(keys, {}, &Key::position);
  std::ranges::stable_sort(tempi, {}, &Tempo::position);
  std::ranges::stable_sort(dynamics, {}, &Dynamic::position);
  TieJoiner joiner(piece.notes);
  Quarters now;
  int previous = -1;
  for (const int index : order) {
    const WrittenBar& bar = score.bars[index];
    const Quarters shift = now - bar.position;
    const bool jumped = index != std::exchange(previous, index) + 1;
    if (bar.length > 0) piece.bars.push_back({0, now, bar.length, bar.metre, bar.number, index});
    play_marks(keys, bar, shift, jumped, piece.keys);
    play_marks(tempi, bar, shift, jumped, piece.tempi);
    play_marks(dynamics, bar, shift, jumped, piece.dynamics);
    for (std::size_t i = first_note[index]; i < first_note[index + 1]; ++i) {
      joiner.add(score.notes[i], score.notes[i].note.position + shift);
    }
    now += bar.length;
  }
  std::ranges::stable_sort(piece.markings, {}, &Marking::position);
  piece.written_bars = std::move(score.bars);
  set_seconds(piece);
  return piece;
}

Piece play(WrittenScore score, Tally& tally) {
  const std::vector<int> order = playing_order(score.bars);
  return play(std::move(score), order, tally);
}

Piece join_parts(std::vector<Piece> pieces) {
  std::erase_if(pieces, [](const Piece& piece) { return piece.notes.empty(); });
  if (pieces.empty()) return {};
  Piece whole = std::move(pieces.front());
  if (pieces.size() == 1) return whole;
  for (Piece& next : std::span(pieces).subspan(1)) {
    check_size(whole.notes.size() + next.notes.size());
    const std::size_t first_part = whole.parts.size();
    if (first_part + next.parts.size() > UINT16_MAX) throw InputError("more than 65,535 parts; split the file");
    for (Note& note : next.notes) note.part += first_part;
    for (Marking& marking : next.markings) marking.part += first_part;
    std::ranges::move(next.parts, std::back_inserter(whole.parts));
    std::ranges::move(next.markings, std::back_inserter(whole.markings));
    std::ranges::move(next.notes, std::back_inserter(whole.notes));
    if (next.bars.size() > whole.bars.size()) {
      whole.bars = std::move(next.bars);
      whole.written_bars = std::move(next.written_bars);
    }
  }
  std::ranges::stable_sort(whole.notes, {}, [](const Note& note) { return std::pair(note.position, !note.grace); });
  std::ranges::stable_sort(whole.markings, {}, &Marking::position);
  set_seconds(whole);
  return whole;
}

void set_seconds(Piece& piece) {
  struct Stretch {
    double quarters;
    double start_s;
    double quarter_s;
  };
  std::vector<Stretch> stretches{{0, 0, 0.5}};
  const auto seconds = [&](double quarters) {
    const auto& in =
        *(std::ranges::upper_bound(stretches.begin() + 1, stretches.end(), quarters, {}, &Stretch::quarters) - 1);
    return in.start_s + (quarters - in.quarters) * in.quarter_s;
  };
  for (const Tempo& tempo : piece.tempi) {
    stretches.push_back({tempo.position.value(), seconds(tempo.position.value()), 60 / tempo.quarters_per_minute});
  }
  for (Bar& bar : piece.bars) bar.onset_s = seconds(bar.position.value());
  int graces = 0;
  const Note* later = nullptr;
  for (auto note = piece.notes.rbegin(); note != piece.notes.rend(); later = &*note++) {
    note->onset_s = seconds(note->position.value());
    note->duration_s = seconds(note->position.value() + note->length.value()) - note->onset_s;
    if (!note->grace) continue;
    const bool in_run = later != nullptr && later->grace && later->position == note->position;
    graces = in_run ? graces + 1 : 1;
    note->onset_s = std::max(0.0, note->onset_s - grace_s * graces);
    note->duration_s = grace_s;
  }
  sort_notes(piece);
}

}  // namespace musicblast::corpora
