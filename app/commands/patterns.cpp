#include "app/commands/patterns.hpp"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <set>

#include "app/commands/search.hpp"
#include "app/console.hpp"
#include "app/input_options.hpp"
#include "app/json/transcription.hpp"
#include "app/output_guard.hpp"
#include "app/repeat_options.hpp"
#include "corpora/patterns/text.hpp"
#include "corpora/printable.hpp"
#include "corpora/read.hpp"
#include "corpora/text.hpp"
#include "corpora/write_file.hpp"
#include "indexer/patterns/stored.hpp"
#include "indexer/prepare.hpp"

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
std::vector<corpora::PatternId> chosen(const Call& call, Database& database) {
  const std::string& library = call.text("library");
  indexer::expect_library(database, library);
  std::vector<corpora::PatternId> ids = store::find_patterns(database, library, pattern_filter_of(call));
  if (arguments(call).empty()) return ids;
  const std::vector<corpora::PatternId> all = store::find_patterns(database, library, {});
  std::set<corpora::PatternId> named;
  for (const std::string& argument : arguments(call)) {
    const std::string start = corpora::lowercase(argument);
    const auto fits = [&](corpora::PatternId id) { return corpora::id_text(id).starts_with(start); };
    if (const auto count = std::ranges::count_if(all, fits); count != 1)
      throw UsageError(fmt::format(R"({} pattern's id starts with "{}"; `patterns list` shows them)",
                                   count == 0 ? "no" : "more than one", start));
    named.insert(*std::ranges::find_if(all, fits));
  }
  std::erase_if(ids, [&](corpora::PatternId id) { return !named.contains(id); });
  return ids;
}

/// Why it is in doubt and, if it was asked for by its id, where it occurs.
std::string remarks_on(const Pattern& pattern, bool named) {
  const std::string id = corpora::id_text(pattern.id).substr(0, short_id);
  std::string text;
  if (const std::string doubt = doubt_about(pattern); !doubt.empty()) text += fmt::format("{}: {}\n", id, doubt);
  if (!named) return text;
  if (pattern.log10_evalue) text += fmt::format("{} has an E-value of 1e{:.0f}.\n", id, *pattern.log10_evalue);
  for (const auto& [title, file, bar] : pattern.occurrences)
    text +=
        fmt::format("{} occurs in {} ({}), bar {}.\n", id, corpora::printable(title), corpora::printable(file), bar);
  return text;
}

void list(const Call& call) {
  Database database(call.text("db"));
  const store::Transaction snapshot(database.connection(), store::Transaction::reading);
  std::vector<corpora::PatternId> patterns = chosen(call, database);
  const std::size_t total = patterns.size();
  const bool text = call.format() == OutputFormat::text;
  if (text || call.has("top")) patterns.resize(std::min<std::size_t>(total, call.integer("top", 1, 1'000'000'000)));
  std::string remarks;
  Table table(text ? std::vector<std::string>{"Id", "Kind", "Status", ">Count", ">Pieces",
                                              "Music (lengths in quarter notes)", "Then", "From"}
                   : std::vector<std::string>{"id", "kind", "status", "count", "pieces", "music", "next", "origin"});
  const auto id_of = [&](corpora::PatternId id) {
    return corpora::id_text(id).substr(0, text ? short_id : std::string::npos);
  };
  for (const corpora::PatternId id : patterns) {
    const std::optional<Pattern> pattern = store::load_pattern(database, call.text("library"), id);
    if (!pattern) continue;
    if (call.format() == OutputFormat::json) {
      print_line(to_json(*pattern));
      continue;
    }
    if (text) remarks += remarks_on(*pattern, !arguments(call).empty());
    const std::string music = text ? spelt_text(*pattern) : music_text(pattern->bars);
    const auto next = std::ranges::max_element(pattern->successors, {}, &Pattern::Successor::count);
    table.add({id_of(pattern->id), std::string(kind_name(pattern->kind)),
               fmt::format("{}{}", status_name(pattern->status), text && pattern->decided ? "!" : ""),
               std::to_string(pattern->count), std::to_string(pattern->pieces),
               text && arguments(call).empty() ? corpora::shortened(music, music_columns) : music,
               next == pattern->successors.end() ? "" : id_of(next->id), pattern->origin});
  }
  if (call.format() != OutputFormat::json) table.print(call.format());
  fmt::print("{}", remarks);
  if (text && total > patterns.size())
    fmt::print("These are {} of {}; --top, --kind, --status, --metre and --source show others.\n", patterns.size(),
               counted(total, "pattern"));
}

void decide(const Call& call, Pattern::Status status) {
  if (arguments(call).empty() && !call.has("status") && !call.has("kind") && !call.has("metre") &&
      !call.has("source")) {
    throw UsageError("name the patterns by their ids, or pick them with --status, --kind, --metre or --source");
  }
  Database database(call.text("db"), Database::Access::write);
  const std::vector<corpora::PatternId> ids = chosen(call, database);
  store::decide_patterns(database, call.text("library"), ids, status);
  indexer::refresh_digests(database, call.text("library"));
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
  indexer::refresh_digests(database, call.text("library"));
  report(call, fmt::format("Imported {} into the {}.", counted(count, "pattern"), library_label(call)),
         {{"patterns", count}});
}

void add(const Call& call) {
  expect_arguments(call, 1, 1, " --repeat N FILE");
  if (!call.has("repeat"))
    throw UsageError("say which repeat to add with --repeat N, as `musicblast repeats FILE` numbers them");
  const auto number = static_cast<std::size_t>(call.integer("repeat", 1, 1'000'000));
  Call on_file = call;
  on_file.operands = {arguments(call)[0]};
  std::optional<corpora::Piece> first;
  for_each_piece(on_file, [&](const std::string& path, corpora::Piece& piece) {
    if (piece.title.empty()) piece.title = std::filesystem::path(path).stem().string();
    if (!first) first = std::move(piece);
  });
  if (!first) throw InputError("nothing was added");
  const query::RepeatOptions options = repeat_options(call);
  Database database(call.text("db"), Database::Access::create);
  const Pattern pattern = add_repeat(database, call.text("library"), std::move(*first), options, number);
  report(call,
         fmt::format("Added {} to the {}: {}", corpora::id_text(pattern.id).substr(0, short_id), library_label(call),
                     corpora::shortened(spelt_text(pattern), music_columns)),
         {{"id", corpora::id_text(pattern.id)}, {"kind", kind_name(pattern.kind)}});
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
      {"add", add},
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

store::PatternFilter pattern_filter_of(const Call& call) {
  store::PatternFilter filter{.metre = call.has("metre") ? call.text("metre") : "",
                              .source = call.has("source") ? call.text("source") : ""};
  for (int i = 0; i < 3; ++i) {
    const auto kind = static_cast<Pattern::Kind>(i);
    const auto status = static_cast<Pattern::Status>(i);
    if (call.has("kind") && call.text("kind") == kind_name(kind)) filter.kind = kind;
    if (call.has("status") && call.text("status") == status_name(status)) filter.status = status;
  }
  return filter;
}

Pattern add_repeat(Database& database, std::string_view library, corpora::Piece piece,
                   const query::RepeatOptions& options, std::size_t number) {
  indexer::give_bars(piece);  // so that the repeats are those that `repeats` has shown
  const query::Repeats repeats = query::find_repeats(piece, options);
  if (number > repeats.patterns.size())
    throw UsageError(fmt::format("there is no repeat {}; the piece has {}", number, repeats.patterns.size()));
  const query::Pattern& repeat = repeats.patterns[number - 1];
  indexer::quantise(piece, {}, indexer::Repertoire::built_in());
  Pattern pattern = indexer::pattern_of_notes(piece, repeat.occurrences[repeat.prototype].notes);
  pattern.log10_evalue = std::round(10 * repeat.log10_evalue) / 10;
  for (const query::Occurrence& place :
       std::span(repeat.occurrences).first(std::min(repeat.occurrences.size(), indexer::named_occurrences)))
    pattern.occurrences.push_back({corpora::printable(piece.title), "", bar_at(piece, place.start_s)->number});
  store::change_library(database, library,
                        [&](Library before) { return corpora::merged({pattern}, std::move(before)); });
  indexer::refresh_digests(database, library);
  return pattern;
}

Command patterns_command() {
  return {
      .name = "patterns",
      .summary = "Learn, review and exchange the transcriber's pattern libraries",
      .operands = "learn|list|add|accept|reject|export|import|libraries|remove --db DB [ID...|FILE]",
      .details =
          "`learn` finds the rhythms, melodic figures and passages of the indexed pieces. Most are "
          "accepted at once; the few loose ones that matter most wait for `accept` or `reject`, and your decisions "
          "outlast learning again. `list ID` shows where a pattern occurs. `add` takes one of the repeats that "
          "`musicblast repeats FILE` shows. "
          "`export` writes text that you can edit, or GUIDO for a name that ends in .gmn; `import` reads either. "
          "`transcribe --db` and `index` use the accepted patterns.",
      .options = {{"db", "DB", "The database"},
                  {"library", "NAME", "Which of its libraries", std::string(store::default_library)},
                  {"kind", "rhythm|melody|passage", "Only patterns of this kind"},
                  {"status", "accepted|pending|rejected", "Only patterns in this state"},
                  {"metre", "N/D", "Only this time signature"},
                  {"source", "TEXT", "Only patterns from a piece with this in its title or its file's name"},
                  {"repeat", "N", "add: the number that `repeats` gives the pattern"},
                  {"find", "themes|motifs", "add: as given to `repeats`", "themes"},
                  {"similarity", "melody|pitch|interval|contour|rhythm|chords", "add: as given to `repeats`", "melody"},
                  {"title", "WORDS", "learn: only from pieces with these words in the title"},
                  {"composer", "WORDS", "learn: only from this composer"},
                  {"type", "WORDS", "learn: only from this type of tune"},
                  {"origin", "WORDS", "learn: only from this origin"},
                  {"book", "WORDS", "learn: only from this book"},
                  {"text", "WORDS", "learn: only from pieces with these words in any field"},
                  {"key", "KEY", "learn: only from pieces in this key"},
                  {"folder", "PATH", "learn: only from files below this folder"},
                  {"min-count", "N", "learn: only patterns found so often", "1"},
                  {"top", "N", "list: at most so many; add: as given to `repeats`", "40"},
                  {"output,o", "FILE", "export: where to write, instead of standard output"},
                  {"replace", "", "import: drop what the library held before"}},
      .examples = {"musicblast patterns learn --db tunes.db", "musicblast patterns list --db tunes.db --status pending",
                   "musicblast patterns add --db tunes.db --repeat 2 reel.abc",
                   "musicblast patterns export --db tunes.db -o tunes.patterns"},
      .run = run_patterns};
}

}  // namespace musicblast::app
