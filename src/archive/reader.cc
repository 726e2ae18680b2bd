#include "archive/reader.h"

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

Reader::Reader(Members members)
    : members_(std::move(members)),
      survey_(archive::survey(members_)),
      codec_(code_of(survey_.identity.shape), Checksum::kCrc32, kArchiveHostVersion),
      fragments_(code().n(), survey_.fragment_size(0), kHeaderSize),
      object_(1, code().k() * (survey_.fragment_size(0) - kHeaderSize), 0),
      rebuilt_(1, survey_.fragment_size(0), kHeaderSize),
      headers_(code().n()) {
  for (int index : IndexSet::below(code().n())) {
    const auto member = members_.find(index);
    if (member == members_.end()) {
      problems_[index] = {Problem::kMissing, {}};
    } else if (!member->second.file) {
      problems_[index] = {Problem::kUnreadable, member->second.error};
    } else {
      // Even a file that begins as a stranger may hold later segments of ours.
      usable_.insert(index);
      inspect(index, member->second);
    }
  }
}

// Notes what shows without reading a payload.
void Reader::inspect(int index, const Member& member) {
  const auto judge = [&](uint64_t segment) -> std::optional<Problem> {
    const Probe found = probe(member, segment * survey_.identity.stride());
    if (found.claim) return misfit(*found.claim, index, segment);
    return Problem{found.is_header ? Problem::kForeign : Problem::kDamaged, found.cause};
  };
  const std::optional<Problem> first = judge(0);
  if (first) {
    // Whose file it is decides whether repair may replace it, so ask its other end too.
    const std::optional<Problem> last = survey_.segments > 1 ? judge(survey_.segments - 1) : first;
    if (last && (first->kind != Problem::kDamaged || last->kind != Problem::kDamaged)) {
      problems_[index] = first->kind != Problem::kDamaged ? *first : *last;
      return;
    }
  }

  const std::string has = std::to_string(member.size);
  const std::string should = std::to_string(survey_.file_size());
  if (!survey_.last_size && member.size <= survey_.file_size()) {
    problems_[index] = {Problem::kTruncated, "it ends before the last segment"};
  } else if (member.size < survey_.file_size()) {
    problems_[index] = {Problem::kTruncated, "it has " + has + " of " + should + " bytes"};
  } else if (first) {
    note_damage(index, first->detail);
  } else if (!survey_.last_size) {
    problems_[index] = {Problem::kDamaged, "it does not end with the last segment"};
  } else if (member.size > survey_.file_size()) {
    problems_[index] = {Problem::kDamaged, "it has " + has + " bytes, not " + should};
  }
}

std::optional<Problem> Reader::misfit(const Claim& claim, int index, uint64_t segment) const {
  if (claim.identity != survey_.identity) return {{Problem::kForeign, "from another archive"}};
  if (claim.header.index != static_cast<uint32_t>(index)) {
    return {{Problem::kMisnamed, "belongs in " + file_name(static_cast<int>(claim.header.index))}};
  }
  if (claim.segment != segment) {
    return {{Problem::kDamaged, "segment " + std::to_string(claim.segment) + " is in its place"}};
  }
  if (claim.last != survey_.is_last(segment) ||
      claim.header.object_size != survey_.size_of(segment)) {
    return {{Problem::kDamaged, "disagrees with the other files on where the object ends"}};
  }
  return std::nullopt;
}

void Reader::note_damage(int index, const std::string& cause) {
  if (problems_.contains(index)) return;
  problems_[index] = {Problem::kDamaged, "segment " + std::to_string(segment_) + ": " + cause};
}

void Reader::seek(uint64_t segment) {
  segment_ = segment;
  loaded_ = {};
  candidates_ = usable_;
  // Spares a plan for each file that has ended.
  const uint64_t end = segment * survey_.identity.stride() + survey_.fragment_size(segment);
  for (int index : usable_) {
    if (members_.at(index).size < end) candidates_.erase(index);
  }
}

bool Reader::load(int index) {
  if (loaded_.contains(index)) return true;
  const auto lose = [&](const std::string& cause) {
    note_damage(index, cause);
    candidates_.erase(index);
    return false;
  };
  const std::span<uint8_t> fragment(fragments_[index], survey_.fragment_size(segment_));
  const std::optional<File>& file = members_.at(index).file;
  try {
    const size_t size = file ? file->read_at(segment_ * survey_.identity.stride(), fragment) : 0;
    files_read_.insert(index);
    bytes_read_ += size;
    if (size < fragment.size()) return lose("the file shrank while it was read");
    const Claim claim = read_claim(fragment.data());
    // This proves that the header's sizes are the buffer's.
    if (const auto problem = misfit(claim, index, segment_)) return lose(problem->detail);
    if (!payload_intact(claim.header, fragment.data() + kHeaderSize)) {
      return lose("the payload fails its checksum");
    }
    headers_[index] = claim.header;
  } catch (const Failure& failure) {
    return lose(failure.what());
  } catch (const Error& error) {
    return lose(error.what());
  }
  if (!unsealed_bytes_intact(fragment.data(), headers_[index])) {
    note_damage(index, "unused bytes of the header have changed");
  }
  loaded_.insert(index);
  return true;
}

bool Reader::gather(const IndexSet& wanted) {
  for (;;) {
    const std::shared_ptr<const Kernel> kernel = codec_.coder().find(candidates_, wanted);
    if (!kernel) return false;
    bool intact = true;
    for (int index : kernel->plan().reads) intact &= load(index);
    if (intact) return true;
  }
}

// Checked fragments that determine `wanted` and agree on the segment's digest.
std::optional<Fragments> Reader::sources(const IndexSet& wanted) {
  const bool at_hand = !loaded_.empty() && codec_.coder().find(loaded_, wanted);
  if (!at_hand && !gather(wanted)) return std::nullopt;
  const std::shared_ptr<const Kernel> kernel = codec_.coder().find(loaded_, wanted);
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
  if (!fragments) return std::nullopt;
  const auto buffer = [&](size_t) { return object_[0]; };
  const size_t size = codec_.decode(*fragments, /*verify=*/false, buffer).size;
  // The fragments' own checksums cannot show that one of them was wrong when it was sealed.
  if (tag_of(object_[0], code().k(), fragments->size - kHeaderSize) != stripe_tag_) {
    return std::nullopt;
  }
  return {{object_[0], size}};
}

bool Reader::check() {
  // First, so that it chooses the same fragments as it does alone.
  const std::optional<std::span<const uint8_t>> object = decode();
  for (int index : IndexSet(candidates_)) load(index);
  if (!object) {
    // With enough fragments, the digest failed: one of them is wrong, and it could be any.
    if (code().decodes(loaded_)) discredited_ |= loaded_;
    return false;
  }

  if (!encoded_) encoded_.emplace(code().n(), survey_.fragment_size(0), kHeaderSize);
  codec_.encode(*object, encoded_->pointers());
  const size_t size = survey_.fragment_size(segment_) - kHeaderSize;
  for (int index : loaded_) {
    if (headers_[index].stripe_tag != stripe_tag_ ||
        std::memcmp(fragments_[index] + kHeaderSize, (*encoded_)[index] + kHeaderSize, size) != 0) {
      note_damage(index, "passes its checksums, but contradicts the other files");
      discredited_.insert(index);
    }
  }
  return true;
}

std::optional<std::span<const uint8_t>> Reader::rebuild(int index) {
  const std::optional<Fragments> fragments = sources({index});
  if (!fragments) return std::nullopt;
  return {{rebuilt_[0], codec_.reconstruct(*fragments, index, rebuilt_[0]).size}};
}

std::string Reader::explain_loss() const {
  const std::string segment = "segment " + std::to_string(segment_);
  if (code().decodes(candidates_)) {
    return segment + " does not match its digest, though its fragments pass their checksums";
  }
  return segment + " is lost in " + file_names(code().all() - candidates_) +
         ", and the other files do not determine it";
}

}  // namespace blrc::archive
