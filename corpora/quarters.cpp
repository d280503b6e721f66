#include "corpora/quarters.hpp"

#include <numeric>
#include <utility>

#include "corpora/error.hpp"

namespace musicblast::corpora {

Quarters::Quarters(std::int64_t numerator, std::int64_t denominator) { assign(numerator, denominator); }

Quarters& Quarters::assign(Wide numerator, Wide denominator) {
  constexpr Wide largest = Wide{1} << 62;
  const auto fits = [&] { return -largest < numerator && numerator < largest && denominator < largest; };
  if (denominator == 0) throw InputError("a note length is divided by zero");
  if (denominator < 0) {
    numerator = -numerator;
    denominator = -denominator;
  }
  if (!fits()) {
    Wide a = numerator < 0 ? -numerator : numerator;
    for (Wide b = denominator; b != 0;) a = std::exchange(b, a % b);
    numerator /= a;
    denominator /= a;
    if (!fits()) throw InputError("note lengths are too long or too finely divided to be held exactly");
  }
  numerator_ = static_cast<std::int64_t>(numerator);
  denominator_ = static_cast<std::int64_t>(denominator);
  if (const std::int64_t common = denominator_ == 1 ? 1 : std::gcd(numerator_, denominator_); common > 1) {
    numerator_ /= common;
    denominator_ /= common;
  }
  return *this;
}

std::int64_t Quarters::floor() const { return numerator_ / denominator_ - (numerator_ % denominator_ < 0 ? 1 : 0); }

std::string Quarters::text() const {
  return std::to_string(numerator_) + (denominator_ == 1 ? "" : "/" + std::to_string(denominator_));
}

Quarters& Quarters::operator+=(Quarters other) {
  return assign(Wide{numerator_} * other.denominator_ + Wide{other.numerator_} * denominator_,
                Wide{denominator_} * other.denominator_);
}

Quarters& Quarters::operator-=(Quarters other) {
  other.numerator_ = -other.numerator_;
  return *this += other;
}

Quarters& Quarters::operator*=(Quarters other) {
  return assign(Wide{numerator_} * other.numerator_, Wide{denominator_} * other.denominator_);
}

Quarters& Quarters::operator/=(Quarters other) {
  return assign(Wide{numerator_} * other.denominator_, Wide{denominator_} * other.numerator_);
}

}  // namespace musicblast::corpora
