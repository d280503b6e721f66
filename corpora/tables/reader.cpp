#include "corpora/tables/reader.hpp"

#include <fmt/core.h>

#include "corpora/abc/reader.hpp"
#include "corpora/csv.hpp"
#include "corpora/fields.hpp"
#include "corpora/json.hpp"
#include "corpora/pae/incipit.hpp"

namespace musicblast::corpora {
namespace {

constexpr std::string_view abc_headings = "abc abcnotation abccode abctext abcbody abctune";
constexpr std::string_view pae_headings = "pae paecode incipit plaineeasie plaineandeasie musicincipit";
constexpr int most_title_rows = 10;
constexpr std::size_t most_table_columns = 200;

constexpr auto field_headings = std::to_array<std::pair<Field::Name, std::string_view>>({
    {Field::Name::title, "title name tunename tunetitle alias aliases alttitle alternativetitle subtitle"},
    {Field::Name::type, "type tunetype rhythm genre form"},
    {Field::Name::key, "key mode"},
    {Field::Name::origin, "origin region country place"},
    {Field::Name::book, "book collection source"},
    {Field::Name::number, "id tuneid settingid number no catalogue catalog cataloguenumber catalognumber rismid"},
    {Field::Name::link, "url link sourceurl"},
    {Field::Name::lyrics, "lyrics words text"},
});

/// "tune_id" and "Tune ID" are both "tuneid".
std::string plain_heading(std::string_view heading) {
  std::string letters = lowercase(heading.substr(0, 100));
  std::erase_if(letters, [](char c) { return !is_letter(c); });
  return letters;
}

bool heads_music(std::string_view heading) {
  return is_among(plain_heading(heading), abc_headings) || is_among(plain_heading(heading), pae_headings);
}

/// The cells of one row, each under its heading.
class TuneRow {
 public:
  void add(std::string_view heading, std::string text) {
    if (!text.empty() && cells_.size() < most_table_columns)
      cells_.push_back({heading, plain_heading(heading), std::move(text)});
  }

  void read_into(Reading& reading, std::size_t number) {
    const std::string place = fmt::format("row {}", number);
    try {
      if (cells_.empty()) return;
      for (Piece& piece : read_music(reading, place)) {
        describe(piece);
        reading.add(std::move(piece));
      }
    } catch (const InputError& error) {
      if (reading.notes_added > limits::file_notes) throw;
      reading.warn(place, error.what());
    }
  }

 private:
  struct Cell {
    std::string_view heading;
    std::string plain;
    std::string text;
    bool used = false;
  };

  std::string_view take(std::string_view headings) {
    const auto cell = std::ranges::find_if(cells_, [&](const Cell& each) { return is_among(each.plain, headings); });
    if (cell == cells_.end()) return {};
    cell->used = true;
    return cell->text;
  }

  std::vector<Piece> read_music(Reading& reading, const std::string& place) {
    const std::string_view metre = take("meter metre time timesig timesignature");
    std::string abc = decode_text(take(abc_headings));
    if (abc.empty()) {
      const std::string_view data = take(pae_headings).empty() ? take("data") : take(pae_headings);
      if (data.empty()) throw InputError("skipped rows that have no music");
      return {read_incipit({take("clef"), take("keysig keysignature"), metre, data}, reading, place)};
    }
    if (!contains(abc, '\n')) abc = replaced(replaced(abc, "\\r", ""), "\\n", "\n");
    // A cell may hold a whole tune, or only its body. An empty line in a body does not end it.
    const std::string_view mode = take("mode");
    const std::string_view key = take("key");
    const std::string whole_key =
        key_with_mode(mode).empty() || !key.empty() ? fmt::format("{} {}", key, mode) : std::string(mode);
    const bool has_header = abc.starts_with("X:") || abc.starts_with("T:");
    if (!has_header) {
      const std::string_view unit = take("unit unitlength notelength defaultnotelength l");
      abc = fmt::format("X:1\nM:{}\nL:{}\nK:{}\n{}", metre, unit.empty() ? "1/8" : unit, whole_key,
                        replaced(abc, "\n\n", "\n"));
    }
    Reading tunes = read_abc(abc);
    for (const std::string& warning : tunes.warnings) reading.warn(place, warning.substr(warning.find(": ") + 2));
    if (tunes.pieces.empty()) throw InputError("skipped rows whose music has no notes");
    return std::move(tunes.pieces);
  }

  void describe(Piece& piece) {
    if (const std::string_view composer = take("composer author"); piece.composer.empty()) piece.composer = composer;
    for (const Cell& cell : cells_) {
      const auto* known =
          std::ranges::find_if(field_headings, [&](const auto& row) { return is_among(cell.plain, row.second); });
      if (cell.used) continue;
      if (known == field_headings.end()) {
        add_field(piece, Field::Name::remark, fmt::format("{}: {}", cell.heading, cell.text));
      } else if (known->first == Field::Name::title) {
        add_title(piece, cell.text);
      } else {
        add_field(piece, known->first, cell.text);
      }
    }
  }

  std::vector<Cell> cells_;
};

struct TableHeader {
  char separator = ',';
  std::vector<std::string_view> headings;
  Cursor rows{""};
};

/// The first row that has a column of music.
std::optional<TableHeader> find_header(std::string_view text) {
  Cursor lines(text);
  for (int row = 0; row < most_title_rows && !lines.done(); ++row) {
    const std::string_view line = lines.take_until('\n').substr(0, head_size);
    TableHeader header{.rows = lines};
    for (const char separator : {',', ';', '\t'}) {
      Cursor in(line);
      take_record(in, header.separator = separator, header.headings);
      if (header.headings.size() > 1 && std::ranges::any_of(header.headings, heads_music)) return header;
    }
  }
  return std::nullopt;
}

/// Tunes may be the whole file, an array, or lie deeper in arrays and objects.
void find_tunes(const JsonValue& value, std::size_t& count, Reading& reading) {
  const auto members = value.items();
  const bool tune = value.is_object() && ((value.contains("clef") && value.contains("data")) ||
                                          std::any_of(members.begin(), members.end(), [](const auto& member) {
                                            return member.value().is_string() && heads_music(member.key());
                                          }));
  if (!tune) {
    for (const JsonValue& inner : value) {
      if (inner.is_structured()) find_tunes(inner, count, reading);
    }
    return;
  }
  TuneRow row;
  for (const auto& [heading, cells] : value.get_ref<const JsonValue::object_t&>()) {
    for (const JsonValue& cell : cells) {  // a lone value iterates over itself
      if (cell.is_string() || cell.is_number())
        row.add(heading, cell.is_string() ? cell.get<std::string>() : cell.dump());
    }
  }
  row.read_into(reading, ++count);
}

}  // namespace

Evidence recognise_tune_table(const Head& head) {
  if (!head.text.starts_with('[') && !head.text.starts_with('{')) {
    const bool notation = head.text.starts_with('%') || head.text.starts_with("X:") || head.text.starts_with("!!") ||
                          head.text.starts_with("**kern");
    return sure_if(!notation && find_header(head.text).has_value());
  }
  const std::vector<std::string_view> strings = split(head.text, "\"");
  for (std::size_t i = 1; i + 1 < strings.size(); ++i) {
    const bool key = trimmed(strings[i + 1]) == ":";
    if (key && (heads_music(strings[i]) || (strings[i] == "data" && contains(head.text, "\"clef\""))))
      return Evidence::sure;
  }
  return Evidence::none;
}

Reading read_tune_table(std::string_view text) {
  Reading reading;
  std::size_t count = 0;
  text = trimmed(text);
  if (text.starts_with('[') || text.starts_with('{')) {
    const std::optional<JsonValue> value = parse_json(text);
    if (!value) throw InputError("the JSON is damaged or cut off; export it again");
    find_tunes(*value, count, reading);
    return reading;
  }
  std::optional<TableHeader> header = find_header(text);
  if (!header) throw InputError("line 1: no column is headed abc or pae");
  for (std::vector<std::string_view> cells; !header->rows.done();) {
    take_record(header->rows, header->separator, cells);
    TuneRow row;
    for (std::size_t i = 0; i < std::min(cells.size(), header->headings.size()); ++i)
      row.add(header->headings[i], replaced(cells[i], "\"\"", "\""));
    row.read_into(reading, ++count);
    if (cells.size() > header->headings.size() && !cells.back().empty()) {
      reading.warn(fmt::format("row {}", count),
                   "skipped cells that have no heading; music with commas needs quotation marks");
    }
  }
  return reading;
}

}  // namespace musicblast::corpora
