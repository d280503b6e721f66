#include <fmt/format.h>
#include <malloc.h>

#include <thread>

#include "app/progress.hpp"
#include "app/server/http.hpp"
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
  return options;
}

std::filesystem::path starter_database(const std::filesystem::path& folder) {
  const std::array tunes = {folder / "starter.abc"};
  corpora::write_file(tunes[0], corpora::starter_tunes());
  store::Database database(folder / "starter.db", store::Database::Access::create);
  indexer::index_paths(database, tunes);
  return database.path();
}

int run_serve(const Call& call) {
  if (!call.operands.empty()) throw UsageError("name the database with --db");
  const server::HttpOptions options = http_options(call);
#ifdef M_ARENA_MAX
  mallopt(M_ARENA_MAX, static_cast<int>(options.working));  // or each of the many threads keeps memory of its own
#endif
  catch_stop_signals();
  std::optional<TemporaryFolder> folder;
  if (!call.has("db")) folder.emplace();
  server::Site site(folder ? starter_database(folder->path()) : std::filesystem::path(call.text("db")),
                    call.has("read-only"), folder.has_value());

  const auto listening = [&](int port) {
    const bool ipv6 = options.host.find(':') != std::string::npos;
    const std::string url = fmt::format("http://{}:{}/{}", ipv6 ? "[" + options.host + "]" : options.host, port,
                                        options.access.token.empty() ? "" : "?token=" + options.access.token);
    if (call.format() == OutputFormat::text) {
      fmt::print("Serving {} at {}\nCtrl-C stops it.\n", folder ? "the starter tunes" : "the collection", url);
    } else {
      print_fields({{"url", url}, {"port", port}}, call.format());
    }
    std::fflush(stdout);
  };
  server::serve(site, options, listening, stop_wanted);
  return 0;
}

}  // namespace

Command serve_command() {
  return {
      "serve",
      "Start the web page and its HTTP API",
      "[--db DB]",
      "Serves a page on which to hum, tap, play or type a tune, browse the collection, review patterns and transcribe. "
      "Without a database it serves the starter tunes. The API is described at /api/v1/openapi.json.",
      {{"db", "DB", "The database"},
       {"host", "ADDRESS", "Where to listen. Any but a loopback address needs --token or --read-only", "127.0.0.1"},
       {"port", "N", "0 takes any free port", "8765"},
       {"token", "SECRET", "Every request must bring this. MUSICBLAST_TOKEN keeps it out of the list of processes"},
       {"read-only", "", "Refuse all that would change the database"},
       {"allow-host", "NAME", "Answer to this host name, as behind a proxy", "", true},
       {"queue", "N", "So many requests may wait; more get 503", "32"}},
      {"musicblast serve", "musicblast serve --db archive.db --host 0.0.0.0 --read-only"},
      run_serve};
}

}  // namespace musicblast::app
