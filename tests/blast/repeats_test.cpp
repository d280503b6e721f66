#include <algorithm>
#include <random>

#include "blast/repeats/cluster.hpp"
#include "blast/seed/repeated_words.hpp"
#include "tests/catch.hpp"

namespace musicblast::blast::repeats {
namespace {

/// A random line, to which copies of its own passages can be added.
struct Line {
  std::mt19937 random;
  std::vector<Slice> events;

  explicit Line(unsigned seed) : random(seed), events(1, {60}) {}

  void step(int interval, double time) {
    events.push_back({.pitch = events.back().pitch + interval, .onset = events.back().onset + time});
  }

  void wander(int notes) {
    for (int i = 0; i < notes; ++i) step(static_cast<int>(random() % 15) - 7, 1 << random() % 3);
  }

  /// From a new pitch, at another tempo, without the note `left_out`. Returns where it starts.
  std::uint32_t copy(Segment passage, double stretch, std::uint32_t left_out = 0) {
    step(9, 8);
    const auto start = static_cast<std::uint32_t>(events.size() - 1);
    for (std::uint32_t i = passage.begin + 1, last = passage.begin; i < passage.end; ++i) {
      if (i == left_out) continue;
      step(events[i].pitch - events[last].pitch, stretch * (events[i].onset - events[last].onset));
      last = i;
    }
    return start;
  }
};

TEST_CASE("a theme is found transposed, slower and with a note missing, as the full table finds it") {
  Line line(GENERATE(1U, 2U, 3U));
  line.wander(100);
  const Segment theme{20, 50};
  std::vector starts = {theme.begin, line.copy(theme, 2)};
  line.wander(60);
  starts.push_back(line.copy(theme, 1, 35));
  line.wander(60);
  const Similarity similarity(line.events, Likeness::melody);
  const SelfSearch seeded = self_search(similarity, 0.01);
  const SelfSearch full = self_search(similarity, 0.01, true);
  REQUIRE(seeded.alignments.size() == 3);
  REQUIRE(full.alignments.size() == 3);
  for (std::size_t i = 0; i < 3; ++i)
    CHECK(seeded.alignments[i].back().score == Approx(full.alignments[i].back().score).margin(1));
  CHECK(10 * seeded.cells < seeded.table_cells);
  const std::vector<Member> members = clusters_of(similarity, seeded.alignments).at(0).members;
  REQUIRE(members.size() == 3);
  for (std::size_t i = 0; i < 3; ++i) CHECK(members[i].segment.begin == Approx(starts[i]).margin(3));
}

TEST_CASE("E-values are honest: random lines seldom hold a significant repeat") {
  const Likeness likeness = GENERATE(Likeness::melody, Likeness::interval, Likeness::contour, Likeness::rhythm);
  std::size_t found = 0;
  for (unsigned seed = 0; seed < 40; ++seed) {
    Line line(seed);
    line.wander(300);
    found += self_search(Similarity(line.events, likeness), 0.01).alignments.size();
  }
  CHECK(found <= 2);
}

TEST_CASE("no alignment runs from one line into the next") {
  Line line(4);
  line.wander(80);
  const std::uint32_t border = line.copy({10, 70}, 1) + 30;
  line.events[border].starts_line = true;
  const SelfSearch search = self_search(Similarity(line.events, Likeness::melody), 0.01);
  REQUIRE(search.alignments.size() == 2);
  for (const SelfAlignment& pairs : search.alignments)
    CHECK((pairs.back().later < border || pairs.front().later > border));
}

TEST_CASE("each repeated word is visited once, with its places") {
  const std::string text = "abcabxab";
  std::vector<std::string> words;
  for_each_repeated_word(
      8, 5, [&](std::uint32_t place, std::uint32_t) { return text[place]; },
      [&](std::uint32_t length, std::span<const std::uint32_t> places) {
        words.push_back(text.substr(places[0], length) + std::to_string(places.size()));
        return true;
      });
  std::ranges::sort(words);
  CHECK(words == std::vector<std::string>{"a3", "ab3", "b3"});
}

}  // namespace
}  // namespace musicblast::blast::repeats
