#include <oneapi/tbb/global_control.h>
#include <rapidcheck.h>

#include <numeric>
#include <random>

#include "blast/significance/background.hpp"
#include "corpora/read.hpp"
#include "corpora/starter.hpp"
#include "indexer/prepare.hpp"
#include "query/search/searcher.hpp"
#include "store/check.hpp"
#include "store/codec.hpp"
#include "store/writer.hpp"
#include "tests/blast/queries.hpp"
#include "tests/catch.hpp"
#include "tests/scratch.hpp"

using namespace musicblast;
using blast::QueryKind;
using store::Database;

namespace {

constexpr int tunes = 400;

/// The last hundred are copies of the first, so that there are ties.
blast::Melody tune(int number) { return blast::chance_melody(10'000 + number % 300, 40 + number % 300 % 50); }

store::PackedFile file_of(const std::string& name, blast::MelodyView melody) {
  corpora::Piece piece{.title = name, .parts = {{}}};
  for (const blast::Event& event : tests::performance_of(melody, QueryKind::written).events) {
    piece.notes.push_back(
        {.onset_s = event.onset_s, .duration_s = event.duration_s, .pitch = static_cast<int>(event.pitch)});
  }
  return {"/tunes/" + name,
          static_cast<std::int64_t>(blast::hash_of(melody)),
          {store::PackedRecord(indexer::prepare(piece))}};
}

void add(const std::filesystem::path& path, std::span<const int> numbers) {
  Database database(path, Database::Access::create);
  store::Writer writer(database);
  for (const int number : numbers) writer.put(file_of(std::to_string(number), tune(number)));
  writer.finish();
}

std::vector<int> all_numbers() {
  std::vector<int> numbers(tunes);
  std::iota(numbers.begin(), numbers.end(), 0);
  return numbers;
}

query::Question question_of(int number, QueryKind kind, float semitones = 0, float median_s = 0.25F) {
  return {tests::performance_of(blast::MelodyView(tune(number)).subspan(11, 16), kind, semitones, median_s)};
}

using Ranking = std::vector<std::tuple<std::string, double, double, double>>;

Ranking ranking(query::Searcher& searcher, const query::Question& question, const blast::Settings& settings = {}) {
  Ranking found;
  for (const query::Hit& hit : searcher.search(question, {settings, INFINITY}).hits) {
    found.emplace_back(hit.piece.title, hit.best.start_s, hit.best.score, hit.best.evalue);
  }
  return found;
}

/// Budgets so small that every stage has to choose.
blast::Settings tight(blast::Plan plan) { return {{"tight", 0, 60'000, 60, 40, 1000, 1000, 1000, 0.1, 30}, plan, 20}; }

}  // namespace

TEST_CASE("a stored piece reads back") {
  for (corpora::Piece& piece :
       corpora::read_pieces(corpora::starter_tunes(), corpora::format_of_extension(".abc")).pieces) {
    store::Record record = indexer::prepare(std::move(piece));
    record.piece.title.clear();
    record.piece.composer.clear();
    record.piece.notes[1].id = "n1";
    record.piece.notes[2].cents = -12.5F;
    const auto to_microsecond = [](double& seconds) {
      seconds = static_cast<double>(store::microseconds(seconds)) / 1e6;
    };
    for (corpora::Note& note : record.piece.notes) {
      to_microsecond(note.onset_s);
      to_microsecond(note.duration_s);
    }
    for (corpora::Bar& bar : record.piece.bars) to_microsecond(bar.onset_s);
    const std::string bytes = store::encode(record);
    REQUIRE(store::decode(bytes) == record);
    CHECK_THROWS_AS(store::decode(bytes.substr(0, bytes.size() / 2)), InputError);
  }
}

TEST_CASE("search ignores key and tempo") {
  const tests::Scratch scratch;
  add(scratch / "a.db", all_numbers());
  query::Searcher searcher({scratch / "a.db"});
  CHECK(rc::check([&] {
    const int number = *rc::gen::inRange(100, 300);
    const auto kind = *rc::gen::element(QueryKind::hum, QueryKind::tap, QueryKind::written);
    const Ranking plain = ranking(searcher, question_of(number, kind), {.top = 2});
    const Ranking moved = ranking(searcher,
                                  question_of(number, kind, static_cast<float>(*rc::gen::inRange(-20, 20)),
                                              0.25F * std::exp2(static_cast<float>(*rc::gen::inRange(-2, 3)))),
                                  {.top = 2});
    RC_ASSERT(kind == QueryKind::tap || std::get<0>(plain[0]) == std::to_string(number));
    RC_ASSERT(std::abs(std::get<2>(plain[0]) - std::get<2>(moved[0])) < 0.05);
    RC_ASSERT(std::abs(std::get<2>(plain[1]) - std::get<2>(moved[1])) < 0.05);
  }));
}

TEST_CASE("taps find their tune, if they are enough to tell it from others") {
  const tests::Scratch scratch;
  add(scratch / "a.db", all_numbers());
  query::Searcher searcher({scratch / "a.db"});
  int through_seeds = 0;  // a rhythm of nearly even notes has none
  for (int number = 100; number < 120; ++number) {
    const query::Question taps = {
        tests::performance_of(blast::MelodyView(tune(number)).subspan(2, 36), QueryKind::tap)};
    CHECK(std::get<0>(ranking(searcher, taps).at(0)) == std::to_string(number));
    const query::Answer seeded = searcher.search(taps, {{.plan = blast::Plan::seeded}});
    through_seeds += seeded.log.refusal.empty() ? 1 : 0;
    CHECK(seeded.hits.at(0).piece.title == std::to_string(number));
  }
  CHECK(through_seeds >= 15);
  const query::Question few = {tests::performance_of(blast::MelodyView(tune(100)).first(8), QueryKind::tap)};
  CHECK(searcher.search(few, {{.plan = blast::Plan::seeded}}).log.refusal == "a rhythm needs 13 onsets to have seeds");
}

TEST_CASE("a hit has one E-value by any plan, and a damaged panel changes nothing") {
  const tests::Scratch scratch;
  add(scratch / "a.db", all_numbers());
  const auto best_by = [&](blast::Plan plan) {
    query::Searcher searcher({scratch / "a.db"});
    return ranking(searcher, question_of(150, QueryKind::hum), tight(plan)).at(0);
  };
  const auto scanned = best_by(blast::Plan::cheapest);
  CHECK(best_by(blast::Plan::seeded) == scanned);
  CHECK(best_by(blast::Plan::exhaustive) == scanned);
  Database database(scratch / "a.db", Database::Access::create);
  database.connection().script("UPDATE panels SET bytes = zeroblob(length(bytes))");
  CHECK(best_by(blast::Plan::cheapest) == scanned);
  CHECK(store::check(database).derived.size() == 1);
}

TEST_CASE("search ignores threads, order of indexing, steps, removals and shards") {
  const tests::Scratch scratch;
  std::vector<int> numbers = all_numbers();
  add(scratch / "once.db", numbers);
  std::shuffle(numbers.begin(), numbers.end(), std::minstd_rand(3));
  const std::span<const int> shuffled = numbers;
  for (const auto& [first, count] : {std::pair(0, 300), {300, 1}, {20, 10}, {301, 99}})
    add(scratch / "steps.db", shuffled.subspan(first, count));
  add(scratch / "left.db", shuffled.first(150));
  add(scratch / "right.db", shuffled.subspan(150));
  Database stepped(scratch / "steps.db");
  CHECK(store::check(stepped).sound());
  CHECK(stepped.connection().integer("SELECT count(*) FROM holes") > 0);

  query::Searcher once({scratch / "once.db"});
  query::Searcher steps({scratch / "steps.db"});
  query::Searcher shards({scratch / "left.db", scratch / "right.db"});
  for (int number = 0; number < 300; number += 19) {
    const query::Question question = question_of(number, number % 2 == 0 ? QueryKind::written : QueryKind::hum);
    CHECK(ranking(once, question) == ranking(shards, question));
    for (const blast::Plan plan : {blast::Plan::seeded, blast::Plan::exhaustive, blast::Plan::cheapest}) {
      const Ranking expected = ranking(once, question, tight(plan));
      CHECK(std::stoi(std::get<0>(expected.at(0))) % 300 == number);
      CHECK(ranking(steps, question, tight(plan)) == expected);
      const tbb::global_control one(tbb::global_control::max_allowed_parallelism, 1);
      CHECK(ranking(once, question, tight(plan)) == expected);
    }
  }
}

TEST_CASE("seeds find a fragment with a wrong, a missing or an extra note") {
  const tests::Scratch scratch;
  add(scratch / "a.db", all_numbers());
  query::Searcher searcher({scratch / "a.db"});
  for (int number = 100; number < 130; ++number) {
    query::Question question = question_of(number, QueryKind::written, 3);
    std::vector<blast::Event>& events = question.query.events;
    if (number % 3 == 0) events[7].pitch += 2;
    if (number % 3 == 1) events.erase(events.begin() + 7);
    if (number % 3 == 2)
      events.insert(events.begin() + 8, {80, events[7].onset_s + events[7].duration_s / 2, events[7].duration_s / 2});
    const query::Hit hit = searcher.search(question, {tight(blast::Plan::seeded)}).hits.at(0);
    CHECK(hit.piece.title == std::to_string(number));
    CHECK(hit.best.transposition == 3);
  }
}

TEST_CASE("E-values of unrelated queries are honest") {
  const tests::Scratch scratch;
  add(scratch / "a.db", std::span<const int>(all_numbers()).first(300));
  query::Searcher searcher({scratch / "a.db"});
  std::vector<double> best;
  for (int seed = 0; seed < 101; ++seed) {
    const query::Question question = {
        tests::performance_of(blast::chance_melody(50'000 + seed, 12), QueryKind::written)};
    best.push_back(std::get<3>(ranking(searcher, question, {.top = 1}).at(0)));
  }
  std::sort(best.begin(), best.end());
  CHECK(best[50] > 0.23);
  CHECK(best[50] < 2.1);
  CHECK(best[5] > 0.01);
}

TEST_CASE("iterating moves a family closer, converges, and takes in no stranger") {
  const tests::Scratch scratch;
  add(scratch / "a.db", all_numbers());
  const blast::Melody ancestor = blast::chance_melody(77, 40);
  const auto variant = [&](std::size_t changes, std::size_t own) {
    blast::Melody melody = ancestor;
    for (std::size_t k = 0; k < changes; ++k)
      melody[k * 7 % 40] =
          blast::make_tone(ancestor[k * 7 % 40].pitch() + 3 + static_cast<int>(k % 3), ancestor[k * 7 % 40].length());
    melody[own] = blast::make_tone(60, melody[own].length());
    return melody;
  };
  {
    Database database(scratch / "a.db", Database::Access::write);
    store::Writer writer(database);
    for (std::size_t k = 0; k < 6; ++k)
      writer.put(file_of("family " + std::to_string(k), variant(k < 5 ? 14 : 20, 2 + k)));
    writer.finish();
  }
  query::Searcher searcher({scratch / "a.db"});
  const query::Question question = {tests::performance_of(ancestor, QueryKind::written)};
  const query::Answer first = searcher.search(question, {{.top = 7}, INFINITY});
  const query::Answer iterated = searcher.search(question, {{.top = 7, .iterations = 10}, INFINITY});
  CHECK(iterated.converged);
  CHECK(iterated.hits[5].piece.title == "family 5");
  CHECK(iterated.hits[5].best.evalue < first.hits[5].best.evalue);
  CHECK(iterated.hits[6].best.evalue > 0.01);
}

TEST_CASE("lines that have no postings yet are found by seeds, and a searcher sees each commit") {
  const tests::Scratch scratch;
  add(scratch / "a.db", std::span<const int>(all_numbers()).first(100));
  query::Searcher searcher({scratch / "a.db"});
  const query::Question question = question_of(150, QueryKind::written);
  CHECK(std::get<0>(ranking(searcher, question).at(0)) != "150");
  add(scratch / "a.db", std::array{150});
  Database database(scratch / "a.db", Database::Access::write);
  database.connection().script("DELETE FROM postings; DELETE FROM volumes");
  CHECK(std::get<0>(ranking(searcher, question, tight(blast::Plan::seeded)).at(0)) == "150");
  CHECK(std::get<0>(ranking(searcher, question).at(0)) == "150");
}
