#include "corpora/musescore/staff.hpp"

namespace musicblast::corpora::musescore {
namespace {

constexpr int highest_fret = 24;
constexpr int longest_repeat_bars = 4;

Node repeat_sign_in(Node measure) {
  for (const Node parent : {measure.child("voice"), measure}) {
    if (parent.child("MeasureRepeat")) return parent.child("MeasureRepeat");
    if (parent.child("RepeatMeasure")) return parent.child("RepeatMeasure");  // before version 4
  }
  return {};
}

}  // namespace

void Staff::take_measures(Node staff) {
  for (const Node measure : staff.children("Measure")) {
    if (measure.child("multiMeasureRest")) continue;  // it only stands for others
    measures.push_back(measure);
    const Node sign = repeat_sign_in(measure);
    if (!sign) continue;
    // The sign for four bars stands in the second of them.
    const std::size_t count = number_in(sign, "subtype", 1, 1, longest_repeat_bars);
    const std::size_t place = number_in(measure, "measureRepeatCount", 1, 1, longest_repeat_bars);
    if (measures.size() < place + count) continue;
    const std::size_t first = measures.size() - place;
    for (std::size_t bar = first; bar < first + count; ++bar) repeated[bar] = bar - count;
  }
}

void Staff::read_capo(Node node, Quarters position) {
  // Version 3 keeps it in a text, where 1 means no capo.
  if (const int id = number_in(node, "capoId", 0, 0, highest_fret + 1); id > 0) capos[position] = {id - 1};
  if (!xml::is(node, "Capo")) return;
  // In the modes that transpose the notation or the tablature, the notes have their sounding pitch already.
  const bool heard = flag_in(node, "active", true) && !flag_in(node, "transposeMode");
  Capo capo{heard ? number_in(node, "fretPosition", 1, 0, highest_fret) : 0};
  for (const Node string : node.children("string")) {
    if (!flag_in(string, "apply", true)) capo.open_strings.insert(string.attribute("no").as_int());
  }
  capos[position] = std::move(capo);
}

int Staff::capo_fret(Node head, Quarters position) const {
  const auto after = capos.upper_bound(position);
  if (after == capos.begin()) return 0;
  const Capo& capo = std::prev(after)->second;
  return capo.open_strings.contains(number_in(head, "string", -1, -1, 99)) ? 0 : capo.fret;
}

}  // namespace musicblast::corpora::musescore
