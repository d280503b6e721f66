#include "corpora/printable.hpp"

#include "tests/catch.hpp"

using namespace musicblast::corpora;

TEST_CASE("users' text stays text") {
  CHECK(valid_utf8("caf\xE9 \xC3\xA9 \xC0\x80") == "caf\uFFFD é \uFFFD\uFFFD");
  CHECK(printable("a\x1B[2Jb\tc\xC2\x9B") == "a [2Jb c ");
  CHECK(tsv_field("=1+1") == "'=1+1");
  CHECK(tsv_field("-1.5") == "-1.5");
  CHECK(xml_text("<a b=\"&\">") == "&lt;a b=&quot;&amp;&quot;&gt;");
  CHECK(shortened("茉莉花茉莉花", 7) == "茉莉花…");
}
