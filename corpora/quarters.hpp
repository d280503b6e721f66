// Score time: an exact number of quarter notes.
#pragma once

#include <compare>
#include <cstdint>
#include <string>

namespace musicblast::corpora {

/// A fraction in lowest terms with a positive denominator. Where a result would not fit, or a divisor is zero, the
/// arithmetic throws InputError: only a file can ask for such a number.
class Quarters {
 public:
  constexpr Quarters() = default;
  constexpr Quarters(std::int32_t whole) : numerator_(whole) {}
  Quarters(std::int64_t numerator, std::int64_t denominator);
  Quarters(double) = delete;

  [[nodiscard]] constexpr std::int64_t numerator() const { return numerator_; }
  [[nodiscard]] constexpr std::int64_t denominator() const { return denominator_; }
  [[nodiscard]] constexpr double value() const {
    return static_cast<double>(numerator_) / static_cast<double>(denominator_);
  }
  [[nodiscard]] std::int64_t floor() const;
  /// "3" or "3/2".
  [[nodiscard]] std::string text() const;

  Quarters& operator+=(Quarters other);
  Quarters& operator-=(Quarters other);
  Quarters& operator*=(Quarters other);
  Quarters& operator/=(Quarters other);
  friend Quarters operator+(Quarters a, Quarters b) { return a += b; }
  friend Quarters operator-(Quarters a, Quarters b) { return a -= b; }
  friend Quarters operator*(Quarters a, Quarters b) { return a *= b; }
  friend Quarters operator/(Quarters a, Quarters b) { return a /= b; }
  friend Quarters operator-(Quarters a) { return Quarters() - a; }
  friend constexpr bool operator==(Quarters, Quarters) = default;
  friend constexpr std::strong_ordering operator<=>(Quarters a, Quarters b) {
    return Wide{a.numerator_} * b.denominator_ <=> Wide{b.numerator_} * a.denominator_;
  }

 private:
  __extension__ using Wide = __int128;
  Quarters& assign(Wide numerator, Wide denominator);

  std::int64_t numerator_ = 0;
  std::int64_t denominator_ = 1;
};

}  // namespace musicblast::corpora
