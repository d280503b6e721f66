#pragma once

#include "app/json/json.hpp"
#include "query/search/answer.hpp"
#include "query/search/timeline.hpp"

namespace musicblast::app {

/// `name` is the query's path or text. With `detailed`, also what was heard and each hit's notes.
[[nodiscard]] Json to_json(const std::string& name, const query::Question& asked, const query::Answer& answer,
                           bool detailed);

[[nodiscard]] Json to_json(const std::string& name, const query::Timeline& timeline);

}  // namespace musicblast::app
