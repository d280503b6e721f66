#include <rapidcheck.h>

#include <random>

#include "blast/align/align.hpp"
#include "blast/align/curve.hpp"
#include "blast/align/scan.hpp"
#include "blast/align/scan_filter.hpp"
#include "blast/align/step_policy.hpp"
#include "blast/seed/postings.hpp"
#include "blast/seed/word_index.hpp"
#include "blast/significance/background.hpp"
#include "blast/significance/sample.hpp"
#include "tests/blast/queries.hpp"
#include "tests/catch.hpp"
#include "tests/each_cpu.hpp"

using namespace musicblast::blast;
using musicblast::tests::for_each_cpu;
using musicblast::tests::performance_of;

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
int plain_extension(const StepProfile& profile, const std::vector<Step>& target, Point anchor) {
  const int rows = static_cast<int>(profile.rows.size());
  const int columns = static_cast<int>(target.size());
  const auto move = [&](int i, int j, int a, int b) {  // into the point (i, j)
    const StepProfile::Row& row = profile.rows[std::max(i - 1, 0)];
    const int over_two = b == 2 ? interval_across(target[j - 2], target[j - 1]) : 0;
    if (a == 0 || b == 0) return int{row.gap[0]};
    if (a == 1) return b == 1 ? row.score(target[j - 1]) : int{row.merge[over_two]};
    return b == 1 ? int{row.split[interval_of(target[j - 1])]}
                  : row.slip[over_two] + row.ratio[ratio_of(target[j - 1])];
  };
  int total = 0;
  for (const int direction : {1, -1}) {
    const int height = direction > 0 ? rows - anchor.row : anchor.row;
    const int width = direction > 0 ? columns - anchor.column : anchor.column;
    std::vector table(height + 1, std::vector(width + 1, -100'000));
    int best = table[0][0] = 0;
    for (int i = 1; i <= height; ++i) {
      for (int j = 0; j <= width; ++j) {
        for (const auto& [a, b] : {std::pair(1, 1), {2, 1}, {1, 2}, {2, 2}, {1, 0}, {0, 1}}) {
          if (a > i || b > j) continue;
          const int score = direction > 0 ? move(anchor.row + i, anchor.column + j, a, b)
                                          : move(anchor.row - i + a, anchor.column - j + b, a, b);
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
  XDrop<StepPolicy> extender;
  std::minstd_rand random(1);
  for (std::size_t k = 0; k < 200; ++k) {
    const Melody melody = chance_melody(k, 30);
    const StepProfile profile(
        profile_of(performance_of(chance_melody(k - k % 2, 14), k % 3 == 0 ? QueryKind::hum : QueryKind::written)));
    const Point anchor = {static_cast<int>(random() % 14), static_cast<int>(random() % 30)};
    const int plain = plain_extension(profile, steps(melody), anchor);
    const std::vector<Step> target = steps(melody);
    const StepPolicy policy{profile, target};
    std::vector<Edit> path;
    REQUIRE(extender.extend(policy, anchor, 50'000, &path) == plain);
    int along_path = 0;
    for (const Edit& edit : path) along_path += policy.score(edit.move, edit.end);
    REQUIRE(along_path == plain);
  }
}

namespace {

/// Two texts, in which a letter earns 1 against itself, and a mismatch or a gap costs 2.
struct TextPolicy {
  using Score = int;
  static constexpr std::array<Point, 3> moves = {{{1, 1}, {1, 0}, {0, 1}}};

  [[nodiscard]] Point size() const { return {static_cast<int>(first.size()), static_cast<int>(second.size())}; }
  [[nodiscard]] int score(std::size_t move, Point end) const {
    return move == 0 && first[end.row - 1] == second[end.column - 1] ? 1 : -2;
  }

  std::string first;
  std::string second;
};

}  // namespace

TEST_CASE("X-drop extension crosses a dip of X, stops at a deeper one, and fills only a band") {
  const TextPolicy texts{"abcdXXXefghijklmn", "abcdYYYefghijklmn"};
  XDrop<TextPolicy> extender;
  CHECK(extender.extend(texts, {2, 2}, 6) == 4 - 6 + 10);
  CHECK(extender.extend(texts, {2, 2}, 5) == 4);
  CHECK(extender.extend(texts, {12, 12}, 5) == 10);
  CHECK(extender.extend({"abcdefghijkl", "abcdefXXghijkl"}, {0, 0}, 4) == 12 - 4);

  std::minstd_rand random(1);
  std::string text(1000, ' ');
  for (char& letter : text) letter = static_cast<char>('a' + random() % 26);
  XDrop<TextPolicy> fresh;
  CHECK(fresh.extend({text, text}, {500, 500}, 6) == 1000);
  CHECK(fresh.cells_filled() < 12 * text.size());
}

TEST_CASE("a word index finds places, and lets rare words outvote common ones") {
  const WordIndex index(
      std::vector<Posting>{{7, 0}, {8, 0}, {7, 1}, {8, 1}, {4'000'000'000, 2}, {7, 2}, {7, 3}, {8, 3}});
  CHECK(index.find(8).size() == 3);
  CHECK(index.find(9).empty());
  CHECK(nearest(index.find(7), 3, 2)[0].place == 2);
  CHECK(index.vote({7, 8, 4'000'000'000}, 0, 10) == std::vector<std::uint32_t>{2, 0, 1, 3});
}

TEST_CASE("each alphabet hears only its own facet") {
  const std::vector<Slice> major = {{60, 1, 0}, {64, 1, 1}, {67, 1, 3}};
  const auto same = [&](const std::vector<Slice>& other, Alphabet alphabet) {
    return words_of(major, alphabet, 2) == words_of(other, alphabet, 2);
  };
  const std::vector<Slice> minor = {{62, 1, 0}, {65, 1, 2}, {69, 9, 6}};
  CHECK(same(minor, Alphabet::scale_steps));
  CHECK(same(minor, Alphabet::rhythm));
  CHECK(!same(minor, Alphabet::intervals));
  CHECK(!same(minor, Alphabet::chords));
  const std::vector<Slice> moved = {{62, 1, 0}, {66, 1, 1}, {69, 1, 2}};
  CHECK(same(moved, Alphabet::intervals));
  CHECK(!same(moved, Alphabet::pitches));
  CHECK(!same(moved, Alphabet::rhythm));
}

TEST_CASE("the scan and the narrow aligner equal their twins, and rank the query's own melody first") {
  const PreparedSet prepared(chance_set(150));
  const Panel& panel = prepared.panel();
  for (const auto& [kind, notes] :
       {std::pair(QueryKind::written, 12), {QueryKind::hum, 14}, {QueryKind::tap, 40}, {QueryKind::written, 85}}) {
    const Profile profile = profile_of(performance_of(chance_melody(12, notes), kind));
    const StepProfile by_steps(profile);
    const NarrowProfile narrow(profile);
    std::vector<int> scanned(150);
    for (std::size_t batch = 0; batch < panel.batches(); ++batch) {
      const LaneScores scores = scan_scalar(by_steps, panel.columns(batch));
      NarrowBatch lanes;
      for (std::size_t k = 0; k < batch_lanes; ++k) {
        scanned[panel.lane(batch, k).melody] += scores[k];
        lanes.add(narrow, panel.columns(batch), k, panel.lane(batch, k));
      }
      const LaneScores aligned = lanes.align_scalar(narrow);
      for_each_cpu([&] {
        REQUIRE(scan(by_steps, panel.columns(batch)) == scores);
        REQUIRE(lanes.align(narrow) == aligned);
      });
    }
    CHECK(std::ranges::max_element(scanned) - scanned.begin() == 12);
    CHECK(best_by_scan(Scorer(profile.query), prepared, {0, 1}).chosen == std::vector<std::uint32_t>{12});
  }
}

TEST_CASE("the cascade finds a match across the cut of a long melody") {
  MelodySet melody_set = chance_set(100);
  melody_set.add(chance_melody(500, 6000), {});
  const PreparedSet prepared(std::move(melody_set));
  const Profile profile = profile_of(performance_of(prepared.melody_set()[100].subspan(376, 16), QueryKind::written));
  CHECK(best_by_scan(Scorer(profile.query), prepared, {scan_score_for(profile, prepared, 0.1), 1}).chosen ==
        std::vector<std::uint32_t>{100});
}

TEST_CASE("a panel of the wrong size has no batches") {
  const std::string bytes = make_panel(chance_set(70));
  CHECK(Panel(bytes).batches() == 2);
  for (const std::size_t size : {std::size_t{0}, std::size_t{9}, bytes.size() - 1})
    CHECK(Panel(std::string_view(bytes).substr(0, size)).batches() == 0);
}

TEST_CASE("the ungapped filter equals its twin") {
  const StepProfile profile(profile_of(performance_of(chance_melody(3, 20), QueryKind::written)));
  std::vector<Step> columns(19 * batch_lanes);
  for (std::size_t k = 0; k < columns.size(); ++k)
    columns[k] = steps(chance_melody(k % batch_lanes, 20))[k / batch_lanes];
  const LaneScores best = ungapped_scalar(profile.rows, columns.data());
  CHECK(std::ranges::max_element(best) - best.begin() == 3);
  for_each_cpu([&] { REQUIRE(ungapped(profile.rows, columns.data()) == best); });
}

TEST_CASE("the vector aligner and curve equal their twins") {
  const MelodySet melody_set = chance_set(70);
  const std::vector<MelodyView> views = views_of(melody_set);
  Profile tabled = profile_of(performance_of(melody_set[12].subspan(9, 14), QueryKind::written));
  for (Profile::Table& table : tabled.tables = std::vector<Profile::Table>(14)) {
    for (std::size_t k = 0; k < table.size(); ++k) table[k] = static_cast<float>(k * 5 % 12) / 4;
  }
  const Profile hum = profile_of(performance_of(melody_set[12].subspan(9, 14), QueryKind::hum));
  const Profile played = profile_of(performance_of(melody_set[12].subspan(9, 14), QueryKind::played));
  for_each_cpu([&] {
    for (const Profile& profile : {hum, tabled, played, Profile(tabled.query, {Model::variant})}) {
      const std::vector<Alignment> found = align(profile, views);
      for (std::size_t k = 0; k < views.size(); ++k)
        REQUIRE(found[k] == align_scalar(profile, Window(profile.query, views[k])));
    }
    for (const Profile& profile : {hum, played}) {
      const std::vector<Alignment> found = align(profile, views);
      const std::vector<float> curves = curve_scores(profile, views, found);
      for (std::size_t k = 0; k < views.size(); ++k)
        REQUIRE(curves[k] == curve_score_scalar(profile, views[k], found[k]));
      CHECK(curves[12] == *std::max_element(curves.begin(), curves.end()));
    }
  });
}

TEST_CASE("an alignment follows a drifting singer through a split and a merge") {
  Melody melody = chance_melody(8, 100);
  melody[41] = make_tone(melody[40].pitch(), melody[41].length());
  Query query = performance_of(MelodyView(melody).subspan(30, 20), QueryKind::hum);
  for (std::size_t k = 0; k < query.events.size(); ++k) query.events[k].pitch += 0.1F * static_cast<float>(k);
  query.events[10].duration_s += query.events[11].duration_s;
  query.events.erase(query.events.begin() + 11);
  Event second_half = query.events[4];
  second_half.onset_s += second_half.duration_s = query.events[4].duration_s /= 2;
  query.events.insert(query.events.begin() + 5, second_half);

  const Profile profile = profile_of(query);
  const Alignment found = align_scalar(profile, Window(query, melody));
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
