#include "app/server/api.hpp"

#include <algorithm>

#include "app/input_options.hpp"
#include "corpora/musicxml/writer.hpp"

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

Reply json_reply(const Json& json) { return {"application/json", dump(json)}; }

Reply musicxml_reply(const corpora::Piece& piece) {
  return {"application/vnd.recordare.musicxml+xml", corpora::write_musicxml(piece)};
}

std::span<const Route> routes() {
  static const std::vector<Route> table = [] {
    std::vector<Route> all = {
        {"GET", "/openapi.json", "This API, in OpenAPI 3", {}, {}, "application/json", [](Request&) {
           return json_reply(openapi());
         }}};
    for (const auto& some : {collection_routes(), pattern_routes(), performance_routes()})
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
