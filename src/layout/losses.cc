#include "layout/losses.h"

#include <cstdint>

#include "code/error.h"

namespace blrc {

Losses::Losses(const Code& code, int copies)
    : shape_(code.shape()), copies_(copies), erasures_(code) {
  if (copies < 1 || copies > UINT8_MAX) {
    throw Error(Fault::kInvalidArgument, "a stripe has from 1 to 255 copies");
  }
  for (int copy = 0; copy < copies; ++copy) {
    for (int i : code.all())
      group_of_replica_.push_back(copy * shape_.groups + code.group_number(i));
  }
}

int Losses::shortfall(std::span<const int> lost) const {
  int gone[kMaxFragments];
  if (copies_ > 1) {
    uint8_t copies_lost[kMaxFragments] = {};
    size_t count = 0;
    for (int replica : lost) {
      if (++copies_lost[replica % shape_.n()] == copies_) gone[count++] = replica % shape_.n();
    }
    lost = {gone, count};
  }
  erasures_.clear();
  int shortfall = 0;
  for (int fragment : lost) shortfall += erasures_.push(fragment) ? 0 : 1;
  return shortfall;
}

int Losses::shortfall_with_one_more(std::span<const int> lost) const {
  const int now = shortfall(lost);
  return now == 0 ? find_unprotected(lost).size() : now + replicas() - std::ssize(lost);
}

IndexSet Losses::unprotected(std::span<const int> lost) const {
  shortfall(lost);
  return find_unprotected(lost);
}

IndexSet Losses::find_unprotected(std::span<const int> lost) const {
  uint8_t copies_lost[kMaxFragments] = {};
  for (int replica : lost) ++copies_lost[replica % shape_.n()];
  IndexSet found;
  for (int i = 0; i < shape_.n(); ++i) {
    if (copies_lost[i] == copies_ - 1 && erasures_.is_fatal(i)) found.insert(i);
  }
  return found;
}

}  // namespace blrc
