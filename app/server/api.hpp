// The HTTP API, apart from HTTP. A route is declared once; its handling and its OpenAPI entry are both made from that.
// Query parameters are the command line's options under the same names, and answers are its JSON.
#pragma once

#include <filesystem>
#include <map>
#include <mutex>
#include <span>
#include <string>

#include "app/command.hpp"
#include "app/json/json.hpp"
#include "app/server/edition_cache.hpp"
#include "corpora/read.hpp"
#include "query/search/searcher.hpp"

namespace musicblast::query {
struct Shared;
}
namespace musicblast::store {
class Catalogue;
}

namespace musicblast::app::server {

inline constexpr std::string_view api_root = "/api/v1";

/// What all requests share.
struct Site {
  Site(std::filesystem::path path, bool only_reading, bool starter)
      : database(std::move(path)),
        read_only(only_reading),
        temporary(starter),
        searcher({database}, /*long_lived=*/true) {}

  const std::filesystem::path database;
  const bool read_only;
  const bool temporary;  ///< the starter tunes, which go when the server stops
  query::Searcher searcher;
  EditionCache<store::Catalogue> catalogue;
  BackgroundCache<query::Shared> relatives;
  std::mutex writing;
};

/// A file that came with a request, under a name of the server's own.
struct Upload {
  std::filesystem::path path;
  std::string name;  ///< the sender's, without any folder
};

struct Request {
  Site& site;
  Call call;
  std::string id;  ///< the path's {id}
  std::map<std::string, Upload, std::less<>> uploads;

  /// Throws UsageError if it did not come.
  [[nodiscard]] const Upload& upload(std::string_view field = "file") const;
  /// Its first piece.
  [[nodiscard]] corpora::Piece piece_in(const Upload& upload) const;
};

struct Reply {
  std::string type;
  std::string body;
  std::string download = {};        ///< a name to save it under
  std::filesystem::path file = {};  ///< sent in place of the body
};

[[nodiscard]] Reply json_reply(const Json& json);
[[nodiscard]] Reply musicxml_reply(const corpora::Piece& piece);

/// The piece to download as `name`, in the format whose extension is `kind`: one of file_kinds().
[[nodiscard]] Reply file_reply(const corpora::Piece& piece, std::string_view name, std::string_view kind);
/// "mid|musicxml|...", for the formats that can be written.
[[nodiscard]] std::string file_kinds();
/// Their media types, without parameters.
[[nodiscard]] std::vector<std::string> file_types();

/// A failure with an HTTP status of its own. UsageError is 400, InputError 422 and any other Error 500.
class Refusal : public Error {
 public:
  Refusal(int code, const std::string& message) : Error(message), status(code) {}
  int status;
};

/// For long work to call as it goes on. Refuses with 503 once the server has been told to stop.
void give_up_if_stopping(std::size_t done, std::size_t total);

struct Route {
  std::string method;
  std::string path;  ///< below api_root
  std::string summary;
  std::vector<Option> parameters;
  std::vector<std::string> files;  ///< "file" is the body itself; any others are fields of a form
  std::string answer;              ///< a schema's name, or a media type
  Reply (*handle)(Request&);
  bool writes = false;
  std::vector<std::string> file_types = {};  ///< media types that a parameter can ask for in place of `answer`
};

[[nodiscard]] std::span<const Route> routes();

/// Those options of a command that are named here. None that names a file may be among them.
[[nodiscard]] std::vector<Option> options_from(std::string_view command, std::initializer_list<std::string_view> names,
                                               std::vector<Option> more = {});

/// Checks query parameters as the command line checks options. A switch is on unless its value is "false" or "0".
[[nodiscard]] Call call_of(const Route& route, const std::multimap<std::string, std::string>& parameters);

[[nodiscard]] std::vector<Route> collection_routes();
[[nodiscard]] std::vector<Route> piece_routes();
[[nodiscard]] std::vector<Route> family_routes();
[[nodiscard]] std::vector<Route> pattern_routes();
[[nodiscard]] std::vector<Route> performance_routes();

[[nodiscard]] Json openapi();

}  // namespace musicblast::app::server
