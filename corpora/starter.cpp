#include "corpora/starter.hpp"

#include "resources/starter_abc.hpp"

namespace musicblast::corpora {

std::string_view starter_tunes() { return resources::starter_abc(); }

}  // namespace musicblast::corpora
