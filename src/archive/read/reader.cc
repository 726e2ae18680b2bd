#include "archive/read/reader.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include "archive/files/failure.h"
#include "code/error.h"
#include "code/select.h"
#include "fragment/vote.h"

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

}  // namespace

Reader::Reader(Members members, const Survey& survey)
    : members_(std::move(members)),
      survey_(survey),
      codec_(code_of(survey_.identity.shape), Checksum::kCrc32, kArchiveHostVersion),
      fragments_(code().n(), survey_.fragment_size(0), kHeaderSize),
      object_(1, code().k() * (survey_.fragment_size(0) - kHeaderSize), 0),
      spare_(1, survey_.fragment_size(0), kHeaderSize),
      named_(code().n()),
      copies_(find_copies(members_, survey_)) {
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
  is_in_doubt_ = false;
  is_encoded_ = false;
  shuns_discredited_ = false;
  find_candidates();
}

void Reader::find_candidates() {
  loaded_ = {};
  pieces_.clear();
  variants_.clear();
  candidates_ = {};
  // Spares a plan for each file that has ended.
  for (int index : code().all()) {
    for (Copy& copy : copies_[index]) {
      copy.is_unread = may_have_segment(copy);
      if (copy.is_unread) candidates_.insert(index);
    }
  }
}

bool Reader::load(Copy& copy) {
  if (!std::exchange(copy.is_unread, false)) return false;
  files_read_.insert(copy.index);
  const bool is_first = !loaded_.contains(copy.index);
  uint8_t* const buffer = is_first ? fragments_[copy.index] : spare_[0];
  const std::optional<Header> header = copy.read(survey_, segment_, buffer, bytes_read_);
  if (!header) return false;
  const uint8_t* bytes = buffer;
  if (!is_first) {
    const uint8_t* const end = bytes + survey_.fragment_size(segment_);
    const auto twin = std::ranges::find_if(
        pieces_, [&](const Piece& piece) { return std::equal(bytes, end, piece.bytes); });
    bytes = twin != pieces_.end() ? twin->bytes : variants_.emplace_back(bytes, end).data();
  }
  pieces_.push_back({&copy, *header, bytes});
  loaded_.insert(copy.index);
  has_seen_hash_ |= header->hash != 0;
  return true;
}

bool Reader::load(int index) {
  for (bool takes_discredited : {false, true}) {
    for (Copy& copy : copies_[index]) {
      if (!loaded_.contains(index) && (takes_discredited || !copy.is_discredited)) load(copy);
    }
  }
  if (!loaded_.contains(index)) candidates_.erase(index);
  return loaded_.contains(index);
}

void Reader::load_all() {
  for (int index : IndexSet(candidates_)) {
    load(index);
    for (Copy& copy : copies_[index]) {
      if (copy.member->holds.contains(index)) load(copy);
    }
  }
}

bool Reader::gather(const IndexSet& wanted, const IndexSet& avoided) {
  while (const auto kernel = codec_.payloads().find(candidates_ - avoided, wanted)) {
    bool intact = true;
    for (int index : kernel->plan().reads) intact &= load(index);
    if (intact) return true;
  }
  return false;
}

// Nothing unless the pieces are all of one stripe.
std::optional<Header> Reader::common_header() const {
  std::optional<Header> common;
  for (const Piece& piece : pieces_) {
    if (common && !same_object(*common, piece.header)) return std::nullopt;
    if (!common || common->hash == 0) common = piece.header;
  }
  return common;
}

Fragments Reader::fragments_of(const Header& header) {
  sources_.clear();
  for (const Piece& piece : pieces_) {
    const bool is_new = std::ranges::find(sources_, piece.bytes) == sources_.end();
    if (is_new && same_object(piece.header, header)) sources_.push_back(piece.bytes);
  }
  return {sources_, survey_.fragment_size(segment_)};
}

Finding Reader::decode_as(const Header& header) {
  Stripe stripe(code(), fragments_of(header));
  if (!code().decodes(stripe.available())) return Finding::kNothing;
  decoded_ = header;
  return codec_.decode_segment(stripe, object_[0], leads_);
}

Reader::Bytes Reader::decode(Use use) {
  if (!gather(code().data(), leads_.suspects) && !gather(code().data())) return std::nullopt;
  const std::optional<Header> header = common_header();
  if (header && header->hash != 0 && decode_as(*header) != Finding::kNothing) {
    return {{object_[0], decoded_.object_size}};
  }
  return decode_from_all(use);
}

Reader::Bytes Reader::decode_from_all(Use use) {
  load_all();
  std::vector<Header> headers(pieces_.size());
  std::ranges::transform(pieces_, headers.begin(), &Piece::header);
  for (const auto& stripe : vote_on(headers).leaders()) {
    const Finding finding = decode_as(stripe.claim);
    is_in_doubt_ = finding == Finding::kByTagAlone && use == Use::kToReplaceFiles;
    if (is_in_doubt_) break;
    if (finding == Finding::kNothing) continue;
    // Without a hash, a sound stripe has just passed all its parity checks.
    if (finding != Finding::kSound || decoded_.hash != 0 || !common_header()) compare_pieces();
    return {{object_[0], decoded_.object_size}};
  }
  return std::nullopt;
}

void Reader::encode_again() {
  if (std::exchange(is_encoded_, true)) return;
  if (!encoded_) encoded_.emplace(code().n(), survey_.fragment_size(0), kHeaderSize);
  codec_.encode({object_[0], decoded_.object_size}, encoded_->pointers(), decoded_.label);
  // A repair gives back the files that were there, and vouches for no more than they did.
  for (int index : code().all()) write_hash(decoded_.hash, decoded_.stripe_tag, (*encoded_)[index]);
}

void Reader::compare_pieces() {
  encode_again();
  for (const auto& [copy, header, bytes] : pieces_) {
    if (encoded_ && same_object(header, decoded_) &&
        std::equal(bytes + kHeaderSize, bytes + kHeaderSize + header.payload_size,
                   (*encoded_)[copy->index] + kHeaderSize)) {
      continue;
    }
    copy->note_damage(segment_, "passes its checksums, but contradicts the other files");
    copy->is_discredited = true;
  }
}

bool Reader::check() {
  const bool decodes = decode(Use::kToReplaceFiles).has_value();
  load_all();
  if (decodes) {
    compare_pieces();
  } else if (code().decodes(loaded_)) {
    // One of them is wrong, and it could be any.
    for (int index : loaded_) {
      for (Copy& copy : copies_[index]) copy.is_discredited = true;
    }
  }
  return decodes;
}

bool Reader::is_any_discredited() const {
  return std::ranges::any_of(copies_, [](const std::vector<Copy>& copies) {
    return std::ranges::any_of(copies, &Copy::is_discredited);
  });
}

// Once a file's checksums prove nothing, a local repair could copy its faults. So each segment is
// then decoded, and only one that is lost is rebuilt from the files that are left.
void Reader::prepare(const IndexSet& wanted) {
  if (!is_any_discredited()) {
    gather(wanted);  // if there is no plan for all, some may still have theirs
    const std::optional<Header> header = common_header();
    if (header && (header->hash != 0 || !has_seen_hash_)) return;
  }
  if (decode(Use::kToReplaceFiles)) return encode_again();
  shuns_discredited_ = true;
  find_candidates();
  gather(wanted);
}

Reader::Bytes Reader::rebuild(int index) {
  if (is_encoded_ && encoded_) return {{(*encoded_)[index], survey_.fragment_size(segment_)}};
  if (!codec_.payloads().find(loaded_, {index}) && !gather({index})) return std::nullopt;
  const std::optional<Header> header = common_header();
  if (!header) return std::nullopt;
  return {{spare_[0], codec_.reconstruct(fragments_of(*header), index, spare_[0])}};
}

std::string Reader::explain_loss() const {
  const std::string segment = "segment " + std::to_string(segment_);
  if (is_in_doubt_) {
    return "the archive contradicts itself: the parities of " + segment +
           " disagree with its data, and it has no hash to tell which is right; decode the " +
           "archive, check the result, and encode that";
  }
  if (code().decodes(candidates_)) {
    return "the archive contradicts itself: too many fragments of " + segment +
           " are wrong or missing to tell which";
  }
  return segment + " is lost in " + file_names(code().all() - candidates_) +
         ", and the other files do not determine it";
}

}  // namespace blrc::archive
