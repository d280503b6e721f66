#include "indexer/transcribe/notation/keys.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <tuple>
#include <utility>

#include "corpora/layout/strands.hpp"
#include "corpora/spelling.hpp"

namespace musicblast::indexer {
namespace {

using corpora::Key;
using corpora::Note;
using corpora::Piece;
using corpora::Spelling;

// How often each note occurs in a key, in thousandths, along the line of fifths from 7 below the tonic. These and the
// costs, which are in nats, were set by reading results on piano/train.
constexpr int lowest_degree = -7;
constexpr std::array<double, 20> major_template{0.2, 0.5, 2,  5,  7,  14, 95, 190, 195, 125,
                                                90,  135, 85, 22, 11, 12, 6,  2,   0.7, 0.2};
constexpr std::array<double, 20> minor_template{0.5, 2,  13, 85, 135, 50, 110, 195, 200, 110,
                                                22,  14, 60, 16, 2,   1,  0.3, 0.1, 0.1, 0.1};
constexpr double note_weight = 0.5;  // notes are far from independent witnesses
constexpr double modulation_cost = 2.5;
constexpr double modulation_cost_per_fifth = 0.5;
constexpr double signature_change_cost = 45;
constexpr double opening_weight = 0.5;
constexpr double final_bass_bonus = 0.16;
constexpr double neighbour_weight = 0.25;
constexpr double leading_bonus = 1.3;
constexpr std::size_t window_notes = 12;
constexpr std::size_t opening_notes = 48;

using Histogram = std::array<double, 12>;

int tonic_of(const Key& key) { return key.fifths + (key.minor ? 3 : 0); }
int modulo_12(int value) { return (value % 12 + 12) % 12; }

double frequency(const Key& key, int fifths) {
  const int index = fifths - tonic_of(key) - lowest_degree;
  return index < 0 || index >= std::ssize(major_template) ? 0.02 : (key.minor ? minor_template : major_template)[index];
}

double fit(const Histogram& weights, const Key& key) {
  static const auto log_frequencies = [] {
    std::array<Histogram, 2> table{};  // by mode, and by fifths above the tonic
    for (const bool minor : {false, true}) {
      for (int fifths = 0; fifths < 12; ++fifths) {
        const Key on_c{{}, minor ? -3 : 0, minor};
        table[minor][fifths] = std::log((frequency(on_c, fifths - 12) + frequency(on_c, fifths)) / 1000);
      }
    }
    return table;
  }();
  double sum = 0;
  for (int pitch = 0; pitch < 12; ++pitch)
    sum += weights[pitch] * log_frequencies[key.minor][modulo_12(7 * pitch - tonic_of(key))];
  return sum;
}

std::vector<std::size_t> pitched_notes(const Piece& piece) {
  std::vector<std::size_t> order;
  for (std::size_t i = 0; i < piece.notes.size(); ++i) {
    if (!piece.parts[piece.notes[i].part].percussion) order.push_back(i);
  }
  return order;
}

Histogram histogram(const Piece& piece, std::span<const std::size_t> notes) {
  Histogram weights{};
  for (const std::size_t i : notes) weights[piece.notes[i].pitch % 12] += note_weight;
  return weights;
}

std::vector<std::span<const std::size_t>> windows_of(std::span<const std::size_t> notes) {
  std::vector<std::span<const std::size_t>> windows;
  for (std::size_t i = 0; i < notes.size(); i += window_notes)
    windows.push_back(notes.subspan(i, std::min(window_notes, notes.size() - i)));
  return windows;
}

/// Viterbi's best sequence of `states`.
template <class Gain, class Cost>
std::vector<std::size_t> best_path(std::size_t steps, std::size_t states, Gain gain, Cost cost) {
  std::vector<double> scores(states);
  std::vector<std::uint8_t> before(steps * states);
  for (std::size_t step = 0; step < steps; ++step) {
    std::vector<double> next(states, -HUGE_VAL);
    for (std::size_t to = 0; to < states; ++to) {
      for (std::size_t from = 0; from < states; ++from) {
        const double score = scores[from] - (from == to ? 0 : cost(from, to));
        if (score > next[to]) std::tie(next[to], before[step * states + to]) = std::pair(score, from);
      }
      next[to] += gain(step, to);
    }
    scores = std::move(next);
  }
  std::vector<std::size_t> path(steps);
  for (std::size_t step = steps, state = std::ranges::max_element(scores) - scores.begin(); step-- > 0;) {
    state = before[step * states + (path[step] = state)];
  }
  return path;
}

std::vector<Key> keys_between(int lowest, int highest) {
  std::vector<Key> keys;
  for (int fifths = lowest; fifths <= highest; ++fifths)
    keys.insert(keys.end(), {{{}, fifths, false}, {{}, fifths, true}});
  return keys;
}

/// A section starts in its key, and a piece ends on its tonic, though perhaps in the other mode.
Key home_key(const Piece& piece, std::span<const std::size_t> section, int final_bass) {
  const auto opening = section.first(std::min(opening_notes, section.size()));
  const Histogram all = histogram(piece, section);
  const Histogram first = histogram(piece, opening);
  return std::ranges::max(keys_between(-6, 5), {}, [&](const Key& key) {
    return (fit(all, key) / static_cast<double>(section.size()) +
            opening_weight * fit(first, key) / static_cast<double>(opening.size())) /
               note_weight +
           (modulo_12(7 * tonic_of(key) - final_bass) == 0 ? final_bass_bonus : 0);
  });
}

int final_bass_of(const Piece& piece, std::span<const std::size_t> notes) {
  const Note& last = piece.notes[notes.back()];
  int bass = last.pitch;
  for (const std::size_t i : notes.last(std::min<std::size_t>(notes.size(), 10))) {
    const Note& note = piece.notes[i];
    if (note.end_s() > last.onset_s + 0.1 || note.position == last.position || note.pitch < last.pitch - 12)
      bass = std::min(bass, note.pitch);
  }
  return bass;
}

int fifths_apart(int a, int b) { return std::min(modulo_12(a - b), modulo_12(b - a)); }

/// For each note, the key around it.
std::vector<Key> local_keys(const Piece& piece, std::span<const std::size_t> notes) {
  const std::vector<Key> keys = keys_between(-10, 10);
  const auto windows = windows_of(notes);
  std::vector<std::pair<Histogram, int>> seen;
  seen.reserve(windows.size());
  for (const auto window : windows)
    seen.emplace_back(histogram(piece, window), key_at(piece, piece.notes[window[0]].position).fifths);
  const auto gain = [&](std::size_t step, std::size_t state) {
    // Of two names for one key, the one nearer to the signature is taken, unless it has more than seven signs.
    const int fifths = keys[state].fifths;
    return fit(seen[step].first, keys[state]) - 0.04 * std::abs(fifths - seen[step].second) -
           0.25 * std::max(std::abs(fifths) - std::max(6, std::abs(seen[step].second)), 0);
  };
  const auto cost = [&](std::size_t from, std::size_t to) {
    const int distance = std::abs(keys[from].fifths - keys[to].fifths);
    return modulation_cost + modulation_cost_per_fifth * std::min(distance, 5 + std::abs(12 - distance) / 2);
  };
  std::vector<Key> local;
  for (std::size_t step = 0; const std::size_t state : best_path(windows.size(), keys.size(), gain, cost))
    local.insert(local.end(), windows[step++].size(), keys[state]);
  return local;
}

/// How well the name `fifths` suits note `at` among the names of its neighbours.
double company(const Piece& piece, std::span<const std::size_t> notes, std::span<const int> names, std::size_t at,
               int fifths) {
  constexpr std::size_t reach = 8;
  const Note& note = piece.notes[notes[at]];
  double score = 0;
  bool led = false;
  for (std::size_t i = at - std::min(at, reach); i < std::min(at + reach + 1, notes.size()); ++i) {
    const Note& other = piece.notes[notes[i]];
    const bool together = other.position == note.position;
    if (other.pitch % 12 != note.pitch % 12)
      score -= neighbour_weight * (together ? 1 : 0.3) * std::clamp(std::abs(names[i] - fifths) - 6, 0, 5);
    // A semitone to the next note of a line is most often a step, not an inflection.
    if (i > at && !together && std::abs(other.pitch - note.pitch) <= 2 && other.pitch != note.pitch &&
        !std::exchange(led, true)) {
      score += std::abs(names[i] - fifths) == 5 ? leading_bonus : 0;
    }
  }
  return score;
}

}  // namespace

std::vector<Key> find_keys(const Piece& piece) {
  const std::vector<std::size_t> notes = pitched_notes(piece);
  if (notes.empty()) return {Key()};
  const auto windows = windows_of(notes);
  // A signature serves its own keys, and nearly as well those a fifth away.
  const auto gain = [&](std::size_t step, std::size_t state) {
    const Histogram weights = histogram(piece, windows[step]);
    double best = -HUGE_VAL;
    for (const Key& key : keys_between(static_cast<int>(state) - 1, static_cast<int>(state) + 1)) {
      best = std::max(best, fit(weights, key) - (key.fifths == static_cast<int>(state) ? 0 : 0.3));
    }
    return best;
  };
  const std::vector<std::size_t> path =
      best_path(windows.size(), 12, gain, [](std::size_t, std::size_t) { return signature_change_cost; });
  std::vector<std::size_t> starts{0};
  for (std::size_t step = 1; step < path.size(); ++step) {
    if (fifths_apart(static_cast<int>(path[step]), static_cast<int>(path[starts.back()])) >= 3) starts.push_back(step);
  }
  starts.push_back(path.size());
  const int final_bass = final_bass_of(piece, notes);
  std::vector<Key> keys;
  for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
    const std::span section(windows[starts[i]].begin(), windows[starts[i + 1] - 1].end());
    Key key = home_key(piece, section, final_bass);
    if (i > 0)
      key.position =
          bar_at(piece, piece.notes[section[section.size() > window_notes ? window_notes / 2 : 0]].onset_s)->position;
    if (i > 0 && key.fifths == -6 && keys.back().fifths > 0) key.fifths = 6;
    if (i == 0 || (key.fifths != keys.back().fifths && key.position > keys.back().position)) keys.push_back(key);
  }
  return keys;
}

void spell(Piece& piece) {
  const std::vector<std::size_t> notes = pitched_notes(piece);
  const std::vector<Key> local = local_keys(piece, notes);
  std::vector<int> names(notes.size());
  for (const bool with_company : {false, true, true}) {
    for (std::size_t at = notes.size(); at-- > 0;) {
      const int nearest = Spelling::in_key(piece.notes[notes[at]].pitch, local[at].fifths).fifths();
      names[at] = std::ranges::max(std::array{nearest, nearest - 12, nearest + 12}, {}, [&](int fifths) {
        const int signs = std::abs(Spelling::at(fifths).alter);
        return std::log(frequency(local[at], fifths)) -
               (signs > 2    ? 100
                : signs == 2 ? 0.5
                             : 0) +
               (with_company ? company(piece, notes, names, at, fifths) : 0);
      });
    }
  }
  for (std::size_t at = 0; at < notes.size(); ++at) {
    Note& note = piece.notes[notes[at]];
    if (note.step != 0) continue;
    note.step = Spelling::at(names[at]).step;
    note.alter = static_cast<std::int8_t>(Spelling::at(names[at]).alter);
  }
  for (Note& note : piece.notes) {
    if (note.step != 0) continue;  // a drum
    note.step = Spelling::in_key(note.pitch, 0).step;
    note.alter = static_cast<std::int8_t>(Spelling::in_key(note.pitch, 0).alter);
  }
}

}  // namespace musicblast::indexer
