// Transcriptions and patterns as JSON.
#pragma once

#include "app/json/json.hpp"
#include "indexer/transcribe/transcribe.hpp"

namespace musicblast::app {

/// `notes` has every played note; one that an ornament's sign stands for has "absorbed": true.
[[nodiscard]] Json to_json(const indexer::Transcription& transcription, std::string_view source);

[[nodiscard]] Json to_json(const corpora::Pattern& pattern);

/// "file", "click", "passage", "pattern", "recurrence" or "grammar".
[[nodiscard]] std::string_view rule_name(indexer::BarReason::Rule rule);

/// In the felt beats of the first bar.
[[nodiscard]] double beats_per_minute(const corpora::Piece& piece);

}  // namespace musicblast::app
