#include "corpora/lists/columns.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "corpora/text.hpp"

namespace musicblast::corpora::lists {
namespace {

constexpr double lowest_pitch_value = 21;  // as a MIDI number or in hertz; a beat's number stays below
constexpr double highest_pitch_value = 5000;

struct RoleWords {
  Role role;
  std::string_view words;
  bool certain = true;
};

/// The first row with a word of the heading decides, so "end_time" is an end and "voiced_prob" a confidence.
constexpr auto role_words = std::to_array<RoleWords>({
    {Role::unused,
     "index id idx row unnamed bend channel track cents energy rms amplitude db intensity volume loudness"},
    {Role::confidence, "confidence conf prob probability periodicity clarity salience strength"},
    {Role::voiced, "voiced voicing flag vuv"},
    {Role::velocity, "velocity vel"},
    {Role::interval, "interval intervals ioi delta gap diff"},
    {Role::duration, "duration durations dur length len dauer"},
    {Role::end, "end ends offset offsets stop off ende"},
    {Role::time, "time times timestamp timestamps onset onsets start starts begin t tmin zeit temps tiempo tijd"},
    {Role::pitch, "f0 freq frequency frequencies hz hertz pitch pitches midi frequenz frecuencia frequentie"},
    {Role::time, "s sec secs seconds ms msec millis milliseconds position"},
    {Role::unused, "frame frames n no nr bar measure level"},
    {Role::pitch, "note notes key semitone semitones value", false},
    {Role::time, "tap taps beat beats click clicks", false},
});

/// The words of "startTime_ms", "F0 (Hz)" or "onset.s", in lower case.
std::vector<std::string> words_of(std::string_view heading) {
  std::vector<std::string> words(1);
  char before = 0;
  for (const char c : heading) {
    const bool part_of_word = is_letter(c) || is_digit(c) || (c & 0x80) != 0;
    if (!part_of_word || (c != to_lower(c) && before != to_upper(before))) words.emplace_back();
    if (part_of_word) words.back() += to_lower(c);
    before = c;
  }
  return words;
}

bool all_within(const Column& column, double least, double most) {
  return std::ranges::none_of(column.values, [&](double value) { return value < least || value > most; });
}

/// Whether the column only numbers the rows.
bool counts_rows(const Column& column) {
  const std::vector<double>& values = column.values;
  const auto counts_from = [&](double number) {
    return std::ranges::all_of(
        values, [&](double value) { return std::exchange(number, number + 1) == value || std::isnan(value); });
  };
  return std::ranges::count_if(values, [](double value) { return !std::isnan(value); }) > 2 &&
         (counts_from(0) || counts_from(1));
}

/// Whether `ends` follow `starts` closely enough to be the ends of the same notes.
bool are_ends(const Column& starts, const Column& ends) {
  constexpr double longest_in_steps = 8;
  std::vector<double> lengths;
  for (std::size_t i = 0; i < starts.values.size(); ++i) lengths.push_back(ends.values[i] - starts.values[i]);
  const auto last = std::find_if(ends.values.rbegin(), ends.values.rend(), [](double end) { return !std::isnan(end); });
  return std::ranges::none_of(lengths, [](double length) { return length < 0; }) && mostly_rises(starts.values) &&
         last != ends.values.rend() && *last > median_of(ends.values) - 1e-9 && median_step(ends.values) > 0 &&
         median_of(lengths) <= longest_in_steps * median_step(starts.values);
}

/// Whether the column holds the time from each row to the next, or from the one before.
bool are_intervals(const Column& column, const Column& times) {
  std::array<std::size_t, 2> matches{};
  const std::size_t rows = times.values.size();
  for (std::size_t i = 1; i < rows; ++i) {
    const double step = times.values[i] - times.values[i - 1];
    for (const std::size_t back : {0, 1}) {
      const double value = column.values[i - back];
      matches[back] += std::min(std::abs(value - step), std::abs(value / 1000 - step)) <= 0.01 * step;
    }
  }
  return rows > 2 && std::ranges::max(matches) == rows - 1;
}

bool may_be_pitches(const Column& column) {
  std::vector<double> sounding = column.values;
  std::erase_if(sounding, [](double value) { return !(value > 0); });
  const double usual = median_of(std::move(sounding));
  return usual >= lowest_pitch_value && usual <= highest_pitch_value;
}

}  // namespace

Meaning meaning_of(std::string_view heading) {
  const std::vector<std::string> words = words_of(heading);
  const auto has = [&](std::string_view wanted) {
    return std::ranges::any_of(words, [&](const std::string& word) { return is_among(word, wanted); });
  };
  Meaning meaning;
  for (const std::string& word : words) {
    if (unit_named(word) != Unit::unknown) meaning.unit = unit_named(word);
  }
  if (meaning.unit == Unit::unknown && has("freq frequency frequencies frequenz")) meaning.unit = Unit::hertz;
  const auto* row = std::ranges::find_if(role_words, has, &RoleWords::words);
  if (row != role_words.end()) return {row->role, meaning.unit, row->certain};
  if (heading == "-" || heading == "#") meaning.role = Role::unused;
  return meaning;
}

Roles::Roles(const Table& table, std::optional<Role> lone_column) : columns_(table.columns), roles_(columns_.size()) {
  if (columns_.size() == 1) {
    // Above a lone column, a title cannot be told from a heading, so a unit or the file's extension weighs more.
    const Meaning meaning = meaning_of(columns_[0].heading);
    const bool usable = meaning.role == Role::time || meaning.role == Role::pitch || meaning.role == Role::interval;
    const bool believed = usable && (meaning.unit != Unit::unknown || (meaning.certain && !lone_column));
    const std::vector<double>& values = columns_[0].values;
    const bool rising =
        mostly_rises(values) && 2 * std::ranges::count(values, median_of(values)) < std::ssize(values) + 2;
    roles_[0] = believed ? meaning.role : lone_column.value_or(rising ? Role::time : Role::pitch);
    return;
  }
  read_headings();
  if ((*this)[Role::time] == nullptr) find_times();
  find_others();
}

const Column* Roles::operator[](Role role) const {
  const auto found = std::ranges::find(roles_, std::optional(role));
  return found == roles_.end() ? nullptr : &columns_[found - roles_.begin()];
}

Unit Roles::unit_of(Role role) const {
  const Column* column = (*this)[role];
  if (column == nullptr) return Unit::unknown;
  const Unit unit = column->unit != Unit::unknown ? column->unit : meaning_of(column->heading).unit;
  return (role == Role::pitch) == (unit == Unit::hertz || unit == Unit::midi) ? unit : Unit::unknown;
}

bool Roles::is_open(std::size_t column) const { return !roles_[column] && columns_[column].kind == Cell::Kind::number; }

/// Gives `role`, if no column has it yet, to the first open column that suits.
template <class Test>
void Roles::give(Role role, Test suits) {
  for (std::size_t i = 0; i < columns_.size() && (*this)[role] == nullptr; ++i) {
    if (is_open(i) && suits(columns_[i])) roles_[i] = role;
  }
}

void Roles::read_headings() {
  for (const bool certain : {true, false}) {
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      const Column& column = columns_[i];
      const Meaning meaning = meaning_of(column.heading);
      const bool numeric = column.kind == Cell::Kind::number || column.kind == Cell::Kind::truth;
      if (!meaning.role || meaning.certain != certain || !numeric) continue;
      const bool doubted =
          !certain && (counts_rows(column) ||
                       (meaning.role == Role::pitch ? !may_be_pitches(column) : !mostly_rises(column.values)));
      roles_[i] = doubted || (*this)[*meaning.role] != nullptr ? Role::unused : *meaning.role;
    }
  }
  // music21 calls a note's start its offset.
  if ((*this)[Role::time] == nullptr) std::ranges::replace(roles_, std::optional(Role::end), std::optional(Role::time));
}

void Roles::find_times() {
  constexpr std::size_t fewest_frames = 16;
  for (std::size_t i = 0; i + 1 < columns_.size(); ++i) {
    if (!is_open(i) || !is_open(i + 1) || counts_rows(columns_[i]) || !are_ends(columns_[i], columns_[i + 1])) continue;
    roles_[i] = Role::time;
    roles_[i + 1] = Role::end;
    return;
  }
  // A column that counts is time in whole seconds only if nothing else can be, and the rows are too few for frames.
  const bool frames = columns_[0].values.size() >= fewest_frames;
  give(Role::time, [](const Column& column) {
    return mostly_rises(column.values) && !counts_rows(column) &&
           !(may_be_pitches(column) && all_within(column, lowest_pitch_value, 127) && median_step(column.values) <= 4);
  });
  give(Role::time,
       [&](const Column& column) { return mostly_rises(column.values) && !(frames && counts_rows(column)); });
  give(Role::unused, counts_rows);
  // Times that are out of order are still the times, so that the error can name the line.
  if ((*this)[Role::pitch] == nullptr && (*this)[Role::interval] == nullptr && is_open(0) && is_open(1)) {
    give(Role::time, [](const Column& column) { return !may_be_pitches(column); });
  }
}

void Roles::find_others() {
  const Column* times = (*this)[Role::time];
  // Under a header, a column with an unknown heading is taken for pitch only if the header was not understood at all.
  const bool understood = times != nullptr && meaning_of(times->heading).role.has_value();
  const auto open = [&](const Column& column) {
    return !counts_rows(column) && (!understood || column.heading.empty());
  };
  const auto intervals = [&](const Column& column) { return times != nullptr && are_intervals(column, *times); };
  give(Role::pitch, [&](const Column& column) {
    constexpr double longest_frame_s = 0.06;
    const bool frames = times != nullptr && median_step(times->values) <= longest_frame_s;
    return (open(column) || frames) && !counts_rows(column) && may_be_pitches(column) && !intervals(column);
  });
  for (std::size_t i = 0; i < columns_.size() && (*this)[Role::pitch] == nullptr; ++i) {
    const std::vector<double>& values = columns_[i].values;
    if (columns_[i].kind == Cell::Kind::note_name &&
        2 * std::ranges::count_if(values, [](double v) { return v > 0; }) > std::ssize(values))
      roles_[i] = Role::pitch;
  }
  if ((*this)[Role::pitch] == nullptr || times == nullptr) return;
  give(Role::voiced, [&](const Column& column) {
    return open(column) && std::ranges::all_of(column.values, [](double value) { return value == 0 || value == 1; }) &&
           std::ranges::count(column.values, 0.0) > 0 && std::ranges::count(column.values, 1.0) > 0;
  });
  const double step = median_step(times->values);
  const auto pitch = std::ranges::find(roles_, std::optional(Role::pitch)) - roles_.begin();
  const std::vector<double>& pitches = columns_[pitch].values;
  std::size_t leaps = 0;
  for (std::size_t i = 1; i < pitches.size(); ++i) leaps += std::abs(pitches[i] - pitches[i - 1]) > 0.015 * pitches[i];
  // Beside a pitch that moves from row to row, a small number is a note's length. Beside a steady one it is a
  // confidence.
  if (2 * leaps >= pitches.size() - 1 && step > 0.06 && (*this)[Role::end] == nullptr) {
    give(Role::duration, [&](const Column& column) {
      return open(column) && all_within(column, 1e-6, INFINITY) && median_of(column.values) <= 8 * step;
    });
  }
  give(Role::confidence,
       [&](const Column& column) { return open(column) && all_within(column, 0, 1) && !all_within(column, 0, 0.5); });
}

}  // namespace musicblast::corpora::lists
