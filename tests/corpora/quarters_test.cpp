#include "corpora/quarters.hpp"

#include "corpora/error.hpp"
#include "tests/catch.hpp"

using musicblast::corpora::Quarters;

TEST_CASE("score time is exact") {
  CHECK(Quarters(1, 3) + Quarters(1, 6) == Quarters(1, 2));
  CHECK(Quarters(2, -4).text() == "-1/2");
  CHECK(Quarters(-1, 2).floor() == -1);
  CHECK(Quarters(2, 3) < Quarters(3, 4));
}

TEST_CASE("score time that cannot be held is refused") {
  const Quarters tiny(1, std::int64_t{1} << 40);
  CHECK_THROWS_AS(tiny * tiny, musicblast::InputError);
  CHECK_THROWS_AS(Quarters(1, 0), musicblast::InputError);
}
