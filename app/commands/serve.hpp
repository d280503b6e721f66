// The libraries for HTTP and TLS take a sixth of the time of a typed search to load. So the server is a program of its
// own, musicblast-serve, which has the same commands.
#pragma once

#include "app/command.hpp"

namespace musicblast::app {

/// In musicblast-serve this serves (server/run.cpp). In musicblast it becomes that program (start_server.cpp).
int run_serve(const Call& call);

}  // namespace musicblast::app
