#include "corpora/tables/row.hpp"

#include <fmt/core.h>

#include "corpora/abc/reader.hpp"
#include "corpora/chant/chant.hpp"
#include "corpora/chant/gabc.hpp"
#include "corpora/chant/volpiano.hpp"
#include "corpora/fields.hpp"
#include "corpora/pae/incipit.hpp"
#include "corpora/spelling.hpp"
#include "corpora/tables/dates.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::string_view abc_headings = "abc abcnotation abccode abctext abcbody abctune";
constexpr std::string_view pae_headings = "pae paecode plaineeasie plaineandeasie musicincipit";
constexpr std::string_view volpiano_headings = "volpiano volpianonotes volpianomelody";
constexpr std::string_view gabc_headings = "gabc";
/// What these hold differs from table to table. A catalogue of chant means the first words by "incipit".
constexpr std::string_view vague_headings = "incipit melody data";
constexpr std::size_t most_table_columns = 200;

constexpr auto field_headings = std::to_array<std::pair<Field::Name, std::string_view>>({
    {Field::Name::title, "title name tunename tunetitle alias aliases alttitle alternativetitle subtitle label"},
    {Field::Name::type, "type tunetype rhythm genre form officepart"},
    {Field::Name::key, "key mode"},
    {Field::Name::origin, "origin region country place"},
    {Field::Name::book, "book collection source siglum"},
    {Field::Name::number,
     "id tuneid settingid number no catalogue catalog cataloguenumber catalognumber rismid cantusid"},
    {Field::Name::link, "url link sourceurl"},
    {Field::Name::lyrics, "lyrics words text fulltext fulltextmanuscript"},
});

/// "tune_id" and "Tune ID" are both "tuneid".
std::string plain_heading(std::string_view heading) {
  std::string letters = lowercase(heading.substr(0, 100));
  std::erase_if(letters, [](char c) { return !is_letter(c); });
  return letters;
}

/// "bBE" or "xF", as Plaine & Easie writes it, and not the name of a key.
bool is_key_signature(std::string_view text) {
  return text.size() > 1 && contains("xb", text[0]) && text.find_first_not_of("ABCDEFG[]", 1) == std::string_view::npos;
}

bool is_church_mode(std::string_view text) { return key_with_mode(text).empty(); }

}  // namespace

bool heads_music(std::string_view heading) {
  const std::string plain = plain_heading(heading);
  return plain == "incipit" || is_among(plain, abc_headings) || is_among(plain, pae_headings) ||
         is_among(plain, volpiano_headings) || is_among(plain, gabc_headings);
}

void TuneRow::add(std::string_view heading, std::string text) {
  if (text.empty()) return;
  if (cells_.size() == most_table_columns) return reading_.warn(place_, "skipped the cells after a row's first 200");
  cells_.push_back({heading, plain_heading(heading), std::move(text)});
}

void TuneRow::read() {
  if (cells_.empty()) return;
  try {
    std::vector<Piece> pieces = read_music();
    if (!tally_.admitted_all()) return;
    std::erase_if(pieces, [](const Piece& piece) { return piece.notes.empty(); });
    if (pieces.empty()) throw InputError("skipped rows whose music has no notes");
    for (Piece& piece : pieces) {
      describe(piece);
      reading_.add(std::move(piece));
    }
  } catch (const InputError& error) {
    tally_.excuse(error);
    reading_.warn(place_, error.what());
  }
}

std::string_view TuneRow::take(std::string_view headings, bool (*suits)(std::string_view)) {
  for (Cell& cell : cells_) {
    if (!is_among(cell.plain, headings) || (suits != nullptr && !suits(cell.text))) continue;
    cell.used = true;
    return cell.text;
  }
  return {};
}

std::string TuneRow::take_metre() {
  const std::string_view cell = take("meter metre time timesig timesignature");
  if (const std::optional<Metre> metre = metre_behind_date(cell)) {
    reading_.warn(place_, fmt::format("took the metre \"{}\" for {}, which a spreadsheet made a date; format the "
                                      "column as text",
                                      cell, metre->text()));
    return metre->text();
  }
  // Plaine & Easie has signs for mensuration, and a lone number.
  const bool known = parse_metre(cell) || lowercase(cell) == "none" || cell == "nd" ||
                     (cell.size() <= 4 && cell.find_first_not_of("cCoO./23") == std::string_view::npos);
  if (!known) reading_.warn(place_, "skipped metres that are not such as 3/4 or C");
  return std::string(known ? cell : "");
}

std::vector<Piece> TuneRow::read_music() {
  if (const std::string_view cell = take(abc_headings); !cell.empty()) return read_abc_cell(cell);
  if (const std::string_view cell = take(gabc_headings); !cell.empty())
    return {read_gabc_body(replaced(cell, "\\n", "\n"), reading_, place_, tally_)};
  std::string_view cell = take(volpiano_headings, may_be_volpiano);
  if (cell.empty()) cell = take(vague_headings, is_volpiano);
  if (!cell.empty()) return {read_volpiano_melody(cell, reading_, place_, tally_)};
  cell = take(pae_headings);
  if (cell.empty()) cell = take(vague_headings, is_pae_code);
  if (!cell.empty()) return {read_pae_cell(cell)};
  if (!take(volpiano_headings).empty()) throw InputError("skipped rows whose melody is not Volpiano");
  throw InputError(take("incipit").empty() ? "skipped rows that have no music"
                                           : "skipped rows that have no music, but only words as their incipit");
}

std::vector<Piece> TuneRow::read_abc_cell(std::string_view cell) {
  std::string abc = decode_text(cell);
  if (!contains(abc, '\n')) abc = replaced(replaced(abc, "\\r", ""), "\\n", "\n");
  const std::string metre = take_metre();
  const std::string_view mode = take("mode");
  const std::string_view key = take("key");
  // A cell may hold a whole tune, or only its body. An empty line in a body does not end it.
  if (!abc.starts_with("X:") && !abc.starts_with("T:")) {
    const std::string whole_key =
        key_with_mode(mode).empty() || !key.empty() ? fmt::format("{} {}", key, mode) : std::string(mode);
    const std::string_view unit = take("unit unitlength notelength defaultnotelength l");
    abc = fmt::format("X:1\nM:{}\nL:{}\nK:{}\n{}", metre, unit.empty() ? "1/8" : unit, whole_key,
                      replaced(abc, "\n\n", "\n"));
  }
  Reading tunes = read_abc(abc, tally_);
  for (const std::string& warning : tunes.warnings) reading_.warn(place_, warning.substr(warning.find(": ") + 2));
  return std::move(tunes.pieces);
}

Piece TuneRow::read_pae_cell(std::string_view cell) {
  take("version");
  std::string_view signature = take("keysig keysignature");
  if (signature.empty()) signature = take("key", is_key_signature);
  const auto key = std::ranges::find(cells_, "key", &Cell::plain);
  if (signature.empty() && !contains(cell, '$') && key != cells_.end() && !is_among(key->text, "C a Am"))
    reading_.warn(place_, "an incipit has a key but no key signature, such as bB or xFC, and was read without one");
  const std::string metre = take_metre();
  Piece piece = read_incipit({take("clef"), signature, metre, cell}, reading_, place_, tally_);
  add_catalogue_key(piece, take("key", [](std::string_view text) { return contains(text, '|'); }));
  return piece;
}

void TuneRow::describe(Piece& piece) {
  if (const std::string_view composer = take("composer author"); piece.composer.empty()) piece.composer = composer;
  if (piece.unmeasured) add_church_mode(piece, take("mode", is_church_mode));
  const Cell* first_words = nullptr;
  for (const Cell& cell : cells_) {
    if (cell.used) continue;
    const auto* known =
        std::ranges::find_if(field_headings, [&](const auto& row) { return is_among(cell.plain, row.second); });
    if (cell.plain == "incipit" && !is_pae_code(cell.text)) {
      first_words = &cell;
    } else if (known != field_headings.end() && known->first == Field::Name::title) {
      add_title(piece, cell.text);
    } else if (known != field_headings.end()) {
      add_field(piece, known->first, cell.text);
    } else if (cell.text.starts_with("http://") || cell.text.starts_with("https://")) {
      add_field(piece, Field::Name::link, cell.text);
    } else {
      add_field(piece, Field::Name::remark, fmt::format("{}: {}", cell.heading, cell.text));
    }
  }
  if (first_words != nullptr) add_title(piece, first_words->text);
}

}  // namespace musicblast::corpora
