#include "archive/reader.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "archive/failure.h"
#include "code/error.h"
#include "code/select.h"

namespace blrc::archive {
namespace {

Code code_of(const Shape& shape) {
  try {
    return select_code(shape);
  } catch (const Error&) {
    throw Failure(Cause::kLost, "the files name a code, " + shape.name() +
                                    ", that this blrc lacks; a later one may have written them");
  }
}

uint32_t tag_of(const uint8_t* data, int k, size_t payload_size) {
  std::vector<uint32_t> crcs(k);
  for (int i = 0; i < k; ++i) crcs[i] = extend_crc(0, data + i * payload_size, payload_size);
  return stripe_tag(crcs);
}

}  // namespace

Reader::Reader(Members members, const Survey& survey)
    : members_(std::move(members)),
      survey_(survey),
      codec_(code_of(survey_.identity.shape), Checksum::kCrc32, kArchiveHostVersion),
      fragments_(code().n(), survey_.fragment_size(0), kHeaderSize),
      object_(1, code().k() * (survey_.fragment_size(0) - kHeaderSize), 0),
      rebuilt_(1, survey_.fragment_size(0), kHeaderSize),
      named_(code().n()),
      copies_(find_copies(members_, survey_)),
      headers_(code().n()),
      loaded_copy_(code().n()) {
  for (const Member& member : members_) {
    if (has_fragment_name(member)) named_[member.named.value_or(0)] = &member;
  }
}

const Copy* Reader::own_copy(int index) const {
  const auto copy = std::ranges::find(copies_[index], named_[index], &Copy::member);
  return copy == copies_[index].end() ? nullptr : &*copy;
}

std::map<int, Problem> Reader::problems() const {
  std::map<int, Problem> problems;
  for (int index : code().all()) {
    if (const Copy* own = own_copy(index)) {
      if (own->problem) problems[index] = *own->problem;
    } else if (named_[index] != nullptr) {
      problems[index] = {Problem::kUnreadable, named_[index]->error};
    } else if (copies_[index].empty()) {
      problems[index] = {Problem::kMissing, {}};
    } else {
      const Copy& copy = copies_[index][0];
      const bool is_all_there = copy.member->holds == IndexSet{index} &&
                                !copy.has_other_fragments &&
                                copy.member->size() >= survey_.file_size();
      const std::string& label = copy.member->label;
      problems[index] = {Problem::kMissing,
                         (is_all_there ? "found as " : "a part of it is in ") + label, label};
    }
  }
  return problems;
}

void Reader::close() {
  for (Member& member : members_) member.file.reset();
}

bool Reader::may_have_segment(const Copy& copy) const {
  const uint64_t end = segment_ * survey_.identity.stride() + survey_.fragment_size(segment_);
  return copy.member->size() >= end && !(shuns_discredited_ && copy.is_discredited);
}

void Reader::seek(uint64_t segment) {
  segment_ = segment;
  is_encoded_ = false;
  shuns_discredited_ = false;
  find_candidates();
}

void Reader::find_candidates() {
  loaded_ = {};
  candidates_ = {};
  // Spares a plan for each file that has ended.
  for (int index : code().all()) {
    for (const Copy& copy : copies_[index]) {
      if (may_have_segment(copy)) candidates_.insert(index);
    }
  }
}

bool Reader::load(int index) {
  if (loaded_.contains(index)) return true;
  files_read_.insert(index);
  for (size_t i = 0; i < copies_[index].size(); ++i) {
    Copy& copy = copies_[index][i];
    if (!may_have_segment(copy)) continue;
    if (const auto header = copy.read(survey_, segment_, fragments_[index], bytes_read_)) {
      headers_[index] = *header;
      loaded_copy_[index] = i;
      loaded_.insert(index);
      return true;
    }
  }
  candidates_.erase(index);
  return false;
}

bool Reader::gather(const IndexSet& wanted) {
  for (;;) {
    const std::shared_ptr<const Kernel> kernel = codec_.payloads().find(candidates_, wanted);
    if (!kernel) return false;
    bool intact = true;
    for (int index : kernel->plan().reads) intact &= load(index);
    if (intact) return true;
  }
}

// Checked fragments that determine `wanted` and agree on the segment's digest.
std::optional<Fragments> Reader::sources(const IndexSet& wanted) {
  const bool at_hand = !loaded_.empty() && codec_.payloads().find(loaded_, wanted);
  if (!at_hand && !gather(wanted)) return std::nullopt;
  const std::shared_ptr<const Kernel> kernel = codec_.payloads().find(loaded_, wanted);
  const IndexSet& reads = kernel->plan().reads;
  stripe_tag_ = headers_[reads.first()].stripe_tag;
  sources_.clear();
  for (int index : reads) {
    if (headers_[index].stripe_tag != stripe_tag_) return std::nullopt;
    sources_.push_back(fragments_[index]);
  }
  return Fragments{sources_, survey_.fragment_size(segment_)};
}

std::optional<std::span<const uint8_t>> Reader::decode() {
  const std::optional<Fragments> fragments = sources(code().data());
  const auto object = fragments ? decode_from(*fragments, /*correct=*/false) : std::nullopt;
  return object || !code().decodes(candidates_) ? object : correct();
}

std::optional<std::span<const uint8_t>> Reader::decode_from(const Fragments& fragments,
                                                            bool correct) {
  size_t size = 0;
  try {
    size = codec_.decode(fragments, correct, [&](size_t) { return object_[0]; });
  } catch (const Error&) {
    return std::nullopt;
  }
  // The fragments' own checksums cannot show that one of them was wrong when it was sealed.
  if (tag_of(object_[0], code().k(), fragments.size - kHeaderSize) != stripe_tag_) {
    return std::nullopt;
  }
  return {{object_[0], size}};
}

// Decodes from all the fragments that have the commonest digest.
std::optional<std::span<const uint8_t>> Reader::correct() {
  for (int index : IndexSet(candidates_)) load(index);
  std::map<uint32_t, std::vector<const uint8_t*>> by_digest;
  for (int index : loaded_) by_digest[headers_[index].stripe_tag].push_back(fragments_[index]);
  if (by_digest.empty()) return std::nullopt;
  const auto& [digest, fragments] =
      *std::ranges::max_element(by_digest, {}, [](const auto& kind) { return kind.second.size(); });
  stripe_tag_ = digest;
  const auto object = decode_from({fragments, survey_.fragment_size(segment_)}, /*correct=*/true);
  if (!object) return std::nullopt;
  encode_again(*object);
  for (int index : loaded_) {
    compare(copies_[index][loaded_copy_[index]], headers_[index], fragments_[index]);
  }
  return object;
}

void Reader::encode_again(std::span<const uint8_t> object) {
  if (std::exchange(is_encoded_, true)) return;
  if (!encoded_) encoded_.emplace(code().n(), survey_.fragment_size(0), kHeaderSize);
  codec_.encode(object, encoded_->pointers(),
                survey_.identity.label(segment_, segment_ + 1 == survey_.segments));
}

bool Reader::check() {
  // First, so that it chooses the same fragments as it does alone.
  const std::optional<std::span<const uint8_t>> object = decode();
  for (int index : IndexSet(candidates_)) load(index);
  if (object) encode_again(*object);
  // With enough fragments, the digest failed: one of them is wrong, and it could be any.
  const bool any_may_be_wrong = !object && code().decodes(loaded_);

  for (int index : loaded_) {
    std::vector<Copy>& copies = copies_[index];
    if (object) compare(copies[loaded_copy_[index]], headers_[index], fragments_[index]);
    for (size_t i = loaded_copy_[index] + 1; i < copies.size(); ++i) {
      if (!may_have_segment(copies[i]) || !copies[i].member->holds.contains(index)) continue;
      const std::optional<Header> header =
          copies[i].read(survey_, segment_, rebuilt_[0], bytes_read_);
      if (object && header) compare(copies[i], *header, rebuilt_[0]);
    }
    for (Copy& copy : copies) copy.is_discredited |= any_may_be_wrong;
  }
  return object.has_value();
}

void Reader::compare(Copy& copy, const Header& header, const uint8_t* fragment) {
  if (encoded_ && header.stripe_tag == stripe_tag_ &&
      std::memcmp(fragment + kHeaderSize, (*encoded_)[copy.index] + kHeaderSize,
                  header.payload_size) == 0) {
    return;
  }
  copy.note_damage(segment_, "passes its checksums, but contradicts the other files");
  copy.is_discredited = true;
}

bool Reader::is_any_discredited() const {
  return std::ranges::any_of(copies_, [](const std::vector<Copy>& copies) {
    return std::ranges::any_of(copies, &Copy::is_discredited);
  });
}

// Once a file's checksums prove nothing, a local repair could copy its faults. So each segment is
// decoded under its digest, and only one that is lost is rebuilt from the files that are left.
void Reader::prepare(const IndexSet& wanted) {
  if (is_any_discredited()) {
    if (const std::optional<std::span<const uint8_t>> object = decode())
      return encode_again(*object);
    shuns_discredited_ = true;
    find_candidates();
  }
  gather(wanted);  // if there is no plan for all, some may still have theirs
}

std::optional<std::span<const uint8_t>> Reader::rebuild(int index) {
  if (is_encoded_ && encoded_) return {{(*encoded_)[index], survey_.fragment_size(segment_)}};
  const std::optional<Fragments> fragments = sources({index});
  if (!fragments) return std::nullopt;
  return {{rebuilt_[0], codec_.reconstruct(*fragments, index, rebuilt_[0])}};
}

std::string Reader::explain_loss() const {
  const std::string segment = "segment " + std::to_string(segment_);
  if (code().decodes(candidates_)) {
    return "the archive contradicts itself: " + segment +
           " fails its digest, and too many fragments are wrong or missing to tell which";
  }
  return segment + " is lost in " + file_names(code().all() - candidates_) +
         ", and the other files do not determine it";
}

}  // namespace blrc::archive
