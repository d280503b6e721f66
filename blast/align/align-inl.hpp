// The recurrence of blast/align/align.hpp, written once for vectors and for scalars.
#if defined(MUSICBLAST_ALIGN_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef MUSICBLAST_ALIGN_INL
#undef MUSICBLAST_ALIGN_INL
#else
#define MUSICBLAST_ALIGN_INL
#endif

#include <algorithm>
#include <bit>
#include <cstring>

#include "blast/align/align.hpp"
#include "blast/align/lanes-inl.hpp"
#include "blast/align/window.hpp"

HWY_BEFORE_NAMESPACE();
namespace musicblast::blast::HWY_NAMESPACE {

/// Fills the table a note at a time, keeping the last four columns. `Tabled` is for profiles that have tables.
template <class L, bool Tabled>
class Sweep {
 public:
  explicit Sweep(const Profile& profile)
      : profile_(profile),
        scores_(profile.scores),
        height_(profile.rows.size() + depth),
        cells_(ring * height_ * sizeof(Cell) / sizeof(CacheLine) + 1) {}

  /// `moves` gets each cell's best move as events * 4 + notes. That, a band and a pinned start are only for one lane.
  void run(std::span<const Window> windows, Alignment* results, std::vector<std::uint8_t>* moves) {
    const V zero = L::set(0);
    windows_ = windows;
    moves_ = moves;
    best_ = {unreached(), zero, zero};
    std::memset(static_cast<void*>(&notes_), 0, sizeof notes_);
    kept_key_ = of_each([](const Window& window) { return window.key; });
    first_event_ = of_each([](const Window& window) { return static_cast<float>(window.first_event); });
    last_event_ = of_each([](const Window& window) { return static_cast<float>(window.end_event) - 1; });
    rows_ = {std::ranges::min(windows, {}, &Window::first_event).first_event,
             std::ranges::max(windows, {}, &Window::end_event).end_event};
    for (std::size_t back = 0; back < ring; ++back) {
      for (std::ptrdiff_t i = rows_.first; i < rows_.second + std::ptrdiff_t{depth}; ++i)
        cells()[back * height_ + i] = unreached();
    }

    std::size_t columns = 0;
    for (const Window& window : windows) columns = std::max(columns, window.size());
    for (std::size_t first = 0; first < columns; first += chunk) {
      const std::size_t count = std::min(chunk, columns - first);
      transpose(first, count);
      for (std::size_t j = 0; j < count; ++j) {
        advance(j);
        fill_column(first + j);
      }
    }
    report(results);
  }

 private:
  using V = typename L::V;
  static constexpr std::size_t depth = Profile::longest_block;
  static constexpr std::size_t ring = depth + 1;
  static constexpr std::size_t chunk = 32;

  struct Cell {
    V score;
    V key;
    V tempo;        ///< log2 seconds of the query for a median note
    V uncertainty;  ///< 1 at the start, halving with each note
    V origin;       ///< the bits of its first event << 16 | its first column's lowest 16
  };

  /// The last one, two and three notes, each taken as a single note.
  struct Notes {
    V pitch[depth];
    V length[depth];  ///< log2
    V span[depth];    ///< the length as performers give it
    V gain[depth];
    V phrase[depth];  ///< 1 where the first of them starts a phrase
    V previous_pitch;
    V previous_span;
    V raw_pitch;
    V prior;
    V opening;   ///< 1 for the melody's first two notes
    V closing;   ///< 1 for its last
    V past_end;  ///< 0, or what bars a cell past the lane's last note
  };

  /// A chunk of columns, with a lane's notes side by side.
  struct Transposed {
    using Plane = float[chunk][L::count];
    Plane pitch, length, phrase, prior, opening, closing, past_end;
  };

  /// The best way into a cell so far, with the deviations by which its key and tempo will move.
  struct Choice {
    Cell from;
    V off_key;
    V off_tempo;
    int move;
  };

  struct Best {
    Cell cell;
    V row;  ///< as bits
    V column;
  };

  struct alignas(64) CacheLine {
    std::byte bytes[64];
  };

  Cell* cells() { return reinterpret_cast<Cell*>(cells_.data()); }
  static HWY_INLINE Cell unreached() { return {L::set(Window::barred), L::set(0), L::set(0), L::set(0), L::set(0)}; }
  HWY_INLINE V of_each(const auto& value_of) const {
    float values[L::count] = {};
    for (std::size_t lane = 0; lane < windows_.size(); ++lane) values[lane] = value_of(windows_[lane]);
    return L::load(values);
  }
  static HWY_INLINE V bits(std::size_t value) {
    return L::set(std::bit_cast<float>(static_cast<std::uint32_t>(value)));
  }
  static HWY_INLINE V clamp(V value, float reach) { return L::min(L::max(value, L::set(-reach)), L::set(reach)); }

  /// The interval from a fourth down to a tritone up that leads to the same note name, as typed names are read.
  static HWY_INLINE V narrowest(V interval) {
    const V rounder = L::set(0x1.8p23F);  // a sum with it has no bits left for a fraction
    const V octaves = ((interval - L::set(0.5F)) * L::set(1.0F / 12) + rounder) - rounder;
    return interval - L::set(12) * octaves;
  }

  static HWY_INLINE V cost(const Penalty& penalty, V deviation) {
    return L::min(L::set(penalty.core) * deviation * deviation,
                  L::set(penalty.floor) + L::set(penalty.tail) * L::abs(deviation));
  }

  HWY_INLINE V pitch_cost(const Profile::Block& block, V deviation) const {
    if constexpr (Tabled) {
      const V index = clamp(deviation, Profile::table_reach) + L::set(Profile::table_reach + 0.5F);
      return L::set(block.pitch_weight) * L::look_up(profile_.tables[block.main].data(), index);
    }
    V penalty = cost(scores_.pitch, deviation);
    if (scores_.octave > 0)
      penalty = L::min(penalty, L::set(scores_.octave) + cost(scores_.pitch, L::abs(deviation) - L::set(12)));
    return L::set(block.pitch_weight) * penalty;
  }

  HWY_INLINE V rhythm_cost(const Profile::Block& block, const Cell& from, V deviation) const {
    const float doubt = block.span_weight * start_doubt_;
    return (L::set(block.span_weight) - L::set(doubt) * from.uncertainty) * cost(scores_.rhythm, deviation);
  }

  /// log2(2^a + 2^b), to within 0.03.
  static HWY_INLINE V log_sum(V a, V b) {
    const V near = L::max(L::set(1) - L::abs(a - b) * L::set(0.125F), L::set(0));
    return L::max(a, b) + near * near * (near * near);
  }

  void transpose(std::size_t first, std::size_t count) {
    for (std::size_t lane = 0; lane < L::count; ++lane) {
      const Window& window = windows_[lane < windows_.size() ? lane : 0];
      for (std::size_t j = 0; j < count; ++j) {
        const std::size_t note = window.first + first + j;
        const bool within = note < window.end;
        const Tone tone = within ? window.tone(note) : Tone();
        transposed_.pitch[j][lane] = static_cast<float>(tone.pitch());
        transposed_.length[j][lane] = tone.log2_length();
        transposed_.phrase[j][lane] = tone.starts_phrase() ? 1 : 0;
        transposed_.prior[j][lane] = within ? window.prior(note) : Window::barred;
        transposed_.opening[j][lane] = note < 2 ? 1 : 0;
        transposed_.closing[j][lane] = note + 1 == window.melody.size() ? 1 : 0;
        transposed_.past_end[j][lane] = within ? 0 : Window::barred;
      }
    }
  }

  HWY_INLINE void advance(std::size_t j) {
    Notes& n = notes_;
    const V raw_pitch = L::load(transposed_.pitch[j]);
    const V pitch = profile_.query.contour      ? n.pitch[0] + clamp(raw_pitch - n.raw_pitch, 1)
                    : profile_.query.any_octave ? n.pitch[0] + narrowest(raw_pitch - n.raw_pitch)
                                                : raw_pitch;
    const V length = L::load(transposed_.length[j]);
    const V turn = L::set(scores_.merge_pitch) * L::min(L::abs(pitch - n.pitch[0]), L::set(1));
    n.previous_pitch = n.pitch[0];
    n.previous_span = n.span[0];
    for (std::size_t size = depth - 1; size > 0; --size) {
      n.pitch[size] = L::pick(length > n.length[size - 1], pitch, n.pitch[size - 1]);
      n.length[size] = log_sum(n.length[size - 1], length);
      n.phrase[size] = n.phrase[size - 1];
      n.gain[size] = n.gain[size - 1] - turn - L::set(size == 1 ? scores_.merge : scores_.merge_again);
    }
    n.pitch[0] = pitch;
    n.length[0] = length;
    for (std::size_t size = 0; size < depth; ++size) n.span[size] = n.length[size] * L::set(scores_.length_power);
    n.raw_pitch = raw_pitch;
    n.phrase[0] = L::load(transposed_.phrase[j]);
    n.prior = L::load(transposed_.prior[j]);
    n.opening = L::load(transposed_.opening[j]);
    n.closing = L::load(transposed_.closing[j]);
    n.past_end = L::load(transposed_.past_end[j]);
  }

  static HWY_INLINE void offer(Choice& choice, int move, V score, const Cell& from, V off_key, V off_tempo) {
    const auto better = score > choice.from.score;
    choice.from = {L::max(score, choice.from.score), L::pick(better, from.key, choice.from.key),
                   L::pick(better, from.tempo, choice.from.tempo),
                   L::pick(better, from.uncertainty, choice.from.uncertainty),
                   L::pick(better, from.origin, choice.from.origin)};
    choice.off_key = L::pick(better, off_key, choice.off_key);
    choice.off_tempo = L::pick(better, off_tempo, choice.off_tempo);
    if constexpr (std::is_same_v<L, Scalar>) choice.move = better ? move : choice.move;
  }

  template <int Events, int Count>
  HWY_INLINE void match(Choice& choice, const Profile::Row& row, const Cell& from) const {
    const Profile::Block& block = row.blocks[Events - 1];
    const V off_key = L::set(block.pitch) - notes_.pitch[Count - 1] - from.key;
    const V off_tempo = L::set(block.span) - notes_.span[Count - 1] - from.tempo;
    V earned = L::set(block.gain) - pitch_cost(block, off_key) - rhythm_cost(block, from, off_tempo);
    if constexpr (Count > 1) earned = earned + notes_.gain[Count - 1];
    if (block.phrase > 0) earned = earned + L::set(block.phrase) * notes_.phrase[Count - 1];
    offer(choice, Events * 4 + Count, from.score + earned, from, off_key, off_tempo);
  }

  /// Two events for two notes, with the onset between them anywhere.
  HWY_INLINE void reshape(Choice& choice, const Profile::Row& before, const Profile::Row& row, const Cell& from) const {
    const Profile::Block& first = before.blocks[0];
    const Profile::Block& second = row.blocks[0];
    const V off_key = L::set(second.pitch) - notes_.pitch[0] - from.key;
    const V off_tempo = L::set(row.blocks[1].span) - notes_.span[1] - from.tempo;
    const V earned = L::set(first.gain + second.gain - scores_.reshape) - pitch_cost(second, off_key) -
                     pitch_cost(first, L::set(first.pitch) - notes_.previous_pitch - from.key) -
                     rhythm_cost(second, from, off_tempo);
    offer(choice, 2 * 4 + 2, from.score + earned, from, off_key, off_tempo);
  }

  /// The first note sets the tempo, and the key unless that is kept. What it sets, it earns nothing for.
  HWY_INLINE Choice start(std::size_t i, std::size_t j) const {
    const Profile::Row& row = profile_.rows[i];
    const Profile::Block& own = row.blocks[0];
    const V zero = L::set(0);
    const bool allowed = !windows_[0].pinned || i == windows_[0].first_event;
    V score = notes_.prior + L::set(allowed ? row.start : Window::barred);
    V key = L::set(own.pitch) - notes_.pitch[0];
    if (i < 2) score = score + L::set(scores_.opening_bonus) * notes_.opening;
    if (scores_.written_key > 0) {
      const V semitones = L::min(L::abs(key), L::abs(L::abs(key) - L::set(12)));
      score = score + L::set(scores_.written_key) * L::max(L::set(1) - semitones, zero);
    }
    if (keeps_key_) {
      score = score + L::set(row.pitch_bonus) - pitch_cost(own, key - kept_key_);
      key = kept_key_;
    }
    const V tempo = L::set(own.span) - notes_.span[0];
    return {{score, key, tempo, L::set(2), bits(i << 16 | (j & 0xFFFF))}, zero, zero, 1 * 4 + 1};
  }

  /// Two notes in a row that miss the key or the tempo by the same distance set it anew, so that it hangs on no single
  /// note. Near the start it was the first note that was wrong, and the second of them gets its penalty back.
  static HWY_INLINE void correct(Cell& from, V& value, V& off, V value_before, V penalty, float tolerance,
                                 float least) {
    const V value_now = value + off;
    const V miss = L::pick(L::abs(value_before - value_now) < L::set(tolerance), L::abs(off), L::set(0));
    const auto moves = miss > L::set(least);
    from.score =
        L::pick(moves, from.score + L::min(from.uncertainty + from.uncertainty, L::set(1)) * penalty, from.score);
    value = L::pick(moves, value_now, value);
    off = L::pick(moves, L::set(0), off);
  }

  HWY_INLINE void correct_key_and_tempo(Choice& choice, const Profile::Block& before, const Profile::Block& own) const {
    constexpr float same_key_semitones = 0.5F;
    constexpr float same_tempo_octaves = 0.2F;
    Cell& from = choice.from;
    if (!keeps_key_ && before.pitch_weight > 0 && own.pitch_weight > 0) {
      correct(from, from.key, choice.off_key, L::set(before.pitch) - notes_.previous_pitch,
              pitch_cost(own, choice.off_key), same_key_semitones, std::max(scores_.key.reach, same_key_semitones));
    }
    if (scores_.tempo_leap > 0) {
      correct(from, from.tempo, choice.off_tempo, L::set(before.span) - notes_.previous_span,
              rhythm_cost(own, from, choice.off_tempo), same_tempo_octaves, scores_.tempo_leap);
    }
  }

  static HWY_INLINE V follow(const Drift& drift, V value, V deviation, V uncertainty, float weight) {
    const V gain = (L::set(drift.gain) + L::set(drift.start_gain) * uncertainty) * L::set(weight < 1 ? weight : 1);
    return value + gain * clamp(deviation, drift.reach);
  }

  HWY_INLINE void fill_column(std::size_t j) {
    Cell* column[ring];  // this note's, then those before; row 0 is at [0], with unreached cells above it
    for (std::size_t back = 0; back < ring; ++back) column[back] = cells() + (j + ring - back) % ring * height_ + depth;
    const auto [top, bottom] = windows_[0].band ? windows_[0].events_at(windows_[0].first + j) : rows_;
    for (std::ptrdiff_t i = top - std::ptrdiff_t{depth}; i < top; ++i)
      column[0][i] = unreached();  // a band has moved on
    const V zero = L::set(0);
    for (std::ptrdiff_t i = top; i < bottom; ++i) {
      const Profile::Row& row = profile_.rows[i];
      const Profile::Block& own = row.blocks[0];
      Choice choice = start(i, j);
      match<1, 1>(choice, row, column[1][i - 1]);
      match<2, 1>(choice, row, column[1][i - 2]);
      match<3, 1>(choice, row, column[1][i - 3]);
      match<1, 2>(choice, row, column[2][i - 1]);
      match<1, 3>(choice, row, column[3][i - 1]);
      if (i > 0) reshape(choice, profile_.rows[i - 1], row, column[2][i - 2]);
      offer(choice, 1, column[1][i].score - L::set(row.omit), column[1][i], zero, zero);
      if (i > 0) correct_key_and_tempo(choice, profile_.rows[i - 1].blocks[0], own);

      // The move from the cell above comes last, so that the rest of this cell need not wait for that one.
      const Cell& from = choice.from;
      const V event = L::set(static_cast<float>(i));
      choice.from = {from.score + L::pick(event < first_event_, L::set(Window::barred), notes_.past_end),
                     follow(scores_.key, from.key, choice.off_key, from.uncertainty, own.pitch_weight),
                     follow(scores_.tempo, from.tempo, choice.off_tempo, from.uncertainty, own.span_weight),
                     from.uncertainty * L::set(0.5F) + L::set(1e-9F), from.origin};  // never a subnormal, which is slow
      offer(choice, 4, column[0][i - 1].score - L::set(row.insert), column[0][i - 1], zero, zero);
      column[0][i] = from;

      V ended = from.score + L::pick(event > last_event_, L::set(Window::barred), L::set(row.end));
      if (i + 1 == std::ssize(profile_.rows)) ended = ended + L::set(scores_.closing_bonus) * notes_.closing;
      const auto better = ended > best_.cell.score;
      best_.cell.score = L::max(ended, best_.cell.score);
      best_.cell.key = L::pick(better, from.key, best_.cell.key);
      best_.cell.origin = L::pick(better, from.origin, best_.cell.origin);
      best_.row = L::pick(better, bits(i), best_.row);
      best_.column = L::pick(better, bits(j), best_.column);
      if constexpr (std::is_same_v<L, Scalar>) {
        if (moves_ != nullptr) moves_->push_back(static_cast<std::uint8_t>(choice.move));
      }
    }
  }

  void report(Alignment* results) const {
    float score[L::count], key[L::count], origin[L::count], row[L::count], column[L::count];
    L::store(best_.cell.score, score);
    L::store(best_.cell.key, key);
    L::store(best_.cell.origin, origin);
    L::store(best_.row, row);
    L::store(best_.column, column);
    for (std::size_t lane = 0; lane < windows_.size(); ++lane) {
      const auto from = std::bit_cast<std::uint32_t>(origin[lane]);
      const auto last = std::bit_cast<std::uint32_t>(column[lane]);
      const auto offset = static_cast<std::uint32_t>(windows_[lane].first);
      results[lane] = {
          score[lane],   from >> 16, std::bit_cast<std::uint32_t>(row[lane]), offset + last - ((last - from) & 0xFFFF),
          offset + last, key[lane]};
    }
  }

  const Profile& profile_;
  const Scores scores_;
  const float start_doubt_ = scores_.start_doubt / (1 + scores_.start_doubt);
  const bool keeps_key_ = profile_.keeps_key();
  const std::size_t height_;
  std::vector<CacheLine> cells_;
  std::span<const Window> windows_;
  std::pair<std::ptrdiff_t, std::ptrdiff_t> rows_;  ///< the first that any lane uses, and the end of them
  std::vector<std::uint8_t>* moves_ = nullptr;
  V kept_key_;
  V first_event_;
  V last_event_;
  Notes notes_;
  Best best_;
  Transposed transposed_;
};

}  // namespace musicblast::blast::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
