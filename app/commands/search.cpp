#include "app/commands/search.hpp"

#include <algorithm>
#include <cmath>

#include "app/console.hpp"
#include "app/input_options.hpp"
#include "app/json/search.hpp"
#include "app/progress.hpp"
#include "app/standard_input.hpp"
#include "app/text/search.hpp"
#include "blast/parallel.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"
#include "corpora/write_file.hpp"

namespace musicblast::app {
namespace {

int run_timeline(const Call& call) {
  if (!typed_queries(call).empty()) throw UsageError("--timeline takes recordings, and no typed query");
  if (call.has("output") && call.operands.size() > 1) throw UsageError("--output takes the labels of one recording");
  const query::QuestionOptions hearing = question_options(call);
  const query::SearchOptions options = timeline_options(call);
  query::Searcher searcher({call.texts("db").begin(), call.texts("db").end()});
  TimelinePrinter printer(call.format());
  return for_each_input(call, [&](const std::string& path) {
    std::optional<ProgressBar> progress(std::in_place, "seconds");
    const query::Timeline timeline =
        query::find_timeline(searcher, input_path(path), hearing, options, [&](double done_s, double stated_s) {
          progress->show(static_cast<std::size_t>(done_s), static_cast<std::size_t>(std::max(done_s, stated_s)));
        });
    progress.reset();
    report_warnings(path, timeline.warnings);
    call.format() == OutputFormat::json ? print_line(to_json(path, timeline)) : printer.print(path, timeline);
    if (call.has("output")) corpora::write_file(call.text("output"), query::audacity_labels(timeline));
  });
}

int run_search(const Call& call) {
  if (call.has("pairwise")) return run_pairwise(call);
  if (call.has("timeline")) return run_timeline(call);
  if (call.has("output")) throw UsageError("--output writes the labels of --timeline");
  const std::vector<TypedQuery> typed = typed_queries(call);
  if (typed.empty() && call.operands.empty())
    throw UsageError("name a query file, or give --notes, --abc, --parsons or --taps");
  const query::QuestionOptions hearing = question_options(call);
  const query::SearchOptions options = search_options(call);
  const auto alignments = static_cast<std::size_t>(call.integer("alignments", 0, 1'000'000));
  query::Searcher searcher({call.texts("db").begin(), call.texts("db").end()});

  int status = 0;
  AnswerPrinter printer(call.format(), alignments, options.evalue);
  blast::parallel_in_order(typed.size() + call.operands.size(), [&](std::size_t index) -> std::function<void()> {
    const std::string& name = index < typed.size() ? typed[index].text : call.operands[index - typed.size()];
    try {
      query::Question question = index < typed.size() ? query::question_from_text(typed[index].kind, name, hearing)
                                                      : query::question_from_file(input_path(name), hearing);
      query::Answer answer = searcher.search(question, options);
      std::string line = call.format() == OutputFormat::json
                             ? dump(to_json(name, question, answer, call.has("alignments") && alignments > 0))
                             : "";
      return [&, question = std::move(question), answer = std::move(answer), line = std::move(line)] {
        report_warnings(name, question.warnings);
        if (!answer.log.refusal.empty())
          report_warnings(name, {fmt::format("scanned in spite of --seeded, because {}", answer.log.refusal)});
        if (call.has("verbose")) print_stages(name, answer.log);
        if (line.empty()) return printer.print(name, question, answer);
        std::puts(line.c_str());
      };
    } catch (const InputError& error) {
      return [&, error, label = index < typed.size() ? corpora::shortened(name, 40) : name] {
        report_error(label, error.what());
        status = 1;
      };
    }
  });
  return status;
}

}  // namespace

query::QuestionOptions question_options(const Call& call) {
  return {call.has("as") ? query::hearing_named(call.text("as")) : std::nullopt,
          call.has("contour"),
          call.has("exact-pitch"),
          call.has("ignore-repeats"),
          call.has("from-start"),
          list_options(call),
          load_options(call).polyphony};
}

store::Filter filter_of(const Call& call) {
  const auto text = [&](std::string_view option) { return call.has(option) ? call.text(option) : ""; };
  return {.title = text("title"),
          .composer = text("composer"),
          .metre = text("metre"),
          .folder = text("folder"),
          .type = text("type"),
          .origin = text("origin"),
          .book = text("book"),
          .text = text("text"),
          .key = text("key")};
}

query::SearchOptions search_options(const Call& call) {
  if (call.has("exhaustive") && call.has("seeded")) throw UsageError("--exhaustive and --seeded exclude each other");
  query::SearchOptions options;
  blast::Settings& settings = options.settings;
  for (const blast::Sensitivity& level : blast::sensitivities) {
    if (level.name == call.text("sensitivity")) settings.sensitivity = level;
  }
  settings.plan = call.has("exhaustive") ? blast::Plan::exhaustive
                  : call.has("seeded")   ? blast::Plan::seeded
                                         : blast::Plan::cheapest;
  settings.top = call.integer("top", 1, 1'000'000);
  settings.iterations = static_cast<int>(call.integer("iterations", 1, 20));
  if (call.has("db-size")) settings.search_space = call.number("db-size", 1, 1e15);
  if (call.has("looks")) settings.tries = static_cast<double>(call.integer("looks", 1, 100'000));
  options.evalue = call.number("evalue", 0, INFINITY);
  options.all_places = call.has("all-places");
  options.filter = filter_of(call);
  return options;
}

query::SearchOptions timeline_options(const Call& call) {
  query::SearchOptions options = search_options(call);
  if (!call.has("evalue")) options.evalue = blast::significant_evalue;
  if (!call.has("sensitivity")) options.settings.sensitivity = blast::sensitivities.front();
  return options;
}

std::vector<TypedQuery> typed_queries(const Call& call) {
  using query::Typed;
  std::vector<TypedQuery> queries;
  for (const auto& [option, kind] :
       {std::pair("notes", Typed::notes), {"abc", Typed::abc}, {"parsons", Typed::parsons}, {"taps", Typed::taps}}) {
    if (!call.has(option)) continue;
    for (const std::string& text : call.texts(option)) queries.push_back({kind, text});
  }
  if (!call.has("queries")) return queries;
  try {
    const std::string text = corpora::decode_text(corpora::read_file(input_path(call.text("queries"))));
    for (const std::string_view line : corpora::split(text, "\r\n")) {
      if (!corpora::trimmed(line).empty()) queries.push_back({Typed::notes, std::string(corpora::trimmed(line))});
    }
  } catch (const InputError& error) {
    throw InputError(call.text("queries") + ": " + error.what());
  }
  return queries;
}

std::vector<Option> with_filter_options(std::vector<Option> options) {
  options.insert(options.end(),
                 {{"title", "WORDS",
                   "Only pieces with these words, or words that start so, in their titles. =TEXT wants a whole title"},
                  {"composer", "WORDS", "The same for the composer"},
                  {"type", "WORDS", "The same for the tune type, such as reel"},
                  {"origin", "WORDS", "The same for the origin"},
                  {"book", "WORDS", "The same for the book"},
                  {"text", "WORDS", "The same for any field, lyrics and remarks included"},
                  {"key", "KEY", "Only pieces in this key: a tonic, a mode or both, as in D, dorian or 'E minor'"},
                  {"metre", "N/D", "Only pieces that start in this metre"},
                  {"folder", "PATH", "Only pieces indexed from below this folder"}});
  return options;
}

Command search_command() {
  return {
      "search",
      "Find a hummed, tapped, typed or played fragment",
      "--db DB [QUERY...]",
      "A query is a recording, a pitch track, a list of taps or a score, or text given with an option; - reads "
      "standard input. It may start "
      "anywhere in a piece, in any key and at any tempo. A hit's E-value is the number of pieces that would score as "
      "well by chance: under 0.01 it is significant, and around 1 it means nothing.",
      with_list_options(with_filter_options({
          {"db", "DB", "The database. Give several to search them as one", "", true},
          {"notes", "TEXT",
           "Note names ('E D C D E', 'g4/8 ? e4/4'; ? is any note), scale degrees, ABC, Volpiano or a contour", "",
           true},
          {"abc", "TEXT", "A fragment of ABC, such as '[K:D] d2 fa g2 ec'", "", true},
          {"parsons", "TEXT", "A contour in Parsons code, such as '*RUURDDDD'", "", true},
          {"taps", "TEXT", "A rhythm: times, lengths ('2 1 1 2'), a grid ('x.xxx.') or words ('long short')", "", true},
          {"queries", "FILE", "Many queries as --notes takes them, a line each"},
          {"pairwise", "", "Score the pieces of the files against each other, without a database"},
          {"as", "hum|tap|melody|rhythm|played", "How to hear the query. Guessed when absent"},
          polyphony_option(),
          {"timeline", "",
           "The query is a long recording: name what is played when. The defaults are then --evalue 0.01 and "
           "--sensitivity fast"},
          {"output,o", "FILE", "With --timeline, also write a label track for Audacity"},
          {"top", "N", "At most N pieces", "10"},
          {"evalue", "E", "No hit above E; 'inf' sets no bound", "10"},
          {"from-start", "", "The query starts where the piece does"},
          {"contour", "", "Compare only whether the melody goes up, down or stays"},
          {"exact-pitch", "", "Do not transpose"},
          {"ignore-repeats", "", "Take repeated notes as one"},
          {"all-places", "", "Show every place in a piece, not only the best"},
          {"iterations", "N", "Search again with a profile of the significant hits, up to N times in all", "1"},
          {"alignments", "N", "Show the best N hits note against note; in JSON, any N but 0 adds them all", "3"},
          {"sensitivity", "fast|default|sensitive", "How much work to do on a large collection", "default"},
          {"exhaustive", "", "Scan everything; no seeds"},
          {"seeded", "", "Use seeds even where a scan would be cheaper"},
          {"db-size", "N", "Give E-values for N melodies, as for one shard of a larger collection"},
          {"looks", "N", "This is the Nth search with a query that is still growing, so E-values count N tries", "1"},
          {"verbose,v", "", "Show what each stage kept and cost"},
      })),
      {"musicblast search --db tunes.db hum.wav", "musicblast search --db tunes.db --notes 'E D C D E E E D D D'",
       "musicblast search --db tunes.db --from-start --taps '3 1 4 4 4 8 3 1 4 4 4 8'",
       "musicblast search --db tunes.db --timeline session.mp3 -o labels.txt",
       "musicblast search --db tunes.db --iterations 3 --top 50 tune.abc"},
      run_search};
}

}  // namespace musicblast::app
