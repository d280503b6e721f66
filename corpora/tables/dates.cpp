#include "corpora/tables/dates.hpp"

#include <array>
#include <chrono>

#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

constexpr int first_year = 1900;
constexpr int first_serial_day = 30'000;  // in 1982; a cell of a date without its format counts the days from 1900
constexpr int last_serial_day = 80'000;

/// By its first three bytes, in the main languages of western Europe. 0 if `word` is none.
int month_named(std::string_view word) {
  static constexpr std::array<std::string_view, 12> months{
      "jan ene gen", "feb fé fev", "mar mä mrz mrt",  "apr avr abr", "may mai mei mag maj", "jun giu", "jul lug",
      "aug ago",     "sep set",    "oct okt ott out", "nov",         "dec dez dé dic"};
  const std::string name = lowercase(word);
  if (name.starts_with("ao")) return 8;
  if (name.starts_with("jui")) return name.starts_with("juin") ? 6 : 7;
  for (int month = 1; const std::string_view names : months) {
    if (is_among(name.substr(0, 3), names)) return month;
    ++month;
  }
  return 0;
}

/// The day and the month, in either order. Nothing if `cell` is no date.
std::vector<int> day_and_month(std::string_view cell) {
  if (const double serial = parse_number(cell).value_or(0); serial >= first_serial_day && serial <= last_serial_day) {
    using namespace std::chrono;
    const year_month_day date(sys_days(1899y / December / 30) + days(static_cast<int>(serial)));
    return {static_cast<int>(unsigned{date.day()}), static_cast<int>(unsigned{date.month()})};
  }
  std::vector<int> numbers;
  bool has_month_name = false;
  for (const std::string_view word : split(cell.substr(0, 40), " -./,T")) {
    if (contains(word, ':')) break;  // a time of day
    const int month = numbers.size() < 2 ? month_named(word) : 0;
    has_month_name = has_month_name || month > 0;
    if (month > 0 || is_digit(word[0])) numbers.push_back(month > 0 ? month : Cursor(word).take_integer(0));
  }
  if (numbers.size() != 3) return has_month_name ? numbers : std::vector<int>();
  numbers.erase(numbers[0] >= first_year ? numbers.begin() : numbers.end() - 1);
  return numbers;
}

}  // namespace

std::optional<Metre> metre_behind_date(std::string_view cell) {
  // Countries differ on which number is the day, so the commoner metre is taken.
  static constexpr auto metres =
      std::to_array<Metre>({{4, 4},  {3, 4},  {2, 4},  {6, 8},  {2, 2},  {9, 8},  {12, 8}, {3, 2},   {3, 8},  {6, 4},
                            {5, 4},  {4, 8},  {5, 8},  {7, 8},  {9, 4},  {7, 4},  {2, 8},  {6, 2},   {8, 8},  {10, 8},
                            {11, 8}, {12, 4}, {3, 16}, {5, 16}, {6, 16}, {7, 16}, {9, 16}, {11, 16}, {12, 16}});
  const std::vector<int> numbers = day_and_month(cell);
  if (numbers.size() != 2) return std::nullopt;
  for (const Metre& metre : metres) {
    if (metre == Metre{numbers[0], numbers[1]} || metre == Metre{numbers[1], numbers[0]}) return metre;
  }
  return std::nullopt;
}

}  // namespace musicblast::corpora
