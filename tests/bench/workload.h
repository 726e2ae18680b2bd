#pragma once

#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "contender.h"

namespace blrc::bench {

enum class Job { kEncode, kDecode0, kDecode1, kDecodeMost, kLocalRepair, kGlobalRepair };
inline constexpr std::array<std::string_view, 6> kJobNames = {
    "encode", "decode_0", "decode_1", "decode_most", "local_repair", "global_repair"};

// Memory that bypasses malloc, whose thresholds move with what it has seen freed.
class Pages {
 public:
  explicit Pages(size_t size);
  ~Pages();
  Pages(const Pages&) = delete;
  Pages& operator=(const Pages&) = delete;

  char* data() const { return data_; }
  size_t size() const { return size_; }

 private:
  char* data_;
  size_t size_;
};

// An object as one contender encodes it.
class Encoded {
 public:
  Encoded(const Contender& contender, std::span<const char> object);

  const Contender& contender() const { return contender_; }
  std::span<const char> object() const { return object_; }
  size_t length() const { return length_; }
  std::span<const char> fragment(int index) const {
    return {fragments_.data() + index * stride_, length_};
  }

 private:
  const Contender& contender_;
  std::span<const char> object_;
  size_t length_;
  size_t stride_;
  Pages fragments_;
};

// One job for one contender on one thread.
class Workload {
 public:
  // With an `arena`, the inputs are copied all over it, and each call takes the next copy. With
  // `copy`, a call is only a memcpy of as many bytes as the job would write.
  Workload(const Encoded& encoded, Job job, std::span<char> arena, bool copy);

  // Makes the call and frees its result. Throws if it fails or, with `check`, gives wrong bytes.
  void run(bool check);
  // How long all the checking has taken.
  std::chrono::duration<double, std::micro> checking() const { return checking_; }

  // The fragments that a call is given.
  size_t fragments_given() const { return inputs_.size(); }

 private:
  void encode(char** inputs, bool check);
  void decode(char** inputs, bool check);
  void repair(char** inputs, bool check);
  bool equal(std::span<const char> expected, const char* bytes);
  void copy(char** inputs) const;

  const Encoded& encoded_;
  Job job_;
  bool copy_;
  std::vector<std::span<const char>> inputs_;
  std::span<char> arena_;
  size_t cursor_ = 0;
  size_t stride_;
  Pages output_;
  std::chrono::steady_clock::duration checking_{};
};

}  // namespace blrc::bench
