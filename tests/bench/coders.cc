#include "coders.h"

#include <blrc/blrc.h>
#include <isa-l/crc.h>
#include <isa-l/erasure_code.h>
#include <isa-l/raid.h>

#include <algorithm>
#include <memory>
#include <numeric>
#include <stdexcept>
#include <string>

#include "plain_loop.h"

namespace blrc::bench {
namespace {

using List = std::vector<int>;

void succeed(int status) {
  if (status != 0) throw std::runtime_error(std::string("a call failed: ") + blrc_error_message());
}

List range(int from, int to) {
  List list(to - from);
  std::iota(list.begin(), list.end(), from);
  return list;
}

int count(const List& list) { return static_cast<int>(list.size()); }

// Some of a stripe's buffers, in a list of their own.
struct Picked {
  Picked(Buffers buffers, const List& indexes) : size(indexes.size()) {
    for (size_t i = 0; i < size; ++i) list[i] = buffers[indexes[i]];
  }
  std::span<uint8_t* const> span() const { return {list, size}; }

  size_t size;
  uint8_t* list[64];
};

// What a job reads and writes, in one call or several.
struct Call {
  List sources;
  List outputs;
};

bool adds(BareJob job) { return job >= BareJob::kUpdate; }

int touches(const std::vector<Call>& calls, BareJob job) {
  int total = 0;
  for (const Call& call : calls)
    total += count(call.sources) + count(call.outputs) * (1 + adds(job));
  return total;
}

// The job's losses, which are the first of `data`, and how many of them it rebuilds.
std::pair<List, int> losses(BareJob job, int d, const List& mates) {
  if (job == BareJob::kMostLosses) return {range(0, d - 1), d - 1};
  if (job == BareJob::kLocalRepair || job == BareJob::kRebuildAdd) return {{0}, 1};
  return {{0, mates[1]}, job == BareJob::kTwoLosses ? 2 : 1};
}

class Ours {
 public:
  explicit Ours(const Pair& pair) : pair_(pair), k_(pair.k), n_(pair.k + pair.m) {
    blrc_code* made = nullptr;
    succeed(blrc_code_create(&made, pair.k, pair.m, pair.d, pair.groups));
    code_.reset(made, blrc_code_destroy);
  }

  Coder coder(BareJob job, bool with_crcs) {
    Coder coder{"blrc", k_, n_, k_, 0, {}, {}, range(k_, n_)};
    coder.encode = [code = code_, k = k_](Buffers all, size_t size) {
      succeed(blrc_encode(code.get(), all, all + k, size));
    };
    if (with_crcs) coder.crcs = std::make_shared<std::vector<uint32_t>>(n_);
    if (job == BareJob::kEncode) {
      calls_ = {{range(0, k_), coder.outputs}};
      coder.run = [code = code_, k = k_, crcs = coder.crcs](Buffers all, size_t size) {
        succeed(crcs ? blrc_encode_crc32c(code.get(), all, all + k, size, crcs->data())
                     : blrc_encode(code.get(), all, all + k, size));
      };
    } else if (job == BareJob::kOneParity) {
      one_parity(coder);
    } else if (job == BareJob::kEncodeAdd) {
      for (int i = 0; i < k_; ++i) calls_.push_back({{i}, parities_of(i)});
      coder.run = [code = code_, k = k_](Buffers all, size_t size) {
        for (int i = 0; i < k; ++i) succeed(blrc_encode_add(code.get(), i, all[i], all + k, size));
      };
    } else if (job == BareJob::kUpdate) {
      update(coder);
    } else {
      rebuild(job, coder);
    }
    coder.touches = touches(calls_, job);
    return coder;
  }

  const std::vector<Call>& calls() const { return calls_; }

 private:
  List parities_of(int index) const {
    List parities(n_);
    int size = 0;
    succeed(blrc_code_parities_of(code_.get(), index, parities.data(), &size));
    parities.resize(size);
    return parities;
  }

  // Of the data fragment that is in the median number of parities.
  void update(Coder& coder) {
    List data = range(0, k_);
    std::ranges::stable_sort(data, {}, [&](int i) { return parities_of(i).size(); });
    const int index = coder.updated = data[k_ / 2];
    coder.work = 1;
    calls_ = {{{index, n_}, parities_of(index)}};
    coder.run = [code = code_, index, k = k_, n = n_](Buffers all, size_t size) {
      succeed(blrc_update(code.get(), index, all[index], all[n], all + k, size));
    };
  }

  // A parity's node adds the difference of a data fragment to its own. It is the last that has one.
  void one_parity(Coder& coder) {
    const int parity = parities_of(0).back();
    const std::shared_ptr<blrc_plan> plan = plan_for(range(0, k_), {parity});
    coder.work = 1;
    coder.outputs = {parity};
    calls_ = {{{0}, {parity}}};
    coder.run = [plan](Buffers all, size_t size) {
      succeed(blrc_rebuild_add(plan.get(), 0, all[0], all, size));
    };
  }

  std::shared_ptr<blrc_plan> plan_for(const List& available, const List& wanted) const {
    blrc_plan* made = nullptr;
    succeed(blrc_plan_create(&made, code_.get(), available.data(), nullptr, count(available),
                             wanted.data(), count(wanted)));
    return {made, blrc_plan_destroy};
  }

  void rebuild(BareJob job, Coder& coder) {
    List group_of(n_);
    succeed(blrc_code_groups(code_.get(), group_of.data()));
    List mates = range(0, n_);
    std::erase_if(mates, [&](int i) { return group_of[i] != group_of[0]; });
    const auto [lost, wanted] = losses(job, pair_.d, mates);
    List sources = range(0, n_);
    for (int i : lost) std::erase(sources, i);
    coder.outputs = {lost.begin(), lost.begin() + wanted};
    const std::shared_ptr<blrc_plan> plan = plan_for(sources, coder.outputs);
    int reads = 0;
    succeed(blrc_plan_sources(plan.get(), sources.data(), &reads));
    sources.resize(reads);
    coder.work = wanted;
    if (job == BareJob::kRebuildAdd) {
      for (int i : sources) calls_.push_back({{i}, coder.outputs});
      coder.run = [plan, sources](Buffers all, size_t size) {
        for (int i : sources) succeed(blrc_rebuild_add(plan.get(), i, all[i], all, size));
      };
    } else {
      calls_ = {{sources, coder.outputs}};
      coder.run = [plan, crcs = coder.crcs](Buffers all, size_t size) {
        int wrong[BLRC_MAX_FRAGMENTS];
        int found = 0;
        succeed(crcs ? blrc_rebuild_crc32c(plan.get(), all, all, size, crcs->data(), wrong, &found)
                     : blrc_rebuild(plan.get(), all, all, size));
      };
    }
  }

  Pair pair_;
  int k_;
  int n_;
  std::shared_ptr<blrc_code> code_;
  std::vector<Call> calls_;
};

// ISA-L's tables for making the `outputs` of a Cauchy code from k `sources`.
std::vector<uint8_t> tables_for(int n, const List& sources, const List& outputs) {
  const int k = count(sources);
  std::vector<uint8_t> generator(n * k);
  gf_gen_cauchy1_matrix(generator.data(), n, k);
  std::vector<uint8_t> given;
  for (int i : sources) given.insert(given.end(), &generator[i * k], &generator[i * k] + k);
  std::vector<uint8_t> inverse(k * k);
  succeed(gf_invert_matrix(given.data(), inverse.data(), k));
  std::vector<uint8_t> rows(outputs.size() * k);
  for (int entry = 0; entry < count(outputs) * k; ++entry) {
    for (int i = 0; i < k; ++i) {
      rows[entry] ^= gf_mul(generator[outputs[entry / k] * k + i], inverse[i * k + entry % k]);
    }
  }
  std::vector<uint8_t> tables(32 * rows.size());
  ec_init_tables(k, count(outputs), rows.data(), tables.data());
  return tables;
}

void xor_with_isal(Buffers all, const List& sources_then_output, size_t size) {
  Picked picked(all, sources_then_output);
  succeed(xor_gen(count(sources_then_output), static_cast<int>(size),
                  reinterpret_cast<void**>(picked.list)));
}

// The sources and the outputs of each of its jobs follow each other in the stripe.
Coder reed_solomon(const Pair& pair, BareJob job) {
  const int k = pair.rival_k;
  const int n = k + pair.d - 1;
  const auto in_one_call = [k, n](const Call& call) {
    return
        [=, tables = tables_for(n, call.sources, call.outputs)](Buffers all, size_t size) mutable {
          ec_encode_data(static_cast<int>(size), k, count(call.outputs), tables.data(),
                         all + call.sources[0], all + call.outputs[0]);
        };
  };
  Call call{range(0, k), range(k, n)};
  Coder coder{"isal", k, n, job == BareJob::kUpdate ? 1 : k, 0, {}, in_one_call(call), {}};
  if (job == BareJob::kOneParity) {
    call.outputs = {n - 1};
    coder.work = 1;
  } else if (job != BareJob::kEncode && job != BareJob::kEncodeAdd && job != BareJob::kUpdate) {
    const auto [lost, wanted] = losses(job, pair.d, {0, 1});
    call = {range(count(lost), count(lost) + k), range(0, wanted)};
    coder.work = wanted;
  }
  coder.outputs = call.outputs;
  coder.sources = call.sources;
  auto add = [=, tables = tables_for(n, call.sources, call.outputs)](
                 Buffers all, int place, int source, size_t size) mutable {
    ec_encode_data_update(static_cast<int>(size), k, count(call.outputs), place, tables.data(),
                          all[source], all + call.outputs[0]);
  };
  if (job == BareJob::kUpdate) {
    coder.updated = 0;
    coder.touches = touches({{{0, n}, call.outputs}}, job);
    coder.run = [=, difference = List{0, n, n + 1}](Buffers all, size_t size) mutable {
      xor_with_isal(all, difference, size);
      add(all, 0, n + 1, size);
    };
  } else if (adds(job)) {
    const int added = job == BareJob::kOneParity ? 1 : k;
    coder.touches = added * touches({{{0}, call.outputs}}, job);
    coder.run = [=](Buffers all, size_t size) mutable {
      for (int place = 0; place < added; ++place) add(all, place, call.sources[place], size);
    };
  } else {
    coder.touches = touches({call}, job);
    coder.run = in_one_call(call);
  }
  return coder;
}

// Takes the CRCs a tile at a time, while it is in the cache: the sources' before or after coding.
Coder by_tiles(Coder coder, size_t tile, bool sources_first) {
  coder.crcs = std::make_shared<std::vector<uint32_t>>(coder.n);
  coder.run = [bare = coder, tile, sources_first](Buffers all, size_t size) {
    std::vector<uint32_t>& crcs = *bare.crcs;
    std::ranges::fill(crcs, 0);
    for (size_t at = 0; at < size; at += tile) {
      const size_t bytes = std::min(tile, size - at);
      uint8_t* part[BLRC_MAX_FRAGMENTS];
      for (int i = 0; i < bare.n; ++i) part[i] = all[i] + at;
      const auto take = [&](const List& list) {
        for (int i : list) crcs[i] = crc32c(part[i], bytes, crcs[i]);
      };
      if (sources_first) take(bare.sources);
      bare.run(part, bytes);
      if (!sources_first) take(bare.sources);
      take(bare.outputs);
    }
  };
  return coder;
}

}  // namespace

uint32_t crc32c(const uint8_t* bytes, size_t size, uint32_t before) {
  return ~crc32_iscsi(const_cast<uint8_t*>(bytes), static_cast<int>(size), ~before);
}

std::vector<Coder> coders_for(const Pair& pair, const NamedJob& named) {
  const BareJob job = named.job;
  Ours ours(pair);
  const Coder blrc = ours.coder(job, named.crcs);
  Coder plain = blrc;
  plain.name = "plain";
  plain.encode = {};
  plain.run = [calls = ours.calls(), job](Buffers all, size_t size) {
    for (const Call& call : calls) {
      plain_loop(Picked(all, call.sources).span(), Picked(all, call.outputs).span(), size,
                 adds(job));
    }
  };
  std::vector<Coder> coders{blrc, reed_solomon(pair, job), plain};
  if (named.crcs) {
    const Coder bare = coders[1];
    coders[1] = by_tiles(bare, 16 << 10, false);
    coders.insert(coders.end(), {by_tiles(bare, 2 << 10, false), by_tiles(bare, 2 << 10, true),
                                 by_tiles(bare, 16 << 10, true), by_tiles(bare, 64 << 10, true)});
  } else if (job == BareJob::kLocalRepair) {
    List group = ours.calls()[0].sources;
    group.push_back(0);
    Coder& by_xor = coders.emplace_back(blrc);
    by_xor.name = "xor_gen";
    by_xor.run = [group](Buffers all, size_t size) { xor_with_isal(all, group, size); };
  }
  return coders;
}

}  // namespace blrc::bench
