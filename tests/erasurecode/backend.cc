#include "backend.h"

#include <syslog.h>
#include <zlib.h>

#include <algorithm>
#include <cstring>
#include <stdexcept>
#include <string>

namespace blrc::testing {
namespace {

// The tests provoke errors by the million, and the host would send each to the console.
[[maybe_unused]] const int previous_log_mask = setlogmask(LOG_UPTO(LOG_CRIT));

void must_succeed(int status) {
  if (status < 0) throw std::runtime_error(std::to_string(status) + ": " + blrc_last_error());
}

}  // namespace

ec_args arguments(int k, int m, ec_checksum_type_t checksum, int d, int groups) {
  ec_args args{};
  args.k = k;
  args.m = m;
  args.hd = d;
  args.ct = checksum;
  std::memcpy(&args.priv_args1, &groups, sizeof groups);
  return args;
}

int create(int id, ec_args* args) {
  return liberasurecode_instance_create(static_cast<ec_backend_id_t>(id), args);
}

Backend::Backend(ec_args args, int id, FrontEnd calls)
    : args_(args), calls_(calls), desc_(create(id, &args)) {
  must_succeed(desc_);
}

blrc_code_info Backend::info() const {
  blrc_code_info info{};
  must_succeed(blrc_get_code_info(desc_, &info));
  return info;
}

Indexes Backend::mates(int index) const {
  Indexes group = all_but({index});
  std::erase_if(group,
                [&](int i) { return blrc_get_group(desc_, i) != blrc_get_group(desc_, index); });
  return group;
}

Indexes Backend::all_but(const Indexes& lost) const {
  Indexes rest;
  for (int i = 0; i < n(); ++i) {
    if (std::count(lost.begin(), lost.end(), i) == 0) rest.push_back(i);
  }
  return rest;
}

std::vector<uint32_t> Backend::observed_rows() const {
  Bytes units(64 * k());
  for (int i = 0; i < k(); ++i) {
    const uint32_t unit = uint32_t{1} << i;
    std::memcpy(&units[64 * i], &unit, sizeof unit);
  }
  std::vector<uint32_t> rows;
  for (const Bytes& fragment : encode(units)) {
    std::memcpy(&rows.emplace_back(), &fragment[kPayload], sizeof(uint32_t));
  }
  return rows;
}

Stripe Backend::encode(const Bytes& object) const {
  char** data = nullptr;
  char** parity = nullptr;
  uint64_t length = 0;
  const char* const bytes = object.empty() ? "" : pointer(object);
  must_succeed(calls_.encode(desc_, bytes, object.size(), &data, &parity, &length));
  Stripe stripe;
  for (int i = 0; i < n(); ++i) {
    const auto* const fragment = reinterpret_cast<uint8_t*>(i < k() ? data[i] : parity[i - k()]);
    stripe.emplace_back(fragment, fragment + length);
  }
  must_succeed(liberasurecode_encode_cleanup(desc_, data, parity));
  return stripe;
}

Result Backend::decode(const Stripe& fragments, bool force_checks) const {
  char* object = nullptr;
  uint64_t size = 0;
  const int status =
      calls_.decode(desc_, pointers(fragments).data(), static_cast<int>(fragments.size()),
                    fragments.empty() ? 0 : fragments[0].size(), force_checks, &object, &size);
  const auto* const bytes = reinterpret_cast<uint8_t*>(object);
  Result result{status, {bytes, bytes + size}};
  must_succeed(liberasurecode_decode_cleanup(desc_, object));
  return result;
}

Result Backend::reconstruct(const Stripe& fragments, int index) const {
  Bytes out(fragments.empty() ? kPayload : fragments[0].size(), 0xee);
  const int status =
      calls_.reconstruct(desc_, pointers(fragments).data(), static_cast<int>(fragments.size()),
                         out.size(), index, pointer(out));
  return {status, status == 0 ? out : Bytes()};
}

Indexes Backend::needed(Indexes wanted, Indexes excluded) const {
  wanted.push_back(-1);
  excluded.push_back(-1);
  Indexes list(n());
  const int status =
      liberasurecode_fragments_needed(desc_, wanted.data(), excluded.data(), list.data());
  if (status != 0) return {status};
  list.erase(std::find(list.begin(), list.end(), -1), list.end());
  return list;
}

Stripe pick(const Stripe& stripe, const Indexes& indexes) {
  Stripe picked;
  picked.reserve(indexes.size());
  for (int index : indexes) picked.push_back(stripe.at(index));
  return picked;
}

std::vector<char*> pointers(const Stripe& fragments) {
  std::vector<char*> list;
  list.reserve(fragments.size() + 1);  // so that data() is not null for none
  for (const Bytes& fragment : fragments) list.push_back(pointer(fragment));
  return list;
}

void reseal(Bytes& fragment) {
  header(fragment).metadata_chksum = crc32(0, fragment.data(), sizeof(fragment_metadata_t));
}

void reseal_payload(Bytes& fragment) {
  if (header(fragment).meta.chksum_type != CHKSUM_CRC32) return;
  header(fragment).meta.chksum[0] = crc32(0, &fragment[kPayload], fragment.size() - kPayload);
  reseal(fragment);
}

void flip(Bytes& fragment, size_t at) {
  fragment[kPayload + at] ^= 4;
  reseal_payload(fragment);
}

void strip_hash(Bytes& fragment) { std::fill_n(&fragment[kHashAt], kPayload - kHashAt, 0); }

}  // namespace blrc::testing
