// From the interface's inputs to the libraries' own, and from their errors to the interface's.
#pragma once

#include "corpora/read.hpp"
#include "musicblast/music.hpp"
#include "query/search/question.hpp"

namespace musicblast::api {

/// These two refuse numbers that are not finite or out of range, so that nothing below need expect them.
[[nodiscard]] corpora::Reading reading_of(const Music& music);
[[nodiscard]] query::Question question_of(const Music& music, const query::QuestionOptions& options);

[[nodiscard]] inline corpora::Piece piece_of(const Music& music) { return std::move(reading_of(music).pieces.front()); }

[[nodiscard]] SoundingNote sounding(const corpora::Note& note);
[[nodiscard]] std::vector<SoundingNote> sounding(const corpora::Piece& piece);

/// Throws if the user cancels.
void report(const Progress& progress, double done, double total);

/// To be called while handling an exception. Throws the interface's kind for one of the libraries' kinds.
[[noreturn]] void rethrow();

/// Runs `work`, with its errors turned into the interface's.
auto guarded(const auto& work) {
  try {
    return work();
  } catch (const Error&) {
    rethrow();
  }
}

}  // namespace musicblast::api
