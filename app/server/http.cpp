#include "app/server/http.hpp"

#include <fmt/format.h>
#include <httplib.h>

#include <charconv>
#include <csignal>
#include <deque>
#include <fstream>
#include <thread>
#include <utility>

#include "app/server/gate.hpp"
#include "app/server/page.hpp"
#include "app/temporary_folder.hpp"
#include "corpora/limits.hpp"
#include "corpora/printable.hpp"
#include "corpora/text.hpp"

namespace musicblast::app::server {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;

constexpr std::chrono::seconds longest_silence(5);
constexpr std::chrono::seconds longest_upload(120);
constexpr std::size_t spare_threads = 32;  ///< for connections that are still sending, so that they hold up nobody

/// A thread for each connection, up to a bound. They are started when needed, so a long queue costs nothing while it
/// is empty.
class GrowingPool : public httplib::TaskQueue {
 public:
  /// What enqueue() returns differs between versions of httplib.
  using Accepted = decltype(std::declval<httplib::TaskQueue>().enqueue({}));

  explicit GrowingPool(std::size_t most_threads) : most_threads_(most_threads) {}

  Accepted enqueue(std::function<void()> task) override {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
    try {
      if (tasks_.size() > idle_ && threads_.size() < most_threads_) threads_.emplace_back([this] { work(); });
    } catch (const std::system_error&) {
      if (threads_.empty()) throw;  // otherwise the task waits for one of those that there are
    }
    wake_.notify_one();
    return static_cast<Accepted>(true);
  }

  void shutdown() override {
    {
      const std::lock_guard lock(mutex_);
      ending_ = true;
    }
    wake_.notify_all();
    threads_.clear();
  }

 private:
  void work() {
    for (std::unique_lock lock(mutex_);; lock.lock()) {
      ++idle_;
      wake_.wait(lock, [&] { return ending_ || !tasks_.empty(); });
      --idle_;
      if (tasks_.empty()) return;
      const std::function<void()> task = std::move(tasks_.front());
      tasks_.pop_front();
      lock.unlock();
      task();
    }
  }

  std::size_t most_threads_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::deque<std::function<void()>> tasks_;
  std::size_t idle_ = 0;
  bool ending_ = false;
  std::vector<std::jthread> threads_;
};

const httplib::Headers safe_headers = {
    {"Content-Security-Policy",
     "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self' blob:; "
     "media-src 'self' blob:; connect-src 'self'; worker-src 'self'; base-uri 'none'; form-action 'none'; "
     "frame-ancestors "
     "'none'"},
    {"X-Content-Type-Options", "nosniff"},
    {"Referrer-Policy", "no-referrer"},
    {"Cross-Origin-Resource-Policy", "same-origin"},
    {"Cache-Control", "no-cache"}};

std::string percent_decoded(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const char* digits = text.data() + at + 1;
    unsigned char byte = 0;
    const bool escape =
        text[at] == '%' && at + 2 < text.size() && std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
    plain += escape ? static_cast<char>(byte) : text[at] == '+' ? ' ' : text[at];
    if (escape) at += 2;
  }
  return plain;
}

/// Older versions of httplib keep only what follows a value's last "=", which in ABC is the natural sign.
httplib::Params query_parameters(const httplib::Request& http) {
  httplib::Params parameters;
  const std::size_t start = http.target.find('?');
  if (start == std::string::npos) return parameters;
  for (const std::string_view pair : corpora::split(std::string_view(http.target).substr(start + 1), "&")) {
    const std::size_t equals = std::min(pair.find('='), pair.size());
    parameters.emplace(percent_decoded(pair.substr(0, equals)),
                       percent_decoded(pair.substr(std::min(equals + 1, pair.size()))));
  }
  return parameters;
}

/// httplib cuts the answer by the request's ranges after the handler has run, and has no other way to correct them.
httplib::Ranges& ranges_of(const httplib::Request& http) { return const_cast<httplib::Ranges&>(http.ranges); }

/// Through a provider, since httplib would otherwise compress it, which takes longer than any search.
void send(httplib::Response& response, const std::string& type, std::string_view bytes,
          std::shared_ptr<const void> owner = {}) {
  if (bytes.empty()) return response.set_content("", type);
  response.set_content_provider(
      bytes.size(), type,
      [bytes, kept = std::move(owner)](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
        return offset < bytes.size() && sink.write(bytes.data() + offset, std::min(length, bytes.size() - offset));
      });
}

void send(httplib::Response& response, Reply reply) {
  if (!reply.download.empty())
    response.set_header("Content-Disposition", "attachment; filename=\"" + reply.download + "\"");
  if (reply.file.empty()) {
    const auto body = std::make_shared<const std::string>(std::move(reply.body));
    return send(response, reply.type, *body, body);
  }
  const auto file = std::make_shared<std::ifstream>(reply.file, std::ios::binary);
  response.set_header("Accept-Ranges", "bytes");
  response.set_content_provider(
      fs::file_size(reply.file), reply.type, [file](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
        std::string block(std::min<std::size_t>(length, 1 << 16), 0);
        file->seekg(static_cast<std::streamoff>(offset)).read(block.data(), std::ssize(block));
        return file->gcount() > 0 && sink.write(block.data(), file->gcount());
      });
}

/// As RFC 9110 has it: a range ends at the last byte, must start within the content, and several may get the whole.
void fit_ranges(const httplib::Request& http, httplib::Response& response) {
  httplib::Ranges& ranges = ranges_of(http);
  const auto size = static_cast<ssize_t>(response.content_length_);
  if (ranges.size() != 1 || size == 0) return ranges.clear();
  auto& [first, last] = ranges.front();  // -1 where the request leaves one out
  if (first < 0) first = size - std::min(std::exchange(last, -1), size);
  if (first >= size) {
    response.set_header("Content-Range", fmt::format("bytes */{}", size));
    throw Refusal(416, "that range starts past the end");
  }
  if (last < 0 || last >= size) last = size - 1;
}

/// Every failure is JSON, also those that httplib finds before any handler runs.
httplib::Server::HandlerResponse complete_failure(const httplib::Request& http, httplib::Response& response) {
  static const std::map<int, std::string> causes = {
      {400, "the request is malformed; within a value, write ? as %3F and a space as +"},
      {404, "there is nothing at this address"},
      {413, "the request is too large"},
      {414, "the address is too long; send a long query as a file"},
      {416, "the Range header is malformed"}};
  ranges_of(http).clear();
  if (response.body.empty()) {
    const std::string cause = causes.contains(response.status) ? causes.at(response.status) : "the request failed";
    response.set_content(dump({{"error", cause}}), "application/json");
  }
  return httplib::Server::HandlerResponse::Handled;
}

/// Runs `work`, and turns what it throws into an answer. Returns whether it ran through.
bool answer_failures(httplib::Response& response, const std::function<void()>& work) {
  const auto refuse = [&](int status, const std::exception& error) {
    response.status = status;
    response.content_provider_ = nullptr;
    response.content_length_ = 0;
    if (status == 503) response.set_header("Retry-After", "1");
    response.set_content(dump({{"error", error.what()}}), "application/json");
  };
  try {
    work();
    return true;
  } catch (const Refusal& error) {
    refuse(error.status, error);
  } catch (const store::BusyError& error) {
    refuse(503, error);
  } catch (const UsageError& error) {
    refuse(400, error);
  } catch (const InputError& error) {
    refuse(422, error);
  } catch (const std::exception& error) {
    refuse(500, error);
  }
  return false;
}

Refusal too_large() {
  return {413, fmt::format("an upload may be at most {} MiB", corpora::limits::upload_bytes >> 20)};
}

/// A sender's file name, cut down to something that is safe in any folder.
std::string plain_name(std::string_view name) {
  std::string plain = corpora::printable(name.substr(name.find_last_of("/\\") + 1));
  plain.erase(0, plain.find_first_not_of(". "));
  constexpr std::size_t longest = 200;
  return plain.empty() ? "upload" : corpora::valid_utf8(plain.substr(plain.size() - std::min(plain.size(), longest)));
}

/// Writes a request's files to disk as they come.
class Receiver {
 public:
  Receiver(const Route& route, Request& request) : route_(route), request_(request) {}

  void receive(const httplib::Request& http, const httplib::ContentReader& reader, const std::string& name) {
    const auto take = [&](const char* data, std::size_t size) {
      bytes_ += size;
      if (request_.uploads.empty() && !begin("file", name)) return false;
      return bytes_ <= corpora::limits::upload_bytes && Clock::now() < deadline_ &&
             file_.write(data, static_cast<std::streamsize>(size)).good();
    };
    if (!http.has_header("Content-Length") && !http.has_header("Transfer-Encoding")) return;
    const bool whole = http.is_multipart_form_data()
                           ? reader([&](const auto& part) { return begin(part.name, part.filename); }, take)
                           : reader(take);
    if (bytes_ > corpora::limits::upload_bytes) throw too_large();
    if (unwanted_) throw UsageError("the request holds a file that this route does not take");
    if (!file_.flush() && file_.is_open()) throw Refusal(507, "the server cannot store the upload");
    file_.close();  // a waiting request should hold no more than its socket
    if (!whole) throw Refusal(408, "the upload was cut off, stalled or malformed");
  }

 private:
  bool begin(const std::string& field, std::string_view name) {
    unwanted_ = std::ranges::find(route_.files, field) == route_.files.end() || request_.uploads.contains(field);
    if (unwanted_) return false;
    if (!folder_) folder_.emplace();
    const std::string plain = plain_name(name);
    const fs::path path = folder_->path() / (field + fs::path(plain).extension().string());
    request_.uploads[field] = {path, plain};
    file_ = std::ofstream(path, std::ios::binary);
    return true;
  }

  const Route& route_;
  Request& request_;
  Clock::time_point deadline_ = Clock::now() + longest_upload;
  std::optional<TemporaryFolder> folder_;
  std::ofstream file_;
  std::size_t bytes_ = 0;
  bool unwanted_ = false;
};

void handle(Site& site, Gate& gate, const Route& route, const httplib::Request& http, httplib::Response& response,
            const httplib::ContentReader* reader) {
  answer_failures(response, [&] {
    Request request{site};
    if (http.matches.size() > 1) request.id = http.matches[1].str();
    Receiver receiver(route, request);
    httplib::Params parameters = query_parameters(http);
    const auto name = parameters.find("name");
    if (reader != nullptr) receiver.receive(http, *reader, name == parameters.end() ? "" : name->second);
    if (route.writes && site.read_only) throw Refusal(403, "this collection is read-only");
    parameters.erase("token");
    if (!route.files.empty()) parameters.erase("name");
    request.call = call_of(route, parameters);
    const Gate::Turn turn(gate);
    if (!turn) throw Refusal(503, "the server is busy; try again in a moment");
    send(response, route.handle(request));
    fit_ranges(http, response);
  });
}

void send_page_file(const Access& access, const httplib::Request& http, httplib::Response& response) {
  static const std::map<fs::path, std::string> types = {{".html", "text/html; charset=utf-8"},
                                                        {".css", "text/css"},
                                                        {".svg", "image/svg+xml"},
                                                        {".js", "text/javascript"},
                                                        {".mjs", "text/javascript"}};
  if (!access.token.empty() && http.has_param("token")) {  // and out of the address bar
    response.set_header("Set-Cookie", fmt::format("{}={}; Path=/; HttpOnly; SameSite=Lax{}", token_cookie, access.token,
                                                  http.ssl != nullptr ? "; Secure" : ""));
    return response.set_redirect("/", 303);
  }
  const std::string path = http.path == "/" ? "/index.html" : http.path;
  const std::optional<std::string_view> bytes = page_file(path);
  if (!bytes) throw Refusal(404, "there is nothing at this address");
  send(response, types.at(fs::path(path).extension()), *bytes);
  fit_ranges(http, response);
}

void screen(const Access& access, const httplib::Request& http) {
  const auto header = [&](const char* name) { return http.get_header_value(name); };
  admit(access, {header("Host"), header("Origin"), http.path.starts_with(api_root) ? header("Sec-Fetch-Site") : "",
                 header("Authorization"), header("Cookie"), http.get_param_value("token")});
  if (http.method != "GET" && http.method != "HEAD" && http.method != "POST")
    throw Refusal(405, "only GET and POST are served");
  if (std::strtod(header("Content-Length").c_str(), nullptr) > static_cast<double>(corpora::limits::upload_bytes))
    throw too_large();
}

void add_routes(httplib::Server& server, Site& site, Gate& gate, const Access& access) {
  using Http = const httplib::Request&;
  server.set_pre_routing_handler([&](Http http, httplib::Response& response) {
    using enum httplib::Server::HandlerResponse;
    return answer_failures(response, [&] { screen(access, http); }) ? Unhandled : Handled;
  });
  server.set_error_handler(httplib::Server::HandlerWithResponse(complete_failure));
  for (const Route& route : routes()) {
    std::string pattern = std::string(api_root) + route.path;
    if (const std::size_t at = pattern.find("{id}"); at != std::string::npos)
      pattern.replace(at, 4, "([0-9a-f]{1,18})");
    if (route.method == "GET") {
      server.Get(pattern,
                 [&](Http http, httplib::Response& response) { handle(site, gate, route, http, response, nullptr); });
    } else {
      server.Post(pattern, [&](Http http, httplib::Response& response, const httplib::ContentReader& reader) {
        handle(site, gate, route, http, response, &reader);
      });
    }
  }
  server.Get(".{1,200}", [&](Http http, httplib::Response& response) {
    answer_failures(response, [&] { send_page_file(access, http, response); });
  });
}

std::unique_ptr<httplib::Server> make_server(const HttpOptions& options) {
  if (options.certificate.empty()) return std::make_unique<httplib::Server>();
  auto server = std::make_unique<httplib::SSLServer>(options.certificate.c_str(), options.private_key.c_str());
  if (!server->is_valid()) {
    throw Error(
        fmt::format("{}: this file holds no private key, in PEM form, that fits the certificate; --key names one",
                    options.private_key.string()));
  }
  return server;
}

}  // namespace

void serve(Site& site, const HttpOptions& options, const std::function<void(int)>& listening,
           const std::function<bool()>& stop_wanted) {
  std::signal(SIGPIPE, SIG_IGN);
  Gate gate(options.working, options.waiting);
  const std::unique_ptr<httplib::Server> made = make_server(options);
  httplib::Server& server = *made;
  server.new_task_queue = [&] { return new GrowingPool(options.working + options.waiting + spare_threads); };
  // One request to a connection: the unread body of a refused request must never be taken for the next request.
  server.set_keep_alive_max_count(1);
  server.set_keep_alive_timeout(longest_silence.count());
  server.set_read_timeout(longest_silence);
  server.set_write_timeout(longest_silence);
  server.set_payload_max_length(corpora::limits::upload_bytes);
  server.set_tcp_nodelay(true);
  server.set_default_headers(safe_headers);
  int socket = -1;
  server.set_socket_options([&](int descriptor) {  // httplib's own would let two servers share a port
    const int yes = 1;
    setsockopt(socket = descriptor, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  });
  add_routes(server, site, gate, options.access);

  const int port = options.port == 0                                 ? server.bind_to_any_port(options.host)
                   : server.bind_to_port(options.host, options.port) ? options.port
                                                                     : -1;
  if (port < 0)
    throw Error(fmt::format("cannot listen on {}, port {}; it may be in use, and --port chooses another", options.host,
                            options.port));
  listen(socket, SOMAXCONN);  // httplib's backlog of 5 makes a burst of clients wait a second for a retry
  listening(port);
  const std::jthread watcher([&](const std::stop_token& ended) {
    while (!ended.stop_requested() && !(stop_wanted() && server.is_running()))
      std::this_thread::sleep_for(std::chrono::milliseconds(50));
    server.stop();
  });
  server.listen_after_bind();
}

}  // namespace musicblast::app::server
