#include "store/sqlite.hpp"

#include <fmt/format.h>
#include <sqlite3.h>

#include <cctype>
#include <cerrno>
#include <cstring>
#include <utility>

namespace musicblast::store {
namespace {

constexpr int busy_timeout_ms = 5000;

/// So that no character of a file's name means anything to SQLite.
std::string uri_of(const std::filesystem::path& path) {
  std::string uri = "file://";
  for (const unsigned char c : std::filesystem::absolute(path).string()) {
    uri += std::isalnum(c) != 0 || c == '/' ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  return uri;
}

std::string cause_of(sqlite3* handle) {
  const int system_error = sqlite3_system_errno(handle);
  switch (sqlite3_errcode(handle) & 0xFF) {
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
      return "another program is writing to this database; try again when it has finished";
    case SQLITE_FULL:
      return "the disk is full; free some space and run the command again";
    case SQLITE_READONLY:
    case SQLITE_PERM:
      return "the database or its folder is read-only";
    case SQLITE_CORRUPT:
      return "the database is damaged or cut off; 'musicblast check' says more";
    case SQLITE_NOTADB:
      return "this is not a musicblast database, or its start is damaged";
    case SQLITE_CANTOPEN:
      return fmt::format("cannot open the database: {}", std::strerror(system_error));
    case SQLITE_IOERR:
      return fmt::format("the disk is full, over its quota or failing ({})", sqlite3_errmsg(handle));
    default:
      return sqlite3_errmsg(handle);
  }
}

}  // namespace

Rows::Rows(Rows&& other) noexcept
    : connection_(other.connection_), statement_(std::exchange(other.statement_, nullptr)) {}

Rows::~Rows() { sqlite3_reset(statement_); }

bool Rows::next() {
  const int status = sqlite3_step(statement_);
  if (status != SQLITE_ROW && status != SQLITE_DONE) connection_.fail();
  return status == SQLITE_ROW;
}

std::int64_t Rows::integer(int column) const { return sqlite3_column_int64(statement_, column); }

double Rows::real(int column) const { return sqlite3_column_double(statement_, column); }

std::string_view Rows::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(statement_, column));
  return data == nullptr ? "" : std::string_view(data, sqlite3_column_bytes(statement_, column));
}

void Rows::bind_integer(int index, std::int64_t value) {
  if (sqlite3_bind_int64(statement_, index, value) != SQLITE_OK) connection_.fail();
}

void Rows::bind(int index, double value) {
  if (sqlite3_bind_double(statement_, index, value) != SQLITE_OK) connection_.fail();
}

// SQLite takes a null pointer for NULL, so empty values are bound from a literal.
void Rows::bind(int index, std::string_view text) {
  const char* data = text.empty() ? "" : text.data();
  if (sqlite3_bind_text64(statement_, index, data, text.size(), SQLITE_TRANSIENT, SQLITE_UTF8) != SQLITE_OK)
    connection_.fail();
}

void Rows::bind(int index, Blob blob) {
  const char* data = blob.bytes.empty() ? "" : blob.bytes.data();
  if (sqlite3_bind_blob64(statement_, index, data, blob.bytes.size(), SQLITE_TRANSIENT) != SQLITE_OK)
    connection_.fail();
}

Connection::Connection(std::filesystem::path path, int flags, std::string_view uri_options) : path_(std::move(path)) {
  // SQLite's count of its memory takes a lock that all threads share. No effect if the host program used SQLite first.
  [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  const std::string uri = fmt::format("{}?{}", uri_of(path_), uri_options);
  if (sqlite3_open_v2(uri.c_str(), &handle_, flags | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, nullptr) != SQLITE_OK) {
    const std::string cause = cause_of(handle_);
    sqlite3_close(handle_);
    fail(cause);
  }
  sqlite3_busy_timeout(handle_, busy_timeout_ms);
  sqlite3_db_config(handle_, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, nullptr);
  if ((flags & SQLITE_OPEN_READONLY) != 0) sqlite3_db_config(handle_, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
}

Connection::~Connection() {
  for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
  sqlite3_close(handle_);
}

sqlite3_stmt* Connection::prepared(const char* sql) {
  sqlite3_stmt*& statement = statements_[sql];
  if (statement == nullptr && sqlite3_prepare_v2(handle_, sql, -1, &statement, nullptr) != SQLITE_OK) fail();
  return statement;
}

void Connection::script(const std::string& sql) {
  if (sqlite3_exec(handle_, sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) fail();
}

std::int64_t Connection::last_id() const { return sqlite3_last_insert_rowid(handle_); }

std::int64_t Connection::changes() const { return sqlite3_changes(handle_); }

bool Connection::in_transaction() const { return sqlite3_get_autocommit(handle_) == 0; }

void Connection::fail() const {
  const int code = sqlite3_errcode(handle_) & 0xFF;
  const std::string message = fmt::format("{}: {}", path_.string(), cause_of(handle_));
  if (code == SQLITE_BUSY) throw BusyError(message);
  if (code == SQLITE_FULL || code == SQLITE_IOERR || code == SQLITE_CANTOPEN) throw DiskError(message);
  throw StoreError(message);
}

void Connection::fail(std::string_view cause) const { throw StoreError(fmt::format("{}: {}", path_.string(), cause)); }

Transaction::Transaction(Connection& connection, Mode mode) : connection_(connection) {
  connection_.run(mode == writing ? "BEGIN IMMEDIATE" : "BEGIN");
}

Transaction::~Transaction() {
  try {
    // After some errors, such as a full disk, SQLite has rolled back already.
    if (open_ && connection_.in_transaction()) connection_.run("ROLLBACK");
  } catch (const StoreError&) {
    return;  // closing the connection rolls back too
  }
}

void Transaction::commit() {
  connection_.run("COMMIT");
  open_ = false;
}

}  // namespace musicblast::store
