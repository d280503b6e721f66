// Who may talk to the server.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace musicblast::app::server {

struct Access {
  std::string token;               ///< if set, every request must bring it
  bool any_host = false;           ///< on a public address, the names by which it is reached are unknown
  std::vector<std::string> hosts;  ///< allowed besides the loopback names, as behind a proxy
};

/// What a request says of itself.
struct Credentials {
  std::string host;
  std::string origin;
  std::string fetch_site;  ///< Sec-Fetch-Site, of a request to the API
  std::string authorization;
  std::string cookie;
  std::string token;  ///< in the address
};

inline constexpr std::string_view token_cookie = "musicblast_token";

[[nodiscard]] bool is_loopback(std::string_view host);

/// Throws Refusal. Host is checked against DNS rebinding, and Origin against other sites' pages.
void admit(const Access& access, const Credentials& request);

}  // namespace musicblast::app::server
