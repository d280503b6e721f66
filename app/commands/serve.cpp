#include "app/commands/serve.hpp"

namespace musicblast::app {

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
       {"queue", "N", "So many requests may wait; more get 503", "400"},
       {"tls", "", "Speak HTTPS, which a phone needs for its microphone, and print the address as a QR code"},
       {"cert", "FILE", "The certificate for --tls, in PEM form. Without it the server makes one"},
       {"key", "FILE", "The certificate's private key, unless that is in the same file"}},
      {"musicblast serve", "musicblast serve --db archive.db --host 0.0.0.0 --read-only",
       "musicblast serve --db tunes.db --tls --host 0.0.0.0 --token $(openssl rand -hex 16)"},
      run_serve};
}

}  // namespace musicblast::app
