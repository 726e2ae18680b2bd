#pragma once

// Ceph's bufferlist, whose header is C++17. It compares a constant iterator with a mutable one,
// which C++20's reversed operators make ambiguous, and Clang refuses. This overload fits better.

#include <type_traits>

namespace ceph::buffer {

template <typename Constant, typename Mutable>
using IfMixedIterators = std::enable_if_t<std::is_same_v<Constant, typename Mutable::citer_t> &&
                                          !std::is_same_v<Constant, Mutable>>;

template <typename Constant, typename Mutable, typename = IfMixedIterators<Constant, Mutable>>
bool operator==(const Constant& left, const Mutable& right) {
  return left.operator->() == right.operator->();
}

}  // namespace ceph::buffer

#include <rados/buffer.h>
