// The calls of <blrc/blrc.h>. Each checks all of its arguments before it writes anything.

#pragma GCC visibility push(default)
#include "blrc/blrc.h"
#pragma GCC visibility pop

#include <algorithm>
#include <exception>
#include <new>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

#include "code/error.h"
#include "code/select.h"
#include "kernel/crc.h"
#include "layout/layout.h"
#include "layout/losses.h"
#include "payload/check.h"
#include "payload/payload_codec.h"
#include "plan/planner.h"

struct blrc_code {
  blrc::PayloadCodec codec;
};

struct blrc_plan {
  blrc::Kernel kernel;
};

namespace blrc {
namespace {

static_assert(BLRC_MAX_FRAGMENTS == kMaxFragments);

// Not a string: running out of memory must be reportable too.
thread_local char message[1024];

int fail(blrc_error error, std::string_view cause) {
  message[cause.copy(message, sizeof message - 1)] = '\0';
  return error;
}

// Thrown for a bad argument. An answer of "no" to a good question is returned, by fail().
struct Refusal {
  blrc_error error;
  std::string cause;
};

// `call` returns a status, or nothing if that is always 0.
template <class Call>
int guarded(Call call) noexcept {
  try {
    if constexpr (std::is_void_v<decltype(call())>) {
      call();
      return 0;
    } else {
      return call();
    }
  } catch (const Refusal& refusal) {
    return fail(refusal.error, refusal.cause);
  } catch (const Error& error) {
    const bool no_code = error.fault() == Fault::kUnsupportedShape;
    return fail(no_code ? BLRC_ERROR_NO_CODE : BLRC_ERROR_RANGE, error.what());
  } catch (const std::exception&) {
    return fail(BLRC_ERROR_NO_MEMORY, "out of memory");
  }
}

template <class T>
T* given(T* pointer, const char* name) {
  if (pointer == nullptr) throw Refusal{BLRC_ERROR_NULL, std::string(name) + " is null"};
  return pointer;
}

// Entry i - first is the buffer of fragment i.
template <class Byte>
void check_buffers(Byte* const* buffers, const IndexSet& fragments, const char* name,
                   int first = 0) {
  given(buffers, name);
  for (int i : fragments) {
    if (buffers[i - first] != nullptr) continue;
    throw Refusal{BLRC_ERROR_NULL, name + ("[" + std::to_string(i - first) + "] is null")};
  }
}

void check_size(size_t size, size_t block_size) {
  if ((size & (block_size - 1)) == 0) return;
  throw Refusal{BLRC_ERROR_SIZE, "a folded code takes whole blocks of " +
                                     std::to_string(block_size) + " bytes, not a size of " +
                                     std::to_string(size)};
}

void check_among(int index, const IndexSet& fragments, const char* what) {
  if (index >= 0 && index < kMaxFragments && fragments.contains(index)) return;
  throw Refusal{BLRC_ERROR_RANGE, "fragment " + std::to_string(index) + " is not " + what};
}

const PayloadCodec& codec_of(const blrc_code* code) { return given(code, "code")->codec; }

size_t block_size_of(const Code& code) { return code.rows() == 1 ? 1 : code.block_size(); }

IndexSet read_list(const Code& code, const int* list, int count, const char* name) {
  if (count < 0) throw Refusal{BLRC_ERROR_RANGE, std::string(name) + " has a negative count"};
  IndexSet indexes;
  for (int index : std::span(count == 0 ? list : given(list, name), count)) {
    check_index(code.shape(), index);
    indexes.insert(index);
  }
  return indexes;
}

void write_list(const IndexSet& indexes, int* list, int* count) {
  given(count, "count");
  std::copy(indexes.begin(), indexes.end(), given(list, "indexes"));
  *count = indexes.size();
}

// Checks the arguments of an encode. Returns `parity`, indexed by fragment, without a copy for
// which the stack has no room.
uint8_t* const* outputs_for(const PayloadCodec& codec, const uint8_t* const* data,
                            uint8_t* const* parity, size_t size) {
  const Code& code = codec.code();
  check_buffers(data, codec.parity_encoder().plan().reads, "data");
  check_buffers(parity, codec.parity_encoder().plan().writes, "parity", code.k());
  check_size(size, block_size_of(code));
  // NOLINTNEXTLINE(performance-no-int-to-ptr): it may point before the array
  return reinterpret_cast<uint8_t* const*>(reinterpret_cast<uintptr_t>(parity) -
                                           code.k() * sizeof *parity);
}

// Checks the arguments of a rebuild.
const Kernel& kernel_for(const blrc_plan* plan, const uint8_t* const* sources,
                         uint8_t* const* outputs, size_t size) {
  const Kernel& kernel = given(plan, "plan")->kernel;
  check_buffers(sources, kernel.plan().reads, "sources");
  check_buffers(outputs, kernel.plan().writes, "outputs");
  check_size(size, kernel.unit());
  return kernel;
}

// The parities that a data fragment is part of, indexed by fragment.
struct ParitiesOf {
  ParitiesOf(const PayloadCodec& codec, int index, uint8_t* const* parity, size_t size) {
    const Code& code = codec.code();
    check_among(index, code.data(), "a data fragment");
    given(parity, "parity");
    for (const Term& share : codec.parity_encoder().shares_of(index)) {
      const int i = share.fragment;
      out[i] = parity[i - code.k()];
      if (out[i] == nullptr) check_buffers(parity, {i}, "parity", code.k());
    }
    check_size(size, block_size_of(code));
  }

  uint8_t* out[kMaxFragments];
};

IndexSet cheapest_sources(const PayloadCodec& codec, std::span<const int> available,
                          const int* costs, const IndexSet& all, const IndexSet& wanted) {
  std::vector<int> by_fragment(codec.code().n());
  for (size_t i = 0; i < available.size(); ++i) {
    if (costs[i] < 0) throw Refusal{BLRC_ERROR_RANGE, "a cost is negative"};
    by_fragment[available[i]] = costs[i];
  }
  return cheap_read_set(codec.code(), codec.fewest_reads(), all, wanted, by_fragment).value_or(all);
}

// What blrc_check does, or with `mend` what blrc_correct does.
int check(const PayloadCodec& codec, const uint8_t* const* fragments, size_t size,
          uint8_t* const* mend, int* wrong, int* count) {
  given(fragments, "fragments");
  given(wrong, "wrong");
  given(count, "count");
  check_size(size, block_size_of(codec.code()));
  IndexSet available;
  for (int i : codec.code().all()) {
    if (fragments[i] != nullptr) available.insert(i);
  }
  // Nothing is changed until all of it is explained.
  Diagnosis diagnosis = check_stripe(codec, available, fragments, size);
  if (mend != nullptr && !diagnosis.wrong.empty()) {
    diagnosis.verdict = check_stripe(codec, available, fragments, size, mend).verdict;
  }
  if (diagnosis.verdict == Verdict::kUnchecked) {
    return fail(BLRC_ERROR_UNCHECKED,
                "none of fragments " + to_string(available) + " follows from the others");
  }
  if (diagnosis.verdict == Verdict::kUnlocated) {
    return fail(BLRC_ERROR_INCONSISTENT,
                "fragments " + to_string(available) +
                    " contradict each other, and do not show which are wrong");
  }
  const int status =
      mend != nullptr || diagnosis.wrong.empty()
          ? 0
          : fail(BLRC_ERROR_WRONG, "fragments " + to_string(diagnosis.wrong) + " are wrong");
  write_list(diagnosis.wrong, wrong, count);
  return status;
}

int undetermined(const IndexSet& fragments, const std::string& what) {
  return fail(BLRC_ERROR_UNRECOVERABLE,
              "fragments " + to_string(fragments) + " do not determine " + what);
}

}  // namespace
}  // namespace blrc

using namespace blrc;

const char* blrc_version() { return BLRC_VERSION; }

const char* blrc_error_message() { return message; }

int blrc_code_create(blrc_code** code, int k, int m, int d, int groups) {
  return guarded([&] {
    given(code, "code");
    *code = new blrc_code{PayloadCodec(select_code({k, m, d, groups}))};
  });
}

void blrc_code_destroy(blrc_code* code) { delete code; }

int blrc_code_parameters(const blrc_code* code, blrc_parameters* parameters) {
  return guarded([&] {
    const Code& of = codec_of(code).code();
    const Shape& shape = of.shape();
    *given(parameters, "parameters") = {
        shape.n(),        shape.k, shape.m, shape.d, shape.r(), shape.groups, shape.write_quorum(),
        block_size_of(of)};
  });
}

int blrc_code_groups(const blrc_code* code, int* group_of) {
  return guarded([&] {
    const Code& of = codec_of(code).code();
    given(group_of, "group_of");
    for (int i : of.all()) group_of[i] = of.group_number(i);
  });
}

int blrc_code_decodes(const blrc_code* code, const int* indexes, int count) {
  return guarded([&] {
    const Code& of = codec_of(code).code();
    const IndexSet fragments = read_list(of, indexes, count, "indexes");
    return of.decodes(fragments) ? 0 : undetermined(fragments, "the data");
  });
}

int blrc_code_survives_a_loss(const blrc_code* code, const int* indexes, int count,
                              int* unprotected, int* unprotected_count) {
  return guarded([&] {
    const Code& of = codec_of(code).code();
    const IndexSet fragments = read_list(of, indexes, count, "indexes");
    const bool listed = unprotected != nullptr || unprotected_count != nullptr;
    if (listed) {
      given(unprotected, "unprotected");
      given(unprotected_count, "unprotected_count");
    }
    std::vector<int> lost;
    for (int index : of.all() - fragments) lost.push_back(index);
    const IndexSet found = Losses(of).unprotected(lost);
    int status = 0;
    if (!of.decodes(fragments)) {
      status = undetermined(fragments, "the data");
    } else if (!found.empty()) {
      status = undetermined(fragments, "the data without any one of " + to_string(found));
    }
    if (listed) write_list(found, unprotected, unprotected_count);
    return status;
  });
}

int blrc_encode(const blrc_code* code, const uint8_t* const* data, uint8_t* const* parity,
                size_t size) {
  return guarded([&] {
    uint8_t* const* const out = outputs_for(codec_of(code), data, parity, size);
    code->codec.parity_encoder().run(data, out, 0, size);
  });
}

int blrc_encode_crc32c(const blrc_code* code, const uint8_t* const* data, uint8_t* const* parity,
                       size_t size, uint32_t* crcs) {
  return guarded([&] {
    uint8_t* const* const out = outputs_for(codec_of(code), data, parity, size);
    run_with_crcs(code->codec.parity_encoder(), data, out, size, kCrc32c, given(crcs, "crcs"));
  });
}

int blrc_code_parities_of(const blrc_code* code, int index, int* indexes, int* count) {
  return guarded([&] {
    const PayloadCodec& codec = codec_of(code);
    check_among(index, codec.code().data(), "a data fragment");
    IndexSet parities;
    for (const Term& share : codec.parity_encoder().shares_of(index))
      parities.insert(share.fragment);
    write_list(parities, indexes, count);
  });
}

int blrc_encode_add(const blrc_code* code, int index, const uint8_t* data, uint8_t* const* parity,
                    size_t size) {
  return guarded([&] {
    const ParitiesOf parities(codec_of(code), index, parity, size);
    code->codec.parity_encoder().add(index, given(data, "data"), parities.out, size);
  });
}

int blrc_update(const blrc_code* code, int index, const uint8_t* before, const uint8_t* after,
                uint8_t* const* parity, size_t size) {
  return guarded([&] {
    const ParitiesOf parities(codec_of(code), index, parity, size);
    code->codec.parity_encoder().update(index, given(before, "before"), given(after, "after"),
                                        parities.out, size);
  });
}

int blrc_plan_create(blrc_plan** plan, const blrc_code* code, const int* available,
                     const int* costs, int available_count, const int* wanted, int wanted_count) {
  return guarded([&] {
    given(plan, "plan");
    const PayloadCodec& codec = codec_of(code);
    IndexSet sources = read_list(codec.code(), available, available_count, "available");
    const IndexSet targets = read_list(codec.code(), wanted, wanted_count, "wanted");
    if (costs != nullptr) {
      sources =
          cheapest_sources(codec, std::span(available, available_count), costs, sources, targets);
    }
    std::optional<Plan> made = make_plan(codec.code(), sources, targets);
    if (!made) return undetermined(sources, to_string(targets));
    *plan = new blrc_plan{Kernel(*std::move(made))};
    return 0;
  });
}

void blrc_plan_destroy(blrc_plan* plan) { delete plan; }

int blrc_plan_sources(const blrc_plan* plan, int* indexes, int* count) {
  return guarded([&] { write_list(given(plan, "plan")->kernel.plan().reads, indexes, count); });
}

int blrc_plan_block_size(const blrc_plan* plan, size_t* block_size) {
  return guarded([&] { *given(block_size, "block_size") = given(plan, "plan")->kernel.unit(); });
}

int blrc_rebuild(const blrc_plan* plan, const uint8_t* const* sources, uint8_t* const* outputs,
                 size_t size) {
  return guarded([&] { kernel_for(plan, sources, outputs, size).run(sources, outputs, 0, size); });
}

int blrc_rebuild_crc32c(const blrc_plan* plan, const uint8_t* const* sources,
                        uint8_t* const* outputs, size_t size, uint32_t* crcs, int* wrong,
                        int* count) {
  return guarded([&] {
    const Kernel& kernel = kernel_for(plan, sources, outputs, size);
    given(crcs, "crcs");
    given(wrong, "wrong");
    given(count, "count");
    uint32_t found[kMaxFragments];
    if (run_checked(kernel, sources, outputs, size, kCrc32c, crcs, found)) {
      for (int i : kernel.plan().writes) crcs[i] = found[i];
      return *count = 0;
    }
    IndexSet damaged;
    for (int i : kernel.plan().reads) {
      if (crc_of(kCrc32c, sources[i], size) != crcs[i]) damaged.insert(i);
    }
    write_list(damaged, wrong, count);
    // The same each time, since this call allocates nothing.
    return fail(BLRC_ERROR_WRONG, "a source does not match its CRC");
  });
}

int blrc_rebuild_add(const blrc_plan* plan, int index, const uint8_t* source,
                     uint8_t* const* outputs, size_t size) {
  return guarded([&] {
    const Kernel& kernel = given(plan, "plan")->kernel;
    check_among(index, kernel.plan().reads, "a source of the plan");
    check_buffers(outputs, kernel.plan().writes, "outputs");
    check_size(size, kernel.unit());
    kernel.add(index, given(source, "source"), outputs, size);
  });
}

int blrc_check(const blrc_code* code, const uint8_t* const* fragments, size_t size, int* wrong,
               int* count) {
  return guarded([&] { return check(codec_of(code), fragments, size, nullptr, wrong, count); });
}

int blrc_correct(const blrc_code* code, uint8_t* const* fragments, size_t size, int* wrong,
                 int* count) {
  return guarded([&] { return check(codec_of(code), fragments, size, fragments, wrong, count); });
}

int blrc_layout(const blrc_code* code, int zones, const int* capacities, int repair_first,
                int* zone_of, int* survived) {
  return guarded([&] {
    const Code& of = codec_of(code).code();
    given(zone_of, "zone_of");
    given(survived, "survived");
    if (zones < 1 || zones > kMaxFragments) {
      throw Refusal{BLRC_ERROR_RANGE, "there must be from 1 to 256 zones"};
    }
    const Layout layout =
        find_layout(of,
                    capacities == nullptr ? even_sizes(of.n(), zones)
                                          : even_sizes(of.n(), std::span(capacities, zones)),
                    repair_first != 0 ? Priority::kRepair : Priority::kSurvival);
    if (layout.zones_survived == 0) {
      return fail(BLRC_ERROR_NO_LAYOUT, "no layout of " + of.shape().name() + " survives one of " +
                                            std::to_string(zones) + " such zones");
    }
    for (int zone = 0; zone < zones; ++zone) {
      for (int i : layout.zones[zone]) zone_of[i] = zone;
    }
    *survived = layout.zones_survived;
    return 0;
  });
}
