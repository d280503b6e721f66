// `ffmpeg` as a child process, for the containers that the libraries do not know. No shell is involved, and the child
// may use neither the network nor a playlist format, so it reads nothing but the one open file.
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <system_error>

#include "corpora/audio/decoder.hpp"
#include "corpora/audio/descriptor.hpp"
#include "corpora/audio/sndfile.hpp"
#include "corpora/error.hpp"
#include "corpora/text.hpp"

namespace musicblast::corpora {
namespace {

/// Only formats that hold their own sound: none that names other files or addresses.
constexpr const char* ffmpeg_formats =
    "aac,ac3,aiff,amr,ape,au,caf,dsf,dts,eac3,flac,mp3,mpc,mpc8,ogg,oma,tak,tta,voc,w64,wav,wv,"  // sound
    "asf,avi,dhav,dv,flv,gxf,ivr,matroska,mov,mpeg,mpegts,mxf,nsv,nut,nuv,rm,swf,wtv";            // video
constexpr int interrupted_status = 255;  ///< with which ffmpeg exits after it has caught a signal

std::vector<std::string> ffmpeg_arguments(int rate_hz) {
  std::vector<std::string> words = {"ffmpeg", "-nostdin", "-loglevel", "error", "-threads", "1"};
  words.insert(words.end(), {"-protocol_whitelist", "file", "-format_whitelist", ffmpeg_formats});
  // Unlike "pipe:", this can seek, which an M4A with its index at the end needs.
  words.insert(words.end(), {"-i", "file:/dev/stdin", "-map", "0:a:0"});
  words.insert(words.end(), {"-ac", "2", "-ar", std::to_string(rate_hz), "-c:a", "pcm_f32le", "-f", "wav", "pipe:1"});
  return words;
}

[[noreturn]] void fail_to_start(int cause) {
  if (cause != ENOENT) throw Error("cannot start ffmpeg: " + std::generic_category().message(cause));
  throw InputError(
      "this is damaged, or a kind of audio or video (such as M4A or WebM) that needs ffmpeg, which is not installed; "
      "install "
      "ffmpeg, or save the recording as WAV, FLAC, Ogg or MP3");
}

struct Pipe {
  explicit Pipe(int flags) {
    std::array<int, 2> ends{};
    if (pipe2(ends.data(), O_CLOEXEC | flags) != 0) fail_to_start(errno);
    reading = Descriptor(ends[0]);
    writing = Descriptor(ends[1]);
  }

  Descriptor reading;
  Descriptor writing;
};

class FfmpegDecoder final : public SoundDecoder {
 public:
  ~FfmpegDecoder() override {
    if (child_ == 0) return;
    kill(child_, SIGKILL);
    wait_for_child();
  }

  void start(ByteRange file, int rate_hz) {
    spawn(file, rate_hz);
    sound_.reset(sf_open_fd(output_.reading.get(), SFM_READ, &info_, SF_FALSE));
    if (!sound_) throw InputError("no sound could be decoded: the file is damaged, is not audio, or is a silent video");
    const auto tag = [&](int kind) {
      const char* text = sf_get_string(sound_.get(), kind);
      return text == nullptr ? "" : decode_text(text);
    };
    header = {tag(SF_STR_TITLE), tag(SF_STR_ARTIST)};
  }

  bool read(SoundBlock& block) override {
    block = {std::vector<float>(SoundBlock::most_samples), info_.channels, info_.samplerate};
    const sf_count_t count = sf_read_float(sound_.get(), block.interleaved.data(), std::ssize(block.interleaved));
    block.interleaved.resize(static_cast<std::size_t>(std::max<sf_count_t>(count, 0)));
    if (count > 0) return true;
    const int status = wait_for_child();
    if (!WIFEXITED(status) || WEXITSTATUS(status) == interrupted_status)
      throw InputError("ffmpeg was interrupted or killed before the end of the recording; try again");
    // For a file that is cut off, ffmpeg prints an error and then reports success.
    char complaint = 0;
    damaged = WEXITSTATUS(status) != 0 || ::read(errors_.reading.get(), &complaint, 1) == 1;
    return false;
  }

 private:
  void spawn(ByteRange file, int rate_hz) {
    std::vector<std::string> words = ffmpeg_arguments(rate_hz);
    std::vector<char*> argv(words.size() + 1);
    for (std::size_t i = 0; i < words.size(); ++i) argv[i] = words[i].data();
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, file.descriptor, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, output_.writing.get(), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, errors_.writing.get(), STDERR_FILENO);
    // In a process group of its own, the child does not get the terminal's Ctrl-C, and the file in hand is finished.
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    pid_t child = 0;
    const int failure = posix_spawnp(&child, argv[0], &actions, &attributes, argv.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    if (failure != 0) fail_to_start(failure);
    child_ = child;
    output_.writing = Descriptor();
  }

  int wait_for_child() {
    int status = 0;
    while (waitpid(child_, &status, 0) < 0 && errno == EINTR) {
    }
    child_ = 0;
    return status;
  }

  Pipe output_{0};
  Pipe errors_{O_NONBLOCK};  ///< read only at the end, so the child must not wait when it is full
  pid_t child_ = 0;
  SF_INFO info_{};
  Owned<SNDFILE, sf_close> sound_;
};

}  // namespace

std::unique_ptr<SoundDecoder> open_with_ffmpeg(ByteRange file, int rate_hz) {
  auto decoder = std::make_unique<FfmpegDecoder>();
  decoder->start(file, rate_hz);
  return decoder;
}

}  // namespace musicblast::corpora
