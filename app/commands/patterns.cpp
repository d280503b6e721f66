#include <fmt/format.h>

#include <map>

#include "app/commands/search.hpp"
#include "app/console.hpp"
#include "app/json/transcription.hpp"
#include "app/output_guard.hpp"
#include "corpora/patterns/text.hpp"
#include "corpora/printable.hpp"
#include "corpora/read.hpp"
#include "corpora/text.hpp"
#include "corpora/write_file.hpp"
#include "indexer/patterns/stored.hpp"

namespace musicblast::app {
namespace {

using corpora::Library;
using corpora::Pattern;
using store::Database;

constexpr std::size_t music_columns = 60;
constexpr std::size_t short_id = 8;

std::span<const std::string> arguments(const Call& call) { return std::span(call.operands).subspan(1); }

void expect_arguments(const Call& call, std::size_t least, std::size_t most, std::string_view usage) {
  if (arguments(call).size() < least || arguments(call).size() > most)
    throw UsageError(fmt::format("call it as `patterns {} --db DB{}`", call.operands[0], usage));
}

std::string library_label(const Call& call) {
  return fmt::format("library \"{}\"", corpora::printable(call.text("library")));
}

void report(const Call& call, const std::string& sentence, const Json& fields) {
  if (call.format() != OutputFormat::text) return print_fields(fields, call.format());
  fmt::print("{}\n", sentence);
}

void learn(const Call& call) {
  expect_arguments(call, 0, 0, "");
  const auto wanted = [&](Pattern::Kind kind) { return !call.has("kind") || call.text("kind") == kind_name(kind); };
  const indexer::LearnOptions options{wanted(Pattern::Kind::rhythm), wanted(Pattern::Kind::melody),
                                      wanted(Pattern::Kind::piece),
                                      static_cast<int>(call.integer("min-count", 1, 1'000'000))};
  Database database(call.text("db"), Database::Access::write);
  const indexer::Learnt learnt = indexer::learn_library(database, call.text("library"), filter_of(call), options);
  report_warnings("", learnt.warnings);
  const auto [rhythms, melodies, passages] = learnt.patterns;
  report(
      call,
      fmt::format("Learnt from {}. The {} holds {}, {} and {}.{}", counted(learnt.pieces, "piece"), library_label(call),
                  counted(rhythms, "rhythm"), counted(melodies, "melodic figure"), counted(passages, "passage"),
                  learnt.pending > 0
                      ? fmt::format(" For those that await your decision ({}), see `patterns list --status pending`.",
                                    learnt.pending)
                      : ""),
      {{"pieces", learnt.pieces},
       {"rhythms", rhythms},
       {"melodies", melodies},
       {"passages", passages},
       {"pending", learnt.pending}});
}

/// Those that the options and any ids, or starts of ids, pick.
std::vector<const Pattern*> chosen(const Call& call, const Library& library) {
  std::vector<const Pattern*> patterns;
  std::map<std::string, int> uses;
  for (const std::string& id : arguments(call)) uses[corpora::lowercase(id)] = 0;
  for (const Pattern& pattern : library) {
    bool named = uses.empty();
    for (auto& [id, count] : uses) {
      if (corpora::id_text(pattern.id).starts_with(id)) named = ++count > 0;
    }
    const auto fits = [&](std::string_view option, std::string_view value) {
      return !call.has(option) || call.text(option) == value;
    };
    if (named && fits("kind", kind_name(pattern.kind)) && fits("status", status_name(pattern.status)) &&
        fits("metre", pattern.bars[0].metre.text())) {
      patterns.push_back(&pattern);
    }
  }
  for (const auto& [id, count] : uses) {
    if (count != 1)
      throw UsageError(fmt::format(R"({} pattern's id starts with "{}"; `patterns list` shows them)",
                                   count == 0 ? "no" : "more than one", id));
  }
  return patterns;
}

void list(const Call& call) {
  Database database(call.text("db"));
  const Library library = indexer::library_named(database, call.text("library"));
  std::vector<const Pattern*> patterns = chosen(call, library);
  const std::size_t total = patterns.size();
  const bool text = call.format() == OutputFormat::text;
  if (text || call.has("top")) patterns.resize(std::min<std::size_t>(total, call.integer("top", 1, 1'000'000'000)));
  Table table(text ? std::vector<std::string>{"Id", "Kind", "Status", ">Count", ">Pieces",
                                              "Music (lengths in quarter notes)", "Then", "From"}
                   : std::vector<std::string>{"id", "kind", "status", "count", "pieces", "music", "next", "origin"});
  const auto id_of = [&](corpora::PatternId id) {
    return corpora::id_text(id).substr(0, text ? short_id : std::string::npos);
  };
  for (const Pattern* pattern : patterns) {
    if (call.format() == OutputFormat::json) {
      print_line(to_json(*pattern));
      continue;
    }
    const std::string music = music_text(pattern->bars);
    const auto next = std::ranges::max_element(pattern->successors, {}, &Pattern::Successor::count);
    table.add({id_of(pattern->id), std::string(kind_name(pattern->kind)),
               fmt::format("{}{}", status_name(pattern->status), text && pattern->decided ? "!" : ""),
               std::to_string(pattern->count), std::to_string(pattern->pieces),
               text && arguments(call).empty() ? corpora::shortened(music, music_columns) : music,
               next == pattern->successors.end() ? "" : id_of(next->id), pattern->origin});
  }
  if (call.format() != OutputFormat::json) table.print(call.format());
  if (text && total > patterns.size())
    fmt::print("These are {} of {}; --top, --kind, --status and --metre show others.\n", patterns.size(),
               counted(total, "pattern"));
}

void decide(const Call& call, Pattern::Status status) {
  if (arguments(call).empty() && !call.has("status") && !call.has("kind") && !call.has("metre")) {
    throw UsageError("name the patterns by their ids, or pick them with --status, --kind or --metre");
  }
  Database database(call.text("db"), Database::Access::write);
  const Library library = indexer::library_named(database, call.text("library"));
  std::vector<corpora::PatternId> ids;
  for (const Pattern* pattern : chosen(call, library)) ids.push_back(pattern->id);
  store::decide_patterns(database, call.text("library"), ids, status);
  report(call,
         fmt::format("{} {} in the {}.", counted(ids.size(), "pattern"), status_name(status), library_label(call)),
         {{status_name(status), ids.size()}});
}

void export_library(const Call& call) {
  expect_arguments(call, 0, call.has("output") ? 0 : 1, " [-o FILE]");
  Database database(call.text("db"));
  const Library library = indexer::library_named(database, call.text("library"));
  if (!call.has("output") && arguments(call).empty()) return fmt::print("{}", library_text(library));
  const std::string& path = call.has("output") ? call.text("output") : arguments(call)[0];
  guard_databases(path);
  corpora::write_file(
      path, corpora::detect_format({}, path).name == "GUIDO" ? library_guido(library) : library_text(library));
  report(call, fmt::format("Wrote {} to {}.", counted(library.size(), "pattern"), corpora::printable(path)),
         {{"patterns", library.size()}});
}

void import_library(const Call& call) {
  expect_arguments(call, 1, 1, " FILE");
  Library incoming;
  try {
    incoming = corpora::read_library(corpora::read_file(arguments(call)[0]));
    if (incoming.empty()) throw InputError("holds no pattern");
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}. Nothing was changed", arguments(call)[0], error.what()));
  }
  const std::size_t count = incoming.size();
  Database database(call.text("db"), Database::Access::create);
  store::change_library(database, call.text("library"), [&](Library before) {
    if (call.has("replace")) before.clear();
    return corpora::merged(std::move(incoming), std::move(before));
  });
  report(call, fmt::format("Imported {} into the {}.", counted(count, "pattern"), library_label(call)),
         {{"patterns", count}});
}

void libraries(const Call& call) {
  expect_arguments(call, 0, 0, "");
  Database database(call.text("db"));
  Table table({"library", ">patterns", ">pending"});
  for (const auto& [name, patterns, pending] : store::libraries_of(database)) {
    if (call.format() == OutputFormat::json)
      print_line({{"library", name}, {"patterns", patterns}, {"pending", pending}});
    table.add({name, std::to_string(patterns), std::to_string(pending)});
  }
  if (call.format() != OutputFormat::json) table.print(call.format());
}

void remove(const Call& call) {
  if (!call.has("library") || !arguments(call).empty()) throw UsageError("name the library to remove with --library");
  Database database(call.text("db"), Database::Access::write);
  if (!store::remove_library(database, call.text("library")))
    throw UsageError("the database has no " + library_label(call));
  report(call, fmt::format("Removed the {}.", library_label(call)), {{"removed", call.text("library")}});
}

int run_patterns(const Call& call) {
  static const std::map<std::string, void (*)(const Call&)> actions{
      {"learn", learn},
      {"list", list},
      {"accept", [](const Call& given) { decide(given, Pattern::Status::accepted); }},
      {"reject", [](const Call& given) { decide(given, Pattern::Status::rejected); }},
      {"export", export_library},
      {"import", import_library},
      {"libraries", libraries},
      {"remove", remove}};
  const std::string word = call.operands.empty() ? "" : call.operands[0];
  const auto action = actions.find(word);
  if (action == actions.end()) {
    std::vector<std::string> names;
    names.reserve(actions.size());
    for (const auto& [name, function] : actions) names.push_back(name);
    throw UsageError(fmt::format("say what to do: {}{}", fmt::join(names, ", "), suggestion(word, names)));
  }
  action->second(call);
  return 0;
}

}  // namespace

Command patterns_command() {
  return {
      .name = "patterns",
      .summary = "Learn, review and exchange the transcriber's pattern libraries",
      .operands = "learn|list|accept|reject|export|import|libraries|remove --db DB [ID...|FILE]",
      .details =
          "`learn` finds the rhythms, melodic figures and passages of the indexed pieces. Tight clusters are "
          "accepted at once; loose ones wait for `accept` or `reject`, and your decisions outlast learning again. "
          "`export` writes text that you can edit, or GUIDO for a name that ends in .gmn; `import` reads either. "
          "`transcribe --db` and `index` use the accepted patterns.",
      .options = {{"db", "DB", "The database"},
                  {"library", "NAME", "Which of its libraries", std::string(store::default_library)},
                  {"kind", "rhythm|melody|passage", "Only patterns of this kind"},
                  {"status", "accepted|pending|rejected", "Only patterns in this state"},
                  {"metre", "N/D", "Only this time signature"},
                  {"title", "WORDS", "learn: only from pieces with these words in the title"},
                  {"composer", "WORDS", "learn: only from this composer"},
                  {"type", "WORDS", "learn: only from this type of tune"},
                  {"origin", "WORDS", "learn: only from this origin"},
                  {"book", "WORDS", "learn: only from this book"},
                  {"text", "WORDS", "learn: only from pieces with these words in any field"},
                  {"key", "KEY", "learn: only from pieces in this key"},
                  {"folder", "PATH", "learn: only from files below this folder"},
                  {"min-count", "N", "learn: only rhythms found so often", "1"},
                  {"top", "N", "list: at most so many", "40"},
                  {"output,o", "FILE", "export: where to write, instead of standard output"},
                  {"replace", "", "import: drop what the library held before"}},
      .examples = {"musicblast patterns learn --db tunes.db", "musicblast patterns list --db tunes.db --status pending",
                   "musicblast patterns export --db tunes.db -o tunes.patterns"},
      .run = run_patterns};
}

}  // namespace musicblast::app
