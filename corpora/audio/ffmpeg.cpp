#include "corpora/audio/ffmpeg.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>
#include <vector>

#include "corpora/error.hpp"

namespace musicblast::corpora {
namespace {

/// Only formats that hold their own sound: none that names other files or addresses.
constexpr const char* formats = "mov,matroska,aac,ogg,mp3,wav,w64,aiff,caf,flac,amr,asf,ape,wv,ac3";

std::vector<std::string> arguments(int rate_hz) {
  std::vector<std::string> words = {"ffmpeg", "-nostdin", "-loglevel", "quiet", "-threads", "1"};
  words.insert(words.end(), {"-protocol_whitelist", "file", "-format_whitelist", formats});
  // Unlike "pipe:", this can seek, which an M4A with its index at the end needs.
  words.insert(words.end(), {"-i", "file:/dev/stdin", "-map", "0:a:0"});
  words.insert(words.end(), {"-ac", "2", "-ar", std::to_string(rate_hz), "-c:a", "pcm_f32le", "-f", "wav", "pipe:1"});
  return words;
}

}  // namespace

Ffmpeg::Ffmpeg(const Descriptor& input, int rate_hz) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw Error("cannot start ffmpeg: " + std::generic_category().message(errno));
  output_ = Descriptor(ends[0]);
  const Descriptor childs_end(ends[1]);

  std::vector<std::string> words = arguments(rate_hz);
  std::vector<char*> argv(words.size() + 1);
  for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input.get(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, childs_end.get(), STDOUT_FILENO);
  const int failure = posix_spawnp(&child_, argv[0], &actions, nullptr, argv.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure == ENOENT) {
    throw InputError(
        "this is damaged, or a kind of audio (such as M4A or WebM) that needs ffmpeg, which is not installed; install "
        "ffmpeg, or save the recording as WAV, FLAC, Ogg or MP3");
  }
  if (failure != 0) throw Error("cannot start ffmpeg: " + std::generic_category().message(failure));
}

Ffmpeg::~Ffmpeg() {
  if (child_ == 0) return;
  kill(child_, SIGKILL);
  static_cast<void>(finish());
}

bool Ffmpeg::finish() {
  int status = 0;
  while (child_ != 0 && waitpid(child_, &status, 0) < 0 && errno == EINTR) {
  }
  child_ = 0;
  return status == 0;
}

}  // namespace musicblast::corpora
