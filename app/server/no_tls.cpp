// Debian's cpp-httplib starts OpenSSL as soon as it is loaded, which adds 2 ms to every command. The server
// speaks no TLS, so this definition takes the place of OpenSSL's.
#include <cstdint>

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int OPENSSL_init_ssl(std::uint64_t /*options*/, const void* /*settings*/) { return 1; }
