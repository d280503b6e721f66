// A certificate of the server's own, and the address at which other machines reach it.
#pragma once

#include <filesystem>
#include <string>

namespace musicblast::app::server {

/// The IPv4 address of this machine's first network interface that is up, or its loopback address if there is none.
[[nodiscard]] std::string network_address();

/// Leaves in `file` a private key and a self-signed certificate for `host`, which only its owner may read. One that is
/// there already, fits and has not expired is kept, so that browsers which have accepted it go on trusting it.
void provide_certificate(const std::filesystem::path& file, const std::string& host);

/// The SHA-256 fingerprint of the file's first certificate, as browsers show it. Throws Error if it holds none.
[[nodiscard]] std::string fingerprint_of(const std::filesystem::path& file);

}  // namespace musicblast::app::server
