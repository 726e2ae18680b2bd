#include "workload.h"

#include <sys/mman.h>

#include <algorithm>
#include <cstring>
#include <new>
#include <numeric>
#include <stdexcept>

namespace blrc::bench {
namespace {

constexpr size_t kHeader = sizeof(fragment_header_t);
constexpr size_t kMostFragments = 256;

void expect(bool condition, const Encoded& encoded, const char* what) {
  if (!condition) throw std::runtime_error(encoded.contender().name + ": " + what);
}

// As malloc would space them.
size_t spaced(size_t size) { return (size + 31) / 16 * 16; }

bool is_encode(Job job) { return job == Job::kEncode; }
bool is_repair(Job job) { return job == Job::kLocalRepair || job == Job::kGlobalRepair; }

std::vector<int> all_from(int first, const Contender& contender) {
  std::vector<int> indexes(contender.n() - first);
  std::iota(indexes.begin(), indexes.end(), first);
  return indexes;
}

std::vector<int> needed(const Contender& contender, int excluded) {
  int wanted[] = {0, -1};
  int unavailable[] = {excluded, -1};
  std::vector<int> list(contender.n() + 1, -1);
  liberasurecode_fragments_needed(contender.desc, wanted, unavailable, list.data());
  list.erase(std::find(list.begin(), list.end(), -1), list.end());
  return list;
}

// What is given to rebuild fragment 0. For a global repair, one of its usual sources is lost too.
std::vector<int> repair_sources(const Encoded& encoded, Job job) {
  const Contender& contender = encoded.contender();
  if (job == Job::kLocalRepair && !contender.local_set.empty()) return contender.local_set;
  const int excluded = job == Job::kLocalRepair ? -1 : needed(contender, -1).at(0);
  std::vector<int> sources = needed(contender, excluded);

  // Some peers name a set that the host's front end, or they themselves, then refuse.
  std::vector<char*> pointers;
  pointers.reserve(sources.size());
  for (int i : sources) pointers.push_back(const_cast<char*>(encoded.fragment(i).data()));
  const Pages out(encoded.length());
  if (liberasurecode_reconstruct_fragment(contender.desc, pointers.data(), pointers.size(),
                                          encoded.length(), 0, out.data()) != 0) {
    sources = all_from(1, contender);
    std::erase(sources, excluded);
  }
  return sources;
}

std::vector<std::span<const char>> inputs_of(const Encoded& encoded, Job job) {
  if (is_encode(job)) return {encoded.object()};
  const Contender& contender = encoded.contender();
  const int lost = job == Job::kDecodeMost ? std::min(contender.losses, contender.k)
                                           : static_cast<int>(job == Job::kDecode1);
  std::vector<std::span<const char>> inputs;
  for (int i : is_repair(job) ? repair_sources(encoded, job) : all_from(lost, contender)) {
    inputs.push_back(encoded.fragment(i));
  }
  return inputs;
}

size_t bytes_written(const Encoded& encoded, Job job) {
  if (is_repair(job)) return encoded.length();
  return spaced(encoded.length()) *
         (is_encode(job) ? encoded.contender().n() : encoded.contender().k);
}

}  // namespace

Pages::Pages(size_t size)
    : data_(static_cast<char*>(
          mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0))),
      size_(size) {
  if (data_ == MAP_FAILED) throw std::bad_alloc();
  madvise(data_, size, MADV_HUGEPAGE);  // or setting up would take most of the run
}

Pages::~Pages() { munmap(data_, size_); }

Encoded::Encoded(const Contender& contender, std::span<const char> object)
    : contender_(contender),
      object_(object),
      length_(kHeader + liberasurecode_get_fragment_size(contender.desc, object.size())),
      stride_(spaced(length_)),
      fragments_(stride_ * contender.n()) {
  char** data = nullptr;
  char** parity = nullptr;
  uint64_t length = 0;
  const int status =
      liberasurecode_encode(contender.desc, object.data(), object.size(), &data, &parity, &length);
  expect(status == 0 && length == length_, *this, "encode failed");
  for (int i = 0; i < contender.n(); ++i) {
    std::memcpy(fragments_.data() + i * stride_,
                i < contender.k ? data[i] : parity[i - contender.k], length);
  }
  liberasurecode_encode_cleanup(contender.desc, data, parity);
}

Workload::Workload(const Encoded& encoded, Job job, std::span<char> arena, bool copy)
    : encoded_(encoded),
      job_(job),
      copy_(copy),
      inputs_(inputs_of(encoded, job)),
      stride_(spaced(inputs_[0].size())),
      output_(bytes_written(encoded, job)) {
  if (copy || is_repair(job)) std::memset(output_.data(), 0, output_.size());  // no faults later
  const size_t per_call = stride_ * inputs_.size();
  arena_ = arena.first(arena.size() / per_call * per_call);
  for (size_t slot = 0; slot * stride_ < arena_.size(); ++slot) {
    std::ranges::copy(inputs_[slot % inputs_.size()], &arena_[slot * stride_]);
  }
}

void Workload::run(bool check) {
  char* inputs[kMostFragments];
  if (arena_.empty()) {
    for (size_t i = 0; i < inputs_.size(); ++i) inputs[i] = const_cast<char*>(inputs_[i].data());
  } else {
    if (cursor_ == arena_.size()) cursor_ = 0;
    for (size_t i = 0; i < inputs_.size(); ++i, cursor_ += stride_) inputs[i] = &arena_[cursor_];
  }
  if (copy_) return copy(inputs);
  if (is_encode(job_)) return encode(inputs, check);
  if (is_repair(job_)) return repair(inputs, check);
  decode(inputs, check);
}

// The decodes, which are checked against the object, prove the fragments that this compares with.
void Workload::encode(char** inputs, bool check) {
  const Contender& contender = encoded_.contender();
  char** data = nullptr;
  char** parity = nullptr;
  uint64_t length = 0;
  const int status =
      liberasurecode_encode(contender.desc, inputs[0], inputs_[0].size(), &data, &parity, &length);
  expect(status == 0, encoded_, "encode failed");
  for (int i = 0; check && i < contender.n(); ++i) {
    expect(equal(encoded_.fragment(i), i < contender.k ? data[i] : parity[i - contender.k]),
           encoded_, "encode gave wrong bytes");
  }
  liberasurecode_encode_cleanup(contender.desc, data, parity);
}

void Workload::decode(char** inputs, bool check) {
  const int desc = encoded_.contender().desc;
  char* object = nullptr;
  uint64_t size = 0;
  const int status = liberasurecode_decode(desc, inputs, inputs_.size(), encoded_.length(),
                                           encoded_.contender().crc, &object, &size);
  expect(status == 0 && size == encoded_.object().size(), encoded_, "decode failed");
  expect(!check || equal(encoded_.object(), object), encoded_, "decode gave wrong bytes");
  liberasurecode_decode_cleanup(desc, object);
}

void Workload::repair(char** inputs, bool check) {
  const int status = liberasurecode_reconstruct_fragment(
      encoded_.contender().desc, inputs, inputs_.size(), encoded_.length(), 0, output_.data());
  expect(status == 0, encoded_, "repair failed");
  expect(!check || equal(encoded_.fragment(0), output_.data()), encoded_,
         "repair gave wrong bytes");
}

bool Workload::equal(std::span<const char> expected, const char* bytes) {
  const auto start = std::chrono::steady_clock::now();
  const bool same = std::memcmp(expected.data(), bytes, expected.size()) == 0;
  checking_ += std::chrono::steady_clock::now() - start;
  return same;
}

void Workload::copy(char** inputs) const {
  const Contender& contender = encoded_.contender();
  const size_t payload = encoded_.length() - kHeader;
  if (is_encode(job_)) {
    const size_t slice = inputs_[0].size() / contender.k / 64 * 64;
    for (int i = 0; i < contender.n(); ++i) {
      std::memcpy(output_.data() + i * payload, inputs[0] + i % contender.k * slice, slice);
    }
    return;
  }
  for (int i = 0; i < (is_repair(job_) ? 1 : contender.k); ++i) {
    std::memcpy(output_.data() + i * payload, inputs[i] + kHeader, payload);
  }
}

}  // namespace blrc::bench
