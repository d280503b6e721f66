// The page's files, which are compiled into the program. No request can name any other file.
#pragma once

#include <optional>
#include <string_view>

namespace musicblast::app::server {

/// `path` is such as "/style.css". Defined in a source that app/web/Page.cmake writes.
[[nodiscard]] std::optional<std::string_view> page_file(std::string_view path);

}  // namespace musicblast::app::server
