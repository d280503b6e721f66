#include <fmt/format.h>
#include <malloc.h>
#include <unistd.h>

#include <thread>

#include "app/commands/serve.hpp"
#include "app/progress.hpp"
#include "app/server/http.hpp"
#include "app/server/qr_code.hpp"
#include "app/server/tls.hpp"
#include "app/temporary_folder.hpp"
#include "corpora/starter.hpp"
#include "corpora/text.hpp"
#include "corpora/write_file.hpp"
#include "indexer/index.hpp"

namespace musicblast::app {
namespace {

std::string token_of(const Call& call) {
  const char* variable = std::getenv("MUSICBLAST_TOKEN");
  std::string token = call.has("token") ? call.text("token") : variable != nullptr ? variable : "";
  const auto plain = [](unsigned char c) { return std::isalnum(c) != 0 || c == '-' || c == '_'; };
  if ((call.has("token") || !token.empty()) && (token.size() < 16 || !std::ranges::all_of(token, plain))) {
    throw UsageError(
        "a token needs at least 16 characters, of letters, digits, - and _; 'openssl rand -hex 16' makes one");
  }
  return token;
}

server::HttpOptions http_options(const Call& call) {
  server::HttpOptions options{call.text("host"), static_cast<int>(call.integer("port", 0, 65535))};
  options.access = {token_of(call), !server::is_loopback(options.host) && !call.has("allow-host")};
  if (!server::is_loopback(options.host) && options.access.token.empty() && !call.has("read-only")) {
    throw UsageError(
        "other machines could reach this address, so give --token, or --read-only to publish the collection");
  }
  if (call.has("allow-host")) {
    for (const std::string& name : call.texts("allow-host")) options.access.hosts.push_back(corpora::lowercase(name));
  }
  options.working =
      call.has("threads") ? call.integer("threads", 1, 4096) : std::max(2U, std::thread::hardware_concurrency());
  options.waiting = call.integer("queue", 0, 1000);
  if (call.has("cert") ? !call.has("tls") : call.has("key"))
    throw UsageError("--key goes with --cert, and --cert with --tls");
  if (call.has("cert")) {
    options.certificate = call.text("cert");
    options.private_key = call.text(call.has("key") ? "key" : "cert");
  }
  return options;
}

/// A server that listens on every address is reached under its allowed name, or at its address on the network.
std::string reachable_host(const server::HttpOptions& options) {
  if (options.host != "0.0.0.0" && options.host != "::") return options.host;
  return options.access.hosts.empty() ? server::network_address() : options.access.hosts.front();
}

std::string url_of(const server::HttpOptions& options, int port) {
  const bool secure = !options.certificate.empty();
  const std::string host = secure ? reachable_host(options) : options.host;
  return fmt::format("{}://{}:{}/{}", secure ? "https" : "http", corpora::contains(host, ':') ? "[" + host + "]" : host,
                     port, options.access.token.empty() ? "" : "?token=" + options.access.token);
}

void print_for_phones(const Call& call, const std::string& url, const std::string& fingerprint) {
  fmt::print("\n{}\n", qr_code(url, isatty(STDOUT_FILENO) != 0));
  if (server::is_loopback(call.text("host")))
    fmt::print("Only this machine can reach that address. For a phone, add --host 0.0.0.0 and --token.\n");
  if (!call.has("cert"))
    fmt::print("The certificate is self-signed, so a browser warns once before it opens the page.\n");
  fmt::print("The certificate's SHA-256 fingerprint is {}\n", fingerprint);
}

std::filesystem::path starter_database(const std::filesystem::path& folder) {
  const std::array tunes = {folder / "starter.abc"};
  corpora::write_file(tunes[0], corpora::starter_tunes());
  store::Database database(folder / "starter.db", store::Database::Access::create);
  indexer::index_paths(database, tunes);
  return database.path();
}

}  // namespace

int run_serve(const Call& call) {
  if (!call.operands.empty()) throw UsageError("name the database with --db");
  server::HttpOptions options = http_options(call);
#ifdef M_ARENA_MAX
  mallopt(M_ARENA_MAX, static_cast<int>(options.working));  // or each of the many threads keeps memory of its own
#endif
  catch_stop_signals();
  std::optional<TemporaryFolder> folder;
  if (!call.has("db")) folder.emplace();
  server::Site site(folder ? starter_database(folder->path()) : std::filesystem::path(call.text("db")),
                    call.has("read-only"), folder.has_value());

  if (call.has("tls") && !call.has("cert")) {
    const std::filesystem::path beside = site.database.string() + ".tls.pem";
    const bool keepable = access(std::filesystem::absolute(beside).parent_path().c_str(), W_OK) == 0;
    if (!keepable) folder.emplace();
    options.certificate = options.private_key = folder ? folder->path() / "tls.pem" : beside;
    server::provide_certificate(options.certificate, reachable_host(options));
  }
  const std::string fingerprint = call.has("tls") ? server::fingerprint_of(options.certificate) : "";

  const auto listening = [&](int port) {
    const std::string url = url_of(options, port);
    if (call.format() != OutputFormat::text) {
      Json fields = {{"url", url}, {"port", port}};
      if (call.has("tls")) fields["fingerprint"] = fingerprint;
      print_fields(fields, call.format());
    } else {
      fmt::print("Serving {} at {}\n", site.temporary ? "the starter tunes" : "the collection", url);
      if (call.has("tls")) print_for_phones(call, url, fingerprint);
      fmt::print("Ctrl-C stops it.\n");
    }
    std::fflush(stdout);
  };
  server::serve(site, options, listening, stop_wanted);
  // Finding families has long steps in which it cannot give up. It only reads, so nothing is lost by leaving it.
  if (!site.relatives.wait_until_idle(std::chrono::seconds(1))) {
    folder.reset();
    std::_Exit(0);
  }
  return 0;
}

}  // namespace musicblast::app
