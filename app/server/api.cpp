#include "app/server/api.hpp"

#include <algorithm>

#include "app/input_options.hpp"
#include "app/progress.hpp"
#include "corpora/musicxml/writer.hpp"
#include "corpora/page.hpp"
#include "corpora/text.hpp"

namespace musicblast::app::server {

const Upload& Request::upload(std::string_view field) const {
  const auto found = uploads.find(field);
  if (found != uploads.end()) return found->second;
  throw UsageError(field == "file" ? "send a file as the request's body"
                                   : "send the form field '" + std::string(field) + "'");
}

corpora::Piece Request::piece_in(const Upload& upload) const {
  corpora::Piece piece = std::move(indexer::load(upload.path, load_options(call)).pieces.front());
  if (piece.title.empty()) piece.title = std::filesystem::path(upload.name).stem().string();
  return piece;
}

void give_up_if_stopping(std::size_t /*done*/, std::size_t /*total*/) {
  if (stop_wanted()) throw Refusal(503, "the server is stopping");
}

Reply json_reply(const Json& json) { return {"application/json", dump(json)}; }

Reply musicxml_reply(const corpora::Piece& piece) {
  return {"application/vnd.recordare.musicxml+xml", corpora::write_musicxml(piece)};
}

Reply file_reply(const corpora::Piece& piece, std::string_view name, std::string_view kind) {
  const corpora::Format& format = corpora::format_of_extension("." + std::string(kind));
  std::string file_name;  // of letters and digits alone, since it goes into a header
  for (const char c : name.substr(0, 80)) file_name += corpora::is_letter(c) || corpora::is_digit(c) ? c : '_';
  return {std::string(format.media_type), corpora::write_as_written(piece, format),
          file_name.append(format.extension())};
}

std::string file_kinds() {
  return corpora::replaced(corpora::replaced(corpora::writable_extensions(), ", ", "|"), ".", "");
}

std::vector<std::string> file_types() {
  std::vector<std::string> types;
  for (const corpora::Format& format : corpora::formats()) {
    if (format.write != nullptr) types.emplace_back(format.media_type.substr(0, format.media_type.find(';')));
  }
  return types;
}

std::span<const Route> routes() {
  static const std::vector<Route> table = [] {
    std::vector<Route> all = {
        {"GET", "/openapi.json", "This API, in OpenAPI 3", {}, {}, "application/json", [](Request&) {
           return json_reply(openapi());
         }}};
    for (const auto& some :
         {collection_routes(), piece_routes(), family_routes(), pattern_routes(), performance_routes()})
      all.insert(all.end(), some.begin(), some.end());
    return all;
  }();
  return table;
}

std::vector<Option> options_from(std::string_view command, std::initializer_list<std::string_view> names,
                                 std::vector<Option> more) {
  for (const Option& option : std::ranges::find(commands(), command, &Command::name)->options) {
    if (std::ranges::find(names, option.name) != names.end()) more.push_back(option);
  }
  return more;
}

Call call_of(const Route& route, const std::multimap<std::string, std::string>& parameters) {
  std::vector<std::string> words;
  for (const auto& [name, value] : parameters) {
    const auto option = std::ranges::find(route.parameters, name, &Option::name);
    if (option == route.parameters.end()) {
      std::vector<std::string> names(route.parameters.size());
      std::ranges::transform(route.parameters, names.begin(), &Option::name);
      throw UsageError("there is no parameter '" + name + "'" + suggestion(name, names));
    }
    if (option->value.empty() ? value == "false" || value == "0" : value.empty()) continue;
    words.push_back("--" + name);
    if (!option->value.empty()) words.back().append("=").append(value);
  }
  return parse({.name = route.path, .options = route.parameters}, words);
}

}  // namespace musicblast::app::server
