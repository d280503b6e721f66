// The recurrence of blast/align/align.hpp written a second time, as plainly as it can be: a whole table, one cell at a
// time, each move in turn. It shares the profile and the prior with the aligner, and no code.
#pragma once

#include <cmath>
#include <vector>

#include "blast/align/align.hpp"

namespace musicblast::tests {

class PlainAligner {
 public:
  PlainAligner(const blast::Profile& profile, const blast::Window& window)
      : profile_(profile),
        scores_(profile.scores),
        window_(window),
        events_(static_cast<int>(profile.rows.size())),
        table_(events_, std::vector<Cell>(window.end)) {}

  blast::Alignment best() {
    blast::Alignment best{.score = blast::Window::barred};
    for (int note = 0; note < static_cast<int>(window_.end); ++note) {
      for (int event = 0; event < events_; ++event) {
        const Cell cell = table_[event][note] = cell_at(event, note);
        const bool closes = event + 1 == events_ && note + 1 == std::ssize(window_.melody);
        const float score = cell.score + profile_.rows[event].end + (closes ? scores_.closing_bonus : 0);
        if (score > best.score)
          best = {score,
                  cell.first_event,
                  static_cast<std::uint32_t>(event),
                  cell.first_note,
                  static_cast<std::uint32_t>(note),
                  cell.key};
      }
    }
    return best;
  }

 private:
  using Block = blast::Profile::Block;

  struct Cell {
    float score = blast::Window::barred;
    float key = 0;
    float tempo = 0;
    float uncertainty = 0;
    std::uint32_t first_event = 0;
    std::uint32_t first_note = 0;
    float off_key = 0;  ///< these two of the move that led here
    float off_tempo = 0;
  };

  /// Some notes in a row, as one: the pitch of the longest, and their joint length.
  struct Joined {
    float pitch = 0;
    float log2_length = 0;
    float cost = 0;
  };

  [[nodiscard]] float pitch_at(int note) const { return static_cast<float>(window_.tone(note).pitch()); }
  [[nodiscard]] const Block& block(int last_event, int events = 1) const {
    return profile_.rows[last_event].blocks[events - 1];
  }
  [[nodiscard]] Cell earlier(int event, int note) const { return event < 0 || note < 0 ? Cell() : table_[event][note]; }

  [[nodiscard]] Joined joined(int last_note, int notes) const {
    const int first = last_note - notes + 1;
    Joined all = {pitch_at(first), window_.tone(first).log2_length()};
    for (int note = first + 1; note <= last_note; ++note) {
      const float length = window_.tone(note).log2_length();
      if (length > all.log2_length) all.pitch = pitch_at(note);
      // The aligner's approximation of log2(2^a + 2^b).
      all.log2_length = std::max(length, all.log2_length) +
                        std::pow(std::max(1 - std::abs(length - all.log2_length) / 8, 0.0F), 4.0F);
      all.cost += note == first + 1 ? scores_.merge : scores_.merge_again;
      if (pitch_at(note) != pitch_at(note - 1)) all.cost += scores_.merge_pitch;
    }
    return all;
  }

  [[nodiscard]] float pitch_cost(const Block& events, float off) const {
    return events.pitch_weight * profile_.pitch_penalty(events.main, off);
  }
  [[nodiscard]] float rhythm_cost(const Block& events, const Cell& from, float off) const {
    const float doubt = from.uncertainty * scores_.start_doubt / (1 + scores_.start_doubt);
    return events.span_weight * (1 - doubt) * scores_.rhythm(off);
  }

  [[nodiscard]] Cell started(int event, int note) const {
    const float key = block(event).pitch - pitch_at(note);
    Cell cell = {window_.prior(note) + profile_.rows[event].start,
                 key,
                 block(event).span - scores_.length_power * window_.tone(note).log2_length(),
                 2,
                 static_cast<std::uint32_t>(event),
                 static_cast<std::uint32_t>(note)};
    if (event < 2 && note < 2) cell.score += scores_.opening_bonus;
    cell.score += scores_.written_key * std::max(1 - std::min(std::abs(key), std::abs(std::abs(key) - 12)), 0.0F);
    if (profile_.keeps_key()) {
      cell.score += profile_.rows[event].pitch_bonus - pitch_cost(block(event), key - window_.key);
      cell.key = window_.key;
    }
    return cell;
  }

  [[nodiscard]] Cell matched(int event, int note, int events, int notes) const {
    if (events > event || notes > note) return {};
    Cell cell = table_[event - events][note - notes];
    const Block& these = block(event, events);
    const Joined those = joined(note, notes);
    cell.off_key = these.pitch - those.pitch - cell.key;
    cell.off_tempo = these.span - scores_.length_power * those.log2_length - cell.tempo;
    cell.score += these.gain - those.cost - pitch_cost(these, cell.off_key) - rhythm_cost(these, cell, cell.off_tempo);
    if (window_.tone(note - notes + 1).starts_phrase()) cell.score += these.phrase;
    return cell;
  }

  [[nodiscard]] Cell reshaped(int event, int note) const {
    if (event < 2 || note < 2) return {};
    Cell cell = table_[event - 2][note - 2];
    cell.off_key = block(event).pitch - pitch_at(note) - cell.key;
    cell.off_tempo = block(event, 2).span - scores_.length_power * joined(note, 2).log2_length - cell.tempo;
    cell.score += block(event - 1).gain + block(event).gain - scores_.reshape - pitch_cost(block(event), cell.off_key) -
                  pitch_cost(block(event - 1), block(event - 1).pitch - pitch_at(note - 1) - cell.key) -
                  rhythm_cost(block(event), cell, cell.off_tempo);
    return cell;
  }

  static Cell skipped(Cell from, float cost) {
    from.score -= cost;
    from.off_key = from.off_tempo = 0;
    return from;
  }

  void correct_key(Cell& cell, int event, int note) const {
    if (profile_.keeps_key() || event == 0 || note == 0 || block(event).pitch_weight == 0) return;
    const float key_now = cell.key + cell.off_key;
    const float key_before = block(event - 1).pitch - pitch_at(note - 1);
    if (std::abs(key_now - key_before) >= 0.5F || std::abs(cell.off_key) <= std::max(scores_.key.reach, 0.5F)) return;
    cell.score += std::min(2 * cell.uncertainty, 1.0F) * pitch_cost(block(event), cell.off_key);
    cell.key = key_now;
    cell.off_key = 0;
  }

  void correct_tempo(Cell& cell, int event, int note) const {
    if (scores_.tempo_leap == 0 || event == 0 || note == 0) return;
    const float tempo_now = cell.tempo + cell.off_tempo;
    const float tempo_before = block(event - 1).span - scores_.length_power * window_.tone(note - 1).log2_length();
    if (std::abs(tempo_now - tempo_before) >= 0.2F || std::abs(cell.off_tempo) <= scores_.tempo_leap) return;
    cell.score += std::min(2 * cell.uncertainty, 1.0F) * rhythm_cost(block(event), cell, cell.off_tempo);
    cell.tempo = tempo_now;
    cell.off_tempo = 0;
  }

  [[nodiscard]] Cell cell_at(int event, int note) const {
    Cell cell = started(event, note);
    for (const Cell& other : {matched(event, note, 1, 1), matched(event, note, 2, 1), matched(event, note, 3, 1),
                              matched(event, note, 1, 2), matched(event, note, 1, 3), reshaped(event, note),
                              skipped(earlier(event, note - 1), profile_.rows[event].omit)}) {
      if (other.score > cell.score) cell = other;
    }
    correct_key(cell, event, note);
    correct_tempo(cell, event, note);
    const auto drift = [&](const blast::Drift& how, float off, float weight) {
      return (how.gain + how.start_gain * cell.uncertainty) * std::min(weight, 1.0F) *
             std::clamp(off, -how.reach, how.reach);
    };
    cell.key += drift(scores_.key, cell.off_key, block(event).pitch_weight);
    cell.tempo += drift(scores_.tempo, cell.off_tempo, block(event).span_weight);
    cell.uncertainty /= 2;
    const Cell inserted = skipped(earlier(event - 1, note), profile_.rows[event].insert);
    return inserted.score > cell.score ? inserted : cell;
  }

  const blast::Profile& profile_;
  const blast::Scores& scores_;
  const blast::Window& window_;
  int events_;
  std::vector<std::vector<Cell>> table_;
};

}  // namespace musicblast::tests
