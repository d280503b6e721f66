// The options of the transcriber, for the command and the server.
#pragma once

#include <vector>

#include "app/command.hpp"
#include "indexer/transcribe/transcribe.hpp"

namespace musicblast::app {

/// What a user may say about the music. None of these names a file.
[[nodiscard]] std::vector<Option> transcriber_options();

/// Throws UsageError.
[[nodiscard]] indexer::TranscribeOptions transcribe_options(const Call& call);

}  // namespace musicblast::app
