#include "kernel/encoding.h"

namespace blrc {

std::string encoding_of(const Plan& plan) {
  const int k = plan.reads.size();
  if (plan.reads != IndexSet::below(k) || (!plan.copies().empty() && plan.copies() != plan.reads)) {
    return {};
  }
  std::string text;
  for (const Sum& sum : plan.sums) {
    text += std::to_string(sum.target) + "=";
    for (int i = 0; i < k; ++i) text += static_cast<char>('a' + sum.coefficient(i));
  }
  return text;
}

}  // namespace blrc
