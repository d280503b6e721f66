#include "app/server/tls.hpp"

#include <arpa/inet.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <openssl/pem.h>
#include <openssl/rand.h>
#include <openssl/x509v3.h>

#include <array>
#include <cstring>
#include <memory>
#include <span>

#include "corpora/error.hpp"

namespace musicblast::app::server {
namespace {

constexpr long day_s = 24L * 3600;
constexpr long certificate_days = 397;  ///< the most that all browsers accept

using Certificate = std::unique_ptr<X509, decltype(&X509_free)>;
using Stream = std::unique_ptr<BIO, decltype(&BIO_free)>;

Certificate certificate_in(const std::filesystem::path& file) {
  const Stream stream(BIO_new_file(file.c_str(), "r"), BIO_free);
  return {stream ? PEM_read_bio_X509(stream.get(), nullptr, nullptr, nullptr) : nullptr, X509_free};
}

bool is_ip_address(const std::string& host) {
  in6_addr address{};
  return inet_pton(AF_INET, host.c_str(), &address) == 1 || inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

bool still_serves(X509* certificate, const std::string& host) {
  time_t tomorrow = time(nullptr) + day_s;
  const int fits = is_ip_address(host) ? X509_check_ip_asc(certificate, host.c_str(), 0)
                                       : X509_check_host(certificate, host.c_str(), 0, 0, nullptr);
  return fits == 1 && X509_cmp_time(X509_get0_notAfter(certificate), &tomorrow) > 0;
}

bool add_extension(X509* certificate, int kind, const std::string& value) {
  const std::unique_ptr<X509_EXTENSION, decltype(&X509_EXTENSION_free)> extension(
      X509V3_EXT_conf_nid(nullptr, nullptr, kind, value.c_str()), X509_EXTENSION_free);
  return extension && X509_add_ext(certificate, extension.get(), -1) == 1;
}

Certificate signed_by_itself(EVP_PKEY* key, const std::string& host) {
  Certificate certificate(X509_new(), X509_free);
  X509* made = certificate.get();
  std::uint64_t serial = 0;
  constexpr std::array<unsigned char, 11> name{"musicblast"};
  const std::string names = fmt::format("{}:{},DNS:localhost,IP:127.0.0.1", is_ip_address(host) ? "IP" : "DNS", host);
  const bool done =
      made != nullptr && RAND_bytes(reinterpret_cast<unsigned char*>(&serial), sizeof serial) == 1 &&
      X509_set_version(made, X509_VERSION_3) == 1 &&
      ASN1_INTEGER_set_uint64(X509_get_serialNumber(made), serial) == 1 &&
      X509_gmtime_adj(X509_getm_notBefore(made), -day_s) != nullptr &&
      X509_gmtime_adj(X509_getm_notAfter(made), (certificate_days - 1) * day_s) != nullptr &&
      X509_NAME_add_entry_by_txt(X509_get_subject_name(made), "CN", MBSTRING_ASC, name.data(), -1, -1, 0) == 1 &&
      X509_set_issuer_name(made, X509_get_subject_name(made)) == 1 && X509_set_pubkey(made, key) == 1 &&
      add_extension(made, NID_subject_alt_name, names) && add_extension(made, NID_ext_key_usage, "serverAuth") &&
      add_extension(made, NID_basic_constraints, "critical,CA:FALSE") && X509_sign(made, key, EVP_sha256()) > 0;
  if (!done) throw Error(fmt::format("cannot make a certificate for '{}'; give one with --cert", host));
  return certificate;
}

}  // namespace

std::string network_address() {
  ifaddrs* interfaces = nullptr;
  std::array<char, INET_ADDRSTRLEN> text{"127.0.0.1"};
  if (getifaddrs(&interfaces) != 0) return text.data();
  for (const ifaddrs* at = interfaces; at != nullptr; at = at->ifa_next) {
    if (at->ifa_addr == nullptr || at->ifa_addr->sa_family != AF_INET) continue;
    if ((at->ifa_flags & (IFF_RUNNING | IFF_LOOPBACK)) != IFF_RUNNING) continue;
    inet_ntop(AF_INET, &reinterpret_cast<const sockaddr_in*>(at->ifa_addr)->sin_addr, text.data(), text.size());
    break;
  }
  freeifaddrs(interfaces);
  return text.data();
}

void provide_certificate(const std::filesystem::path& file, const std::string& host) {
  if (const Certificate kept = certificate_in(file); kept && still_serves(kept.get(), host)) return;
  const std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)> key(EVP_EC_gen("P-256"), EVP_PKEY_free);
  const Certificate certificate = signed_by_itself(key.get(), host);
  std::error_code absent;
  std::filesystem::remove(file, absent);
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);
  const Stream stream(descriptor < 0 ? nullptr : BIO_new_fd(descriptor, BIO_CLOSE), BIO_free);
  if (!stream || PEM_write_bio_X509(stream.get(), certificate.get()) != 1 ||
      PEM_write_bio_PrivateKey(stream.get(), key.get(), nullptr, nullptr, 0, nullptr, nullptr) != 1) {
    throw Error(fmt::format("{}: cannot write the certificate: {}", file.string(), std::strerror(errno)));
  }
}

std::string fingerprint_of(const std::filesystem::path& file) {
  const Certificate certificate = certificate_in(file);
  std::array<unsigned char, EVP_MAX_MD_SIZE> digest{};
  unsigned size = 0;
  if (!certificate || X509_digest(certificate.get(), EVP_sha256(), digest.data(), &size) != 1)
    throw Error(file.string() + ": this file cannot be read, or holds no certificate in PEM form");
  return fmt::format("{:02X}", fmt::join(std::span(digest).first(size), ":"));
}

}  // namespace musicblast::app::server
