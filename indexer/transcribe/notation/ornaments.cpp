#include "indexer/transcribe/notation/ornaments.hpp"

#include <algorithm>
#include <map>

namespace musicblast::indexer {
namespace {

using corpora::Note;
using corpora::Ornament;

constexpr double apart_s = 0.04;  // notes closer than this were struck together
constexpr double longest_grace_s = 0.3;
constexpr int widest_neighbour = 2;
constexpr std::size_t most_graces = 4;

class OrnamentFinder {
 public:
  OrnamentFinder(std::span<Note> notes, std::span<const Hint> hints)
      : notes_(notes), hints_(hints), absorbed_(notes.size()) {}

  std::vector<bool> run() {
    std::map<corpora::Quarters, std::vector<std::size_t>> places;
    for (std::size_t i = 0; i < notes_.size(); ++i) places[notes_[i].position].push_back(i);
    for (auto place = places.begin(); place != places.end(); ++place) {
      std::vector<std::size_t>& here = place->second;
      find_signs(here);
      find_graces(here, std::next(place) == places.end() ? nullptr : &std::next(place)->second);
      absorb_doubles(here);
    }
    return std::move(absorbed_);
  }

 private:
  /// A run of notes at one place that wind around one pitch is that note with a sign.
  void find_signs(std::vector<std::size_t>& here) {
    for (std::size_t first = 0; first + 2 < here.size(); ++first) {
      if (absorbed_[here[first]]) continue;
      std::vector<std::size_t> run{here[first]};
      for (const std::size_t next : std::span(here).subspan(first + 1)) {
        const Note& last = notes_[run.back()];
        const int leap = std::abs(notes_[next].pitch - last.pitch);
        const bool near = std::abs(notes_[next].pitch - notes_[run[0]].pitch) <= 2 * widest_neighbour;
        if (!absorbed_[next] && near && leap > 0 && leap <= widest_neighbour &&
            notes_[next].onset_s > last.onset_s + apart_s / 2)
          run.push_back(next);
      }
      if (run.size() >= 3) write_sign(run);
    }
    std::erase_if(here, [&](std::size_t i) { return absorbed_[i]; });
  }

  void write_sign(const std::vector<std::size_t>& run) {
    std::map<int, int> counts;
    for (const std::size_t i : run) ++counts[notes_[i].pitch];
    if (counts.size() == run.size()) return;  // a slide, which is written as grace notes
    const int first = notes_[run[0]].pitch;
    // A trill is written on the lower of its two commonest notes; a turn on the middle one.
    int main = counts.begin()->first;
    for (auto low = counts.begin(), high = std::next(low); high != counts.end(); low = high++) {
      if (std::min(low->second, high->second) > std::min(counts[main], counts.upper_bound(main)->second))
        main = low->first;
    }
    Ornament sign = Ornament::trill;
    if (run.size() == 3) {
      sign = notes_[run[1]].pitch > first ? Ornament::inverted_mordent : Ornament::mordent;
      main = first;
    } else if (counts.size() == 3 && run.size() <= 5) {
      sign = Ornament::turn;
      main = std::next(counts.begin())->first;
    }
    const std::size_t kept = *std::ranges::find(run, main, [&](std::size_t i) { return notes_[i].pitch; });
    for (const std::size_t i : run) absorbed_[i] = i != kept;
    const Note& last = notes_[run.back()];
    notes_[kept].ornament = sign;
    notes_[kept].length = std::max(notes_[kept].length, last.length);
    notes_[kept].duration_s = std::max(notes_[kept].duration_s, last.end_s() - notes_[kept].onset_s);
  }

  /// The main note that grace note `i` would lead to, among `candidates`.
  [[nodiscard]] const Note* main_note(std::size_t i, std::span<const std::size_t> candidates) const {
    const Note* best = nullptr;
    for (const std::size_t other : candidates) {
      const Note& note = notes_[other];
      const double wait_s = note.onset_s - notes_[i].onset_s;
      if (note.grace || hints_[other].ornamental >= hints_[i].ornamental || wait_s < apart_s ||
          wait_s > longest_grace_s)
        continue;
      const int distance = std::abs(note.pitch - notes_[i].pitch);
      if (distance > 0 && distance <= 12 && (best == nullptr || distance < std::abs(best->pitch - notes_[i].pitch)))
        best = &note;
    }
    return best;
  }

  /// A note that only passed by leads to a note of its own place or of the next.
  void find_graces(std::vector<std::size_t>& here, const std::vector<std::size_t>* next) {
    const double start_s = notes_[here[0]].onset_s;
    std::size_t graces = 0;
    for (auto i = here.rbegin(); i != here.rend() && graces < most_graces; ++i) {
      Note& note = notes_[*i];
      const bool late = note.onset_s > start_s + 3 * apart_s;
      const Note* main = hints_[*i].ornamental > (late ? -1.5F : 0) ? main_note(*i, here) : nullptr;
      if (main != nullptr && note.end_s() > main->onset_s + longest_grace_s / 2) continue;  // held, as in an arpeggio
      if (main == nullptr && late && next != nullptr && hints_[*i].ornamental > -1.5F) main = main_note(*i, *next);
      if (main == nullptr || note.ornament != Ornament::none) continue;
      note.grace = true;
      note.length = 0;
      note.position = main->position;
      note.staff = main->staff;
      ++graces;
    }
    std::erase_if(here, [&](std::size_t i) { return notes_[i].grace; });
  }

  /// A key struck twice at one place is written once.
  void absorb_doubles(const std::vector<std::size_t>& here) {
    std::map<int, std::size_t> firsts;
    for (const std::size_t i : here) {
      const auto [first, fresh] = firsts.try_emplace(notes_[i].pitch, i);
      absorbed_[i] = !fresh && notes_[i].onset_s > notes_[first->second].onset_s;
    }
  }

  std::span<Note> notes_;
  std::span<const Hint> hints_;
  std::vector<bool> absorbed_;
};

/// The notes at one place, by their indices.
struct Place {
  std::vector<std::size_t> notes;
  double onset_s = HUGE_VAL;
  int top_pitch = 0;
};

/// Of the four sixteenths of a beat, and the next beat.
bool is_graced_triplet(std::span<const Place* const, 5> places) {
  constexpr double most_grace_share = 0.55;  // of the mean of the triplet's notes
  constexpr double least_triplet_share = 0.7;
  const auto ioi_s = [&](std::size_t k) { return places[k + 1]->onset_s - places[k]->onset_s; };
  const double third_s = (places[4]->onset_s - places[1]->onset_s) / 3;
  const int leap = std::abs(places[1]->top_pitch - places[0]->top_pitch);
  return ioi_s(0) < std::min(most_grace_share * third_s, longest_grace_s / 2) && leap > 0 && leap <= widest_neighbour &&
         std::min({ioi_s(1), ioi_s(2), ioi_s(3)}) > least_triplet_share * third_s &&
         places[0]->notes.size() <= places[1]->notes.size();
}

}  // namespace

std::vector<bool> find_ornaments(std::span<Note> notes, std::span<const Hint> hints) {
  return OrnamentFinder(notes, hints).run();
}

void find_graced_triplets(std::span<Note> notes, std::span<const Hint> hints, std::span<const corpora::Bar> bars) {
  using corpora::Quarters;
  std::map<Quarters, Place> places;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    if (notes[i].grace || hints[i].known) continue;
    Place& place = places[notes[i].position];
    place.notes.push_back(i);
    place.onset_s = std::min(place.onset_s, notes[i].onset_s);
    place.top_pitch = std::max(place.top_pitch, notes[i].pitch);
  }
  for (const corpora::Bar& bar : bars) {
    if (bar.metre.compound() || bar.metre.unit > 4) continue;
    for (Quarters beat = bar.position + bar.length - 1; beat >= bar.position; beat = beat - 1) {
      std::array<const Place*, 5> run{};
      std::size_t count = 0;
      for (auto place = places.find(beat); place != places.end() && count < run.size(); ++place) {
        if (place->first != beat + Quarters(static_cast<std::int64_t>(count), 4)) break;
        run[count++] = &place->second;
      }
      if (count < run.size() || !is_graced_triplet(run)) continue;
      for (const std::size_t i : run[0]->notes) {
        notes[i].grace = true;
        notes[i].length = 0;
      }
      for (int third = 0; third < 3; ++third) {
        for (const std::size_t i : run[third + 1]->notes) {
          notes[i].position = beat + Quarters(third, 3);
          notes[i].length = std::max(notes[i].length, Quarters(1, 3));
        }
      }
    }
  }
}

}  // namespace musicblast::indexer
