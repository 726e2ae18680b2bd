#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "archive/read/buffers.h"
#include "archive/read/copies.h"
#include "fragment/fragment_codec.h"

namespace blrc::archive {

// What a segment's bytes are wanted for. Without a hash, there may be doubt about them.
enum class Use { kToRead, kToReplaceFiles };

// Reads an archive one segment at a time. It reads a fragment only when it is needed, checks it,
// and turns to others if it fails.
class Reader {
 public:
  using Bytes = std::optional<std::span<const uint8_t>>;

  // `survey` is that of `members`. Throws Failure if it names a code that is not served.
  Reader(Members members, const Survey& survey);

  const Survey& survey() const { return survey_; }
  const Code& code() const { return codec_.code(); }
  const Members& members() const { return members_; }
  const std::vector<Copy>& copies(int index) const { return copies_[index]; }
  // The file of this index's name, and the same as a copy if it is open. Null if there is none.
  const Member* member_named(int index) const { return named_[index]; }
  const Copy* own_copy(int index) const;
  // Whether its name is that of one of this archive's files.
  bool has_fragment_name(const Member& member) const {
    return member.named && *member.named < code().n() && !member.is_away;
  }

  // By the index in a file's name, as far as the files have been read.
  std::map<int, Problem> problems() const;
  // The fragments whose payloads have been read, and their bytes.
  const IndexSet& files_read() const { return files_read_; }
  uint64_t bytes_read() const { return bytes_read_; }

  // Chooses the segment for the calls below. What they return lasts until the next call.
  void seek(uint64_t segment);

  // The segment's bytes, or nothing if they are lost. Unless k fragments give bytes that have their
  // hash, it reads every copy of every fragment, and notes those that were wrong.
  Bytes decode(Use use);
  // Reads every copy of every fragment, and compares it with a new encoding. Returns whether the
  // segment is fit to replace files.
  bool check();
  // Reads what rebuild() will need for all of `wanted`, which is less than for each alone.
  void prepare(const IndexSet& wanted);
  // One fragment with its header, or nothing if the others do not determine it.
  Bytes rebuild(int index);
  // Why the last decode() gave nothing.
  std::string explain_loss() const;

  // Closes the files. What has been found in them stays known.
  void close();

 private:
  // A copy's intact fragment of this segment.
  struct Piece {
    Copy* copy;
    Header header;
    const uint8_t* bytes;
  };

  bool may_have_segment(const Copy& copy) const;
  void find_candidates();
  bool load(Copy& copy);
  bool load(int index);
  void load_all();
  bool gather(const IndexSet& wanted, const IndexSet& avoided = {});
  std::optional<Header> common_header() const;
  Fragments fragments_of(const Header& header);
  Finding decode_as(const Header& header);
  Bytes decode_from_all(Use use);
  void encode_again();
  void compare_pieces();
  bool is_any_discredited() const;

  Members members_;
  Survey survey_;
  FragmentCodec codec_;
  Buffers fragments_;
  Buffers object_;
  Buffers spare_;                   // for a rebuilt fragment, or a further copy
  std::optional<Buffers> encoded_;  // made when first needed

  std::vector<const Member*> named_;
  std::vector<std::vector<Copy>> copies_;
  IndexSet files_read_;
  uint64_t bytes_read_ = 0;
  bool has_seen_hash_ = false;
  Leads leads_;

  uint64_t segment_ = 0;
  bool shuns_discredited_ = false;
  IndexSet candidates_;  // not yet known to be lost in this segment
  IndexSet loaded_;
  std::vector<Piece> pieces_;
  std::deque<std::vector<uint8_t>> variants_;  // further copies that differ from the first
  std::vector<const uint8_t*> sources_;
  Header decoded_;  // of the stripe that `object_` is from
  bool is_in_doubt_ = false;
  bool is_encoded_ = false;  // whether `encoded_` holds this segment
};

}  // namespace blrc::archive
