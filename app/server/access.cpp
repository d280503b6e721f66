#include "app/server/access.hpp"

#include <algorithm>

#include "app/server/api.hpp"
#include "corpora/text.hpp"

namespace musicblast::app::server {
namespace {

std::string name_in(std::string_view host) {
  return corpora::lowercase(host.starts_with('[') ? host.substr(1, host.find(']') - 1)
                                                  : host.substr(0, host.find(':')));
}

/// Takes as long wherever the two differ.
bool same_secret(std::string_view given, std::string_view secret) {
  std::size_t difference = given.size() ^ secret.size();
  for (std::size_t k = 0; k < given.size(); ++k)
    difference |= static_cast<unsigned char>(given[k] ^ secret[k % secret.size()]);
  return difference == 0;
}

bool brings_token(const Credentials& request, const std::string& token) {
  const auto is_it = [&](std::string_view cookie) {
    return same_secret(cookie, std::string(token_cookie) + "=" + token);
  };
  return same_secret(request.token, token) || same_secret(request.authorization, "Bearer " + token) ||
         std::ranges::any_of(corpora::split(request.cookie, "; "), is_it);
}

}  // namespace

bool is_loopback(std::string_view host) {
  return host == "localhost" || host == "::1" ||
         (host.starts_with("127.") && host.find_first_not_of("0123456789.") == std::string_view::npos);
}

void admit(const Access& access, const Credentials& request) {
  const std::string name = name_in(request.host);
  if (!access.any_host && !is_loopback(name) && std::ranges::find(access.hosts, name) == access.hosts.end()) {
    throw Refusal(403, "this server does not answer to that host name; see --allow-host");
  }
  const bool own_origin = request.origin == "http://" + request.host || request.origin == "https://" + request.host;
  if ((!request.origin.empty() && !own_origin) || request.fetch_site == "cross-site" ||
      request.fetch_site == "same-site") {
    throw Refusal(403, "requests from other sites' pages are not allowed");
  }
  if (!access.token.empty() && !brings_token(request, access.token)) {
    throw Refusal(401, "this server needs its token: open /?token=TOKEN, or send 'Authorization: Bearer TOKEN'");
  }
}

}  // namespace musicblast::app::server
