#include <rapidcheck.h>

#include <random>

#include "blast/align/align.hpp"
#include "blast/align/curve.hpp"
#include "blast/align/extend.hpp"
#include "blast/align/scan.hpp"
#include "blast/seed/postings.hpp"
#include "blast/significance/background.hpp"
#include "blast/significance/sample.hpp"
#include "blast/significance/statistics.hpp"
#include "tests/blast/queries.hpp"
#include "tests/catch.hpp"
#include "tests/each_cpu.hpp"

using namespace musicblast::blast;
using musicblast::tests::for_each_cpu;
using musicblast::tests::query_of;

namespace {

MelodySet chance_set(std::size_t count) {
  MelodySet melody_set;
  for (std::size_t k = 0; k < count; ++k)
    melody_set.add(chance_melody(k, 1 + k * 7 % 90), {static_cast<std::int64_t>(k)});
  return melody_set;
}

std::vector<MelodyView> views_of(const MelodySet& melody_set) {
  std::vector<MelodyView> views(melody_set.size());
  for (std::size_t k = 0; k < melody_set.size(); ++k) views[k] = melody_set[k];
  return views;
}

std::vector<Step> steps(MelodyView melody) {
  std::vector<Step> result;
  steps_of(melody, result);
  return result;
}

Profile profile_of(const Query& query) { return {query, fitted_scores(query.kind)}; }

/// The best score from the anchor to any cell after it, or to it from any cell before, over the whole table.
int plain_extension(const StepProfile& profile, const std::vector<Step>& target, Anchor anchor) {
  const int rows = static_cast<int>(profile.rows.size());
  const int columns = static_cast<int>(target.size());
  const auto move = [&](int i, int j, int a, int b) {  // into the point (i, j)
    const StepProfile::Row& row = profile.rows[i - 1];
    const int over_two = b == 2 ? interval_across(target[j - 2], target[j - 1]) : 0;
    if (a == 0 || b == 0) return int{row.gap[0]};
    if (a == 1) return b == 1 ? row.score(target[j - 1]) : int{row.merge[over_two]};
    return b == 1 ? int{row.split[interval_of(target[j - 1])]}
                  : row.slip[over_two] + row.ratio[ratio_of(target[j - 1])];
  };
  int total = 0;
  for (const int direction : {1, -1}) {
    const int height = direction > 0 ? rows - anchor.row : anchor.row;
    const int width = direction > 0 ? columns - anchor.step : anchor.step;
    std::vector table(height + 1, std::vector(width + 1, -100'000));
    int best = table[0][0] = 0;
    for (int i = 1; i <= height; ++i) {
      for (int j = 0; j <= width; ++j) {
        for (const auto& [a, b] : {std::pair(1, 1), {2, 1}, {1, 2}, {2, 2}, {1, 0}, {0, 1}}) {
          if (a > i || b > j) continue;
          const int score = direction > 0 ? move(anchor.row + i, anchor.step + j, a, b)
                                          : move(anchor.row - i + std::max(a, 1), anchor.step - j + b, a, b);
          best = std::max(best, table[i][j] = std::max(table[i][j], table[i - a][j - b] + score));
        }
      }
    }
    total += best;
  }
  return total;
}

}  // namespace

TEST_CASE("steps see neither key nor tempo") {
  const Melody melody = {make_tone(60, 1), make_tone(62, 2), make_tone(74, 1), make_tone(73, 1)};
  const Melody moved = {make_tone(65, 4), make_tone(67, 8), make_tone(79, 4), make_tone(78, 4)};
  CHECK(steps(melody) == std::vector<Step>{0xF9, 0xAF, 0x46});
  CHECK(steps(moved) == steps(melody));
  CHECK(without_repeats(Melody{make_tone(60, 1), make_tone(60, 1), make_tone(62, 1)}) ==
        Melody{make_tone(60, 2), make_tone(62, 1)});
}

TEST_CASE("postings read back") {
  CHECK(rc::check([](std::vector<std::uint32_t> offsets, std::uint8_t copies) {
    for (std::uint32_t k = 0; k < copies; ++k) offsets.push_back(k * k);
    std::sort(offsets.begin(), offsets.end());
    std::vector<std::uint32_t> read;
    unpack_postings(pack_postings(offsets), read);
    RC_ASSERT(read == offsets);
  }));
}

TEST_CASE("X-drop extension with an unbounded X is plain dynamic programming") {
  Extender extender;
  std::minstd_rand random(1);
  for (std::size_t k = 0; k < 200; ++k) {
    const Melody melody = chance_melody(k, 30);
    const StepProfile profile(
        profile_of(query_of(chance_melody(k - k % 2, 14), k % 3 == 0 ? QueryKind::hum : QueryKind::fragment)));
    const Anchor anchor = {static_cast<int>(random() % 14), static_cast<int>(random() % 30)};
    const int plain = plain_extension(profile, steps(melody), anchor);
    REQUIRE(extender.extend(profile, steps(melody), anchor, 50'000) == plain);
    REQUIRE(extender.extend(profile, steps(melody), anchor, 10) <= plain);
  }
}

TEST_CASE("the vector scan equals its twin") {
  const MelodySet melody_set = chance_set(150);
  const ScanSet set(melody_set);
  for_each_cpu([&] {
    for (const auto& [kind, notes] : {std::pair(QueryKind::fragment, 12), {QueryKind::tap, 3}, {QueryKind::tune, 85}}) {
      const StepProfile profile(profile_of(query_of(chance_melody(12, notes), kind)));
      const std::vector<std::uint8_t> scores = set.scan(profile);
      for (std::size_t k = 0; k < melody_set.size(); ++k)
        REQUIRE(scores[k] == scan_scalar(profile, steps(melody_set[k])));
      CHECK(scores[12] == *std::max_element(scores.begin(), scores.end()));
    }
  });
}

TEST_CASE("the scan finds a match across the cut of a long melody") {
  MelodySet melody_set;
  melody_set.add(chance_melody(5, 6000), {});
  const StepProfile profile(profile_of(query_of(melody_set[0].subspan(2040, 16), QueryKind::fragment)));
  CHECK(ScanSet(melody_set).scan(profile)[0] == scan_scalar(profile, steps(melody_set[0])));
}

TEST_CASE("the ungapped filter equals its twin") {
  const StepProfile profile(profile_of(query_of(chance_melody(3, 20), QueryKind::fragment)));
  std::vector<Step> columns(19 * ScanSet::width);
  for (std::size_t k = 0; k < columns.size(); ++k)
    columns[k] = steps(chance_melody(k % ScanSet::width, 20))[k / ScanSet::width];
  for_each_cpu([&] {
    std::array<std::uint8_t, ScanSet::width> best{};
    ungapped(profile.rows, columns.data(), best.data());
    for (std::size_t k = 0; k < best.size(); ++k)
      REQUIRE(best[k] == ungapped_scalar(profile.rows, steps(chance_melody(k, 20))));
  });
}

TEST_CASE("the vector aligner and curve equal their twins") {
  const MelodySet melody_set = chance_set(70);
  const std::vector<MelodyView> views = views_of(melody_set);
  Profile tabled = profile_of(query_of(melody_set[12].subspan(9, 14), QueryKind::tune));
  for (Profile::Table& table : tabled.tables = std::vector<Profile::Table>(14)) {
    for (std::size_t k = 0; k < table.size(); ++k) table[k] = static_cast<float>(k * 5 % 12) / 4;
  }
  const Profile hum = profile_of(query_of(melody_set[12].subspan(9, 14), QueryKind::hum));
  for_each_cpu([&] {
    for (const Profile& profile : {hum, tabled}) {
      const std::vector<Alignment> found = align(profile, views);
      for (std::size_t k = 0; k < views.size(); ++k) REQUIRE(found[k] == align_scalar(profile, views[k]));
    }
    const std::vector<Alignment> found = align(hum, views);
    const std::vector<float> curves = curve_scores(hum, views, found);
    for (std::size_t k = 0; k < views.size(); ++k) REQUIRE(curves[k] == curve_score_scalar(hum, views[k], found[k]));
    CHECK(curves[12] == *std::max_element(curves.begin(), curves.end()));
  });
}

TEST_CASE("an alignment follows a drifting singer through a split and a merge") {
  Melody melody = chance_melody(8, 100);
  melody[41] = make_tone(melody[40].pitch(), melody[41].length());
  Query query = query_of(MelodyView(melody).subspan(30, 20), QueryKind::hum);
  for (std::size_t k = 0; k < query.events.size(); ++k) query.events[k].pitch += 0.1F * static_cast<float>(k);
  query.events[10].duration_s += query.events[11].duration_s;
  query.events.erase(query.events.begin() + 11);
  Event second_half = query.events[4];
  second_half.onset_s += second_half.duration_s = query.events[4].duration_s /= 2;
  query.events.insert(query.events.begin() + 5, second_half);

  const Profile profile = profile_of(query);
  const Alignment found = align_scalar(profile, melody);
  CHECK(found.first_note == 30);
  CHECK(found.last_note == 49);
  const std::vector<Link> links = trace(profile, melody, found);
  CHECK(links.at(4) == Link{4, 34, 2, 1});
  CHECK(links.at(10) == Link{11, 40, 1, 2});
}

TEST_CASE("the sample does not depend on order") {
  const MelodySet melody_set = chance_set(3000);
  Sample forwards;
  Sample backwards;
  for (std::size_t k = 0; k < melody_set.size(); ++k) {
    forwards.offer(melody_set[k]);
    backwards.offer(melody_set[melody_set.size() - 1 - k]);
  }
  const MelodySet first = forwards.melodies();
  const MelodySet second = backwards.melodies();
  REQUIRE(first.size() == Sample::capacity);
  for (std::size_t k = 0; k < first.size(); ++k) REQUIRE(first.entry(k).hash == second.entry(k).hash);
}

TEST_CASE("the tail of exponential scores is recovered, whatever relatives stand above it") {
  std::vector<float> best = {90, 80, 75, 60, 55};
  for (int rank = 1; rank <= 150; ++rank) best.push_back(static_cast<float>(2 * std::log(2000 / (rank - 0.5))));
  const Tail tail(best, 2000, 2);
  CHECK(tail.evalue(static_cast<float>(2 * std::log(2e5)), 2000) == Approx(0.01).epsilon(0.3));
  CHECK(tail.evalue(-100, 2000) == Approx(2000));
}
