#include "query/align/tuning.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "corpora/error.hpp"
#include "corpora/spelling.hpp"
#include "corpora/text.hpp"

namespace musicblast::query {
namespace {

constexpr int most_degrees = 1200;

/// With a point it is cents; otherwise a ratio or a whole number.
std::optional<double> scala_cents(std::string_view line) {
  const std::string text = corpora::replaced(corpora::replaced(line.substr(0, line.find('!')), " /", "/"), "/ ", "/");
  const std::vector<std::string_view> words = corpora::split(text);
  if (words.empty()) return std::nullopt;
  // Scala ignores whatever follows the number.
  const std::string_view number = words[0].substr(0, words[0].find_first_not_of("+-0123456789./"));
  if (corpora::contains(number, '.')) return corpora::parse_number(number);
  const std::size_t slash = number.find('/');
  const std::optional<double> above = corpora::parse_number(number.substr(0, slash));
  const std::optional<double> below =
      slash == std::string_view::npos ? 1 : corpora::parse_number(number.substr(slash + 1));
  if (!above || !below || *above <= 0 || *below <= 0) return std::nullopt;
  return 1200 * std::log2(*above / *below);
}

}  // namespace

Tuning::Tuning(int divisions) : name_(fmt::format("{} equal steps", divisions)) {
  if (divisions < 5 || divisions > most_degrees)
    throw UsageError("an equal tuning has from 5 to 1200 steps to the octave");
  for (int step = 1; step <= divisions; ++step) cents_.push_back(1200.0 * step / divisions);
}

Tuning::Tuning(std::string name, std::vector<double> cents) : name_(std::move(name)), cents_(std::move(cents)) {
  constexpr double widest_period = 12'000;
  if (cents_.empty() || !std::ranges::is_sorted(cents_) || cents_[0] <= 0 || cents_.back() > widest_period) {
    throw InputError("a scale's degrees must rise from above its root, within ten octaves");
  }
}

Tuning Tuning::from_scala(std::string_view bytes) {
  const std::string text = corpora::decode_text(bytes);
  std::optional<std::string> name;
  std::size_t degrees = 0;
  std::vector<double> cents;
  corpora::Cursor cursor(text);
  for (int number = 1; !cursor.done() && (degrees == 0 || cents.size() < degrees); ++number) {
    const std::string_view line = corpora::trimmed(cursor.take_until('\n'));
    if (line.starts_with('!') || (name && line.empty())) continue;
    if (!name) {
      name = line;
    } else if (degrees == 0) {
      degrees = static_cast<std::size_t>(corpora::Cursor(line).take_integer(0));
      if (degrees == 0 || degrees > most_degrees)
        throw InputError(fmt::format("line {}: expected the number of the scale's degrees, from 1 to 1200", number));
    } else if (const std::optional<double> degree = scala_cents(line)) {
      cents.push_back(*degree);
    } else {
      throw InputError(fmt::format("line {}: expected cents, such as 701.955, or a ratio, such as 3/2", number));
    }
  }
  if (degrees == 0) throw InputError("this is no Scala scale: it does not say how many degrees it has");
  if (cents.size() < degrees)
    throw InputError(fmt::format("the scale promises {} degrees but lists {}", degrees, cents.size()));
  std::ranges::sort(cents);
  return {name->empty() ? "a Scala scale" : *name, std::move(cents)};
}

double Tuning::cents_of(int fifths, int octaves) const {
  constexpr double pure_fifth = 701.955;
  const auto count = static_cast<int>(cents_.size());
  const auto fifth =
      static_cast<int>(std::ranges::min_element(cents_, {}, [](double cents) { return std::abs(cents - pure_fifth); }) -
                       cents_.begin()) +
      1;
  // A scale that does not repeat at the octave has no note names, and lies on the keys one by one.
  const int degree = std::abs(cents_.back() - 1200) < 30 ? fifths * fifth + octaves * count : 7 * fifths + 12 * octaves;
  const int within = (degree % count + count) % count;
  const int periods = (degree - within) / count;
  return periods * cents_.back() + (within == 0 ? 0 : cents_[static_cast<std::size_t>(within - 1)]);
}

double Tuning::target(const corpora::Note& note) const {
  const int fifths =
      (note.step == 0 ? corpora::Spelling::in_key(note.pitch, 0) : corpora::Spelling{note.step, note.alter}).fifths();
  return 69 + (cents_of(fifths, (note.pitch - 60 - 7 * fifths) / 12) - cents_of(3, -1)) / 100;
}

}  // namespace musicblast::query
