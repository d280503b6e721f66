// The options that say how an input is heard and split into voices, for every command that takes them.
#pragma once

#include <optional>

#include "app/command.hpp"
#include "indexer/load.hpp"
#include "indexer/voices/voices.hpp"

namespace musicblast::app {

[[nodiscard]] Option polyphony_option();
[[nodiscard]] Option voices_option();
[[nodiscard]] Option max_voices_option();

/// `options`, and those that overrule what a list of numbers is taken for.
[[nodiscard]] std::vector<Option> with_list_options(std::vector<Option> options);
[[nodiscard]] corpora::ListOptions list_options(const Call& call);

[[nodiscard]] indexer::LoadOptions load_options(const Call& call);

/// Nothing unless --voices or --max-voices is given.
[[nodiscard]] std::optional<indexer::VoiceOptions> voice_options(const Call& call);

/// for_each_input(), for each piece of each file. Warnings are reported.
int for_each_piece(const Call& call, const std::function<void(const std::string& path, corpora::Piece& piece)>& work);

/// The file's name and the piece's title, as a heading that is safe to print.
[[nodiscard]] std::string heading(std::string_view path, const corpora::Piece& piece);

}  // namespace musicblast::app
