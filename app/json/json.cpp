#include "app/json/json.hpp"

#include "app/console.hpp"

namespace musicblast::app {

void print_fields(const Json& object, OutputFormat format) {
  if (format == OutputFormat::json) return print_line(object);
  std::vector<std::string> names;
  std::vector<std::string> values;
  for (const auto& [name, value] : object.items()) {
    names.push_back(name);
    values.push_back(value.is_string() ? value.get<std::string>() : dump(value));
  }
  Table table(names);
  table.add(values);
  table.print(format);
}

}  // namespace musicblast::app
