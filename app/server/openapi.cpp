#include "app/server/api.hpp"
#include "corpora/text.hpp"
#include "resources/schemas_json.hpp"

namespace musicblast::app::server {
namespace {

Json reference(const std::string& name) { return {{"$ref", "#/components/schemas/" + name}}; }

Json parameter_of(const Option& option) {
  Json schema = {{"type", option.value.empty() ? "boolean" : "string"}};
  if (option.value.find('|') != std::string::npos) {
    for (const std::string_view choice : corpora::split(option.value, "|")) schema["enum"].push_back(choice);
  }
  if (!option.fallback.empty()) schema["default"] = option.fallback;
  return {{"name", option.name}, {"in", "query"}, {"description", option.help}, {"schema", schema}};
}

Json operation_of(const Route& route) {
  const Json text = {{"type", "string"}};
  const Json binary = {{"type", "string"}, {"format", "binary"}};
  Json operation = {{"summary", route.summary}, {"parameters", Json::array()}};
  Json& parameters = operation["parameters"];
  if (route.path.find("{id}") != std::string::npos)
    parameters.push_back({{"name", "id"}, {"in", "path"}, {"required", true}, {"schema", text}});
  for (const Option& option : route.parameters) parameters.push_back(parameter_of(option));
  if (route.files.size() == 1) {
    parameters.push_back(parameter_of({"name", "NAME", "The file's name, for its title and its extension"}));
    operation["requestBody"]["content"]["application/octet-stream"]["schema"] = binary;
  } else {
    for (const std::string& field : route.files) {
      Json& form = operation["requestBody"]["content"]["multipart/form-data"]["schema"];
      form["type"] = "object";
      form["properties"][field] = binary;
    }
  }
  const bool json = route.answer.find('/') == std::string::npos;
  operation["responses"]["200"] = {{"description", "Done"}};
  operation["responses"]["200"]["content"][json ? "application/json" : route.answer]["schema"] =
      json ? reference(route.answer) : binary;
  for (const std::string& type : route.file_types) operation["responses"]["200"]["content"][type]["schema"] = binary;
  operation["responses"]["default"] = {{"description",
                                        "400: a wrong call. 401, 403: not allowed. 404: no such thing. 408: too slow. "
                                        "413: too large. 422: the input cannot be used. 503: busy; try again."}};
  operation["responses"]["default"]["content"]["application/json"]["schema"] = reference("Error");
  return operation;
}

}  // namespace

Json openapi() {
  Json document = {{"openapi", "3.0.3"}, {"info", {{"title", "musicblast"}, {"version", "1"}}}};
  document["servers"].push_back({{"url", api_root}});
  for (const Route& route : routes())
    document["paths"][route.path][corpora::lowercase(route.method)] = operation_of(route);
  document["components"]["schemas"] = Json::parse(resources::schemas_json());
  document["components"]["securitySchemes"]["token"] = {{"type", "http"}, {"scheme", "bearer"}};
  document["security"] = Json::array({Json::object(), {{"token", Json::array()}}});
  return document;
}

}  // namespace musicblast::app::server
