// The API and the page over HTTP.
#pragma once

#include <functional>

#include "app/server/access.hpp"
#include "app/server/api.hpp"

namespace musicblast::app::server {

struct HttpOptions {
  std::string host;
  int port = 0;  ///< 0 for any that is free
  Access access;
  std::size_t working = 2;  ///< requests at work at once
  std::size_t waiting = 0;
  std::filesystem::path certificate;  ///< in PEM form; without one the server speaks plain HTTP
  std::filesystem::path private_key;
};

/// Calls `listening` with the port, and serves until `stop_wanted`. Requests that are under way are finished.
void serve(Site& site, const HttpOptions& options, const std::function<void(int port)>& listening,
           const std::function<bool()>& stop_wanted);

}  // namespace musicblast::app::server
