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

int Losses::judge(std::span<const int> lost, bool one_more) const {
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
  if (!one_more) return shortfall;
  int fatal = 0;
  for (int i = 0; i < shape_.n(); ++i) fatal += shortfall != 0 || erasures_.is_fatal(i) ? 1 : 0;
  return shortfall + fatal - static_cast<int>(lost.size());  // which were counted too
}

}  // namespace blrc
