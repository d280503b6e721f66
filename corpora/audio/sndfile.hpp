// The functions of libsndfile that the decoders use.
#pragma once

#include <sndfile.h>

#include "corpora/lazy_library.hpp"

namespace musicblast::corpora {

MUSICBLAST_LAZY(MUSICBLAST_SNDFILE, sf_close);
MUSICBLAST_LAZY(MUSICBLAST_SNDFILE, sf_error);
MUSICBLAST_LAZY(MUSICBLAST_SNDFILE, sf_get_string);
MUSICBLAST_LAZY(MUSICBLAST_SNDFILE, sf_open_fd);
MUSICBLAST_LAZY(MUSICBLAST_SNDFILE, sf_open_virtual);
MUSICBLAST_LAZY(MUSICBLAST_SNDFILE, sf_read_float);
MUSICBLAST_LAZY(MUSICBLAST_SNDFILE, sf_readf_float);

}  // namespace musicblast::corpora
