#include "corpora/csv.hpp"

#include "corpora/error.hpp"

namespace musicblast::corpora {
namespace {

/// The size of the quoted cell that `text` starts with, both marks counted, or 0 if it is never closed.
std::size_t quoted_size(std::string_view text) {
  for (std::size_t at = 1; (at = text.find('"', at)) != std::string_view::npos; at += 2) {
    if (!text.substr(at + 1).starts_with('"')) return at + 1;
  }
  return 0;
}

}  // namespace

bool take_record(Cursor& in, char separator, std::vector<std::string_view>& cells) {
  const auto blank = [&](char c) { return c == ' ' || (c == '\t' && separator != '\t'); };
  const auto inside = [&](char c) { return c != '\n' && c != separator && (separator != ' ' || !blank(c)); };
  cells.clear();
  bool well_quoted = true;
  while (true) {
    in.take_while(blank);
    if (separator == ' ' && (in.done() || in.accept('\n'))) return well_quoted;
    if (cells.size() == limits::row_cells) throw InputError("a row has more than 8,000,000 cells; split it");
    const std::string_view start = in.rest();
    const std::size_t quoted = in.peek() == '"' ? quoted_size(start) : 0;
    in.skip(quoted);
    const std::string_view plain = trimmed(in.take_while(inside));
    if (quoted > 0 && plain.empty()) {
      cells.push_back(trimmed(start.substr(1, quoted - 2)));
    } else {
      cells.push_back(trimmed(start.substr(0, start.size() - in.rest().size())));
      well_quoted = well_quoted && quoted == 0;
    }
    if (in.done() || in.take() == '\n') return well_quoted;
  }
}

}  // namespace musicblast::corpora
