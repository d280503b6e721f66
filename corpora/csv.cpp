#include "corpora/csv.hpp"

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

void take_record(Cursor& in, char separator, std::vector<std::string_view>& cells) {
  const auto blank = [&](char c) { return c == ' ' || (c == '\t' && separator != '\t'); };
  const auto inside = [&](char c) { return c != '\n' && c != separator && (separator != ' ' || !blank(c)); };
  cells.clear();
  while (true) {
    in.take_while(blank);
    if (separator == ' ' && (in.done() || in.accept('\n'))) return;
    const std::string_view quoted = in.rest().substr(0, in.peek() == '"' ? quoted_size(in.rest()) : 0);
    in.skip(quoted.size());
    const std::string_view plain = in.take_while(inside);
    cells.push_back(trimmed(quoted.empty() ? plain : quoted.substr(1, quoted.size() - 2)));
    if (in.done() || in.take() == '\n') return;
  }
}

}  // namespace musicblast::corpora
