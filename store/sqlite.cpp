#include "store/sqlite.hpp"

#include <fmt/format.h>
#include <sqlite3.h>
#include <xxhash.h>

#include <cctype>
#include <cerrno>
#include <cstring>
#include <utility>

namespace musicblast::store {
namespace {

constexpr int busy_timeout_ms = 5000;
constexpr int pure_function = SQLITE_UTF8 | SQLITE_DETERMINISTIC;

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

/// Hashes values one after another, each with its type. The result takes four bytes in a row.
class Seal {
 public:
  void add(sqlite3_value* value) {
    const int type = sqlite3_value_type(value);
    if (type == SQLITE_INTEGER) {
      const std::int64_t number = sqlite3_value_int64(value);
      hash_ = XXH3_64bits_withSeed(&number, sizeof number, hash_ + type);
    } else {
      const void* bytes = sqlite3_value_blob(value);
      hash_ = XXH3_64bits_withSeed(bytes, sqlite3_value_bytes(value), hash_ + type);
    }
  }

  [[nodiscard]] std::int32_t value() const { return static_cast<std::int32_t>(hash_); }

 private:
  std::uint64_t hash_ = 0;
};

void call_seal_of(sqlite3_context* context, int count, sqlite3_value** values) {
  Seal seal;
  for (int k = 0; k < count; ++k) seal.add(values[k]);
  sqlite3_result_int(context, seal.value());
}

void call_text_function(sqlite3_context* context, int /*count*/, sqlite3_value** values) {
  const auto function = reinterpret_cast<Connection::TextFunction>(sqlite3_user_data(context));
  const auto* text = static_cast<const char*>(sqlite3_value_blob(values[0]));
  try {
    const std::string result = function(text == nullptr ? "" : std::string_view(text, sqlite3_value_bytes(values[0])));
    sqlite3_result_text64(context, result.data(), result.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
  } catch (const std::bad_alloc&) {
    sqlite3_result_error_nomem(context);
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

bool Rows::intact(int unsealed) const {
  const int seal_column = sqlite3_column_count(statement_) - 1 - unsealed;
  const int type = sqlite3_column_type(statement_, seal_column);
  if (type != SQLITE_INTEGER) return type == SQLITE_NULL;
  Seal seal;
  for (int column = 0; column < seal_column; ++column) seal.add(sqlite3_column_value(statement_, column));
  return seal.value() == integer(seal_column);
}

bool Rows::next_verified() {
  if (!next()) return false;
  if (!intact()) connection_.fail_damaged();
  return true;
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
  sqlite3_create_function(handle_, "seal_of", -1, pure_function, nullptr, call_seal_of, nullptr, nullptr);
  if ((flags & SQLITE_OPEN_READONLY) != 0) sqlite3_db_config(handle_, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
}

Connection::~Connection() {
  for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
  if (sqlite3_total_changes(handle_) > 0) {
    // Closing does this only for the last connection, and only if the file still has its name.
    sqlite3_wal_checkpoint_v2(handle_, "main", SQLITE_CHECKPOINT_PASSIVE, nullptr, nullptr);
    if (has_moved()) empty_stranded_log();
  }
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

void Connection::define(const char* name, TextFunction function) {
  if (sqlite3_create_function(handle_, name, 1, pure_function, reinterpret_cast<void*>(function), call_text_function,
                              nullptr, nullptr) != SQLITE_OK) {
    fail();
  }
}

bool Connection::is_wasteful() {
  return tolerated_waste * integer("PRAGMA freelist_count") > integer("PRAGMA page_count");
}

void Connection::shrink() {
  // Either step is all or nothing, and the database is as good without it.
  sqlite3_exec(handle_, "VACUUM; PRAGMA wal_checkpoint(PASSIVE)", nullptr, nullptr, nullptr);
  expect_unmoved();
}

bool Connection::has_moved() const {
  int moved = 0;
  sqlite3_file_control(handle_, "main", SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved != 0;
}

bool Connection::empty_stranded_log() {
  if (sqlite3_wal_checkpoint_v2(handle_, "main", SQLITE_CHECKPOINT_TRUNCATE, nullptr, nullptr) != SQLITE_OK)
    return false;
  const std::string old_name = sqlite3_db_filename(handle_, "main");
  std::error_code ignored;
  if (std::filesystem::exists(old_name, ignored)) return true;  // whatever has that name now may be using them
  for (const char* suffix : {"-wal", "-shm"}) std::filesystem::remove(old_name + suffix, ignored);
  return true;
}

void Connection::expect_unmoved() {
  if (!has_moved()) return;
  fail(fmt::format("the database was renamed, moved or deleted while it was being written; {}",
                   empty_stranded_log()
                       ? "it holds all that was saved until now, and the same command with its new name does the rest"
                       : "move it back before you use it, because part of it is in the log beside its old name"));
}

bool Connection::in_transaction() const { return sqlite3_get_autocommit(handle_) == 0; }

void Connection::fail() const {
  const int code = sqlite3_errcode(handle_) & 0xFF;
  const std::string message = fmt::format("{}: {}", path_.string(), cause_of(handle_));
  if (code == SQLITE_BUSY) throw BusyError(message);
  if (code == SQLITE_FULL || code == SQLITE_IOERR || code == SQLITE_CANTOPEN) {
    disk_has_failed_ = true;
    throw DiskError(message);
  }
  throw StoreError(message);
}

void Connection::fail(std::string_view cause) const { throw StoreError(fmt::format("{}: {}", path_.string(), cause)); }

void Connection::fail_damaged() const { fail("the database is damaged; 'musicblast check --repair' mends it"); }

Transaction::Transaction(Connection& connection, Mode mode)
    : connection_(connection), nested_(connection.in_transaction()) {
  if (nested_) {
    connection_.run("SAVEPOINT nested");
  } else {
    connection_.run(mode == writing ? "BEGIN IMMEDIATE" : "BEGIN");
  }
}

Transaction::~Transaction() {
  // After some errors, such as a full disk, SQLite has rolled back already.
  if (!open_ || !connection_.in_transaction()) return;
  try {
    connection_.run(nested_ ? "ROLLBACK TO nested" : "ROLLBACK");
    if (nested_) connection_.run("RELEASE nested");
  } catch (const StoreError&) {
    return;  // closing the connection rolls back too
  }
}

void Transaction::commit() {
  connection_.run(nested_ ? "RELEASE nested" : "COMMIT");
  open_ = false;
  if (!nested_) connection_.expect_unmoved();
}

}  // namespace musicblast::store
