#include "archive/read/identify.h"

#include <algorithm>
#include <map>
#include <tuple>
#include <utility>

#include "archive/files/failure.h"
#include "archive/files/tuning.h"

namespace blrc::archive {
namespace {

// One intact header of a file.
struct Vote {
  Identity identity;
  int index;
};

struct Candidate {
  Identity identity;
  IndexSet indexes;
  int named = 0;  // how many of its files have a fragment file's name
  std::vector<const Member*> files{};

  int size() const { return indexes.size(); }
  bool may_decode() const { return size() >= identity.shape.k; }
  bool has_most_of_its_files() const { return 2 * size() > identity.shape.n(); }
};

Failure two_archives(const Candidate& a, const Candidate& b) {
  const auto list = [](const Candidate& candidate) {
    std::vector<std::string> names;
    names.reserve(candidate.files.size());
    for (const Member* member : candidate.files) names.push_back(member->label);
    return "(" + some_names(names) + ")";
  };
  return {Cause::kLost, "the files are of two archives, " + list(a) + " and " + list(b) +
                            "; move one of them away"};
}

// The first of `candidates`, unless another comes close.
const Candidate& clear_winner(const std::vector<Candidate>& candidates) {
  const Candidate& winner = candidates.front();
  for (auto rival = candidates.begin() + 1; rival != candidates.end(); ++rival) {
    const bool outvoted = winner.has_most_of_its_files() && !rival->has_most_of_its_files();
    if (rival->size() == winner.size() || (rival->may_decode() && !outvoted)) {
      throw two_archives(winner, *rival);
    }
  }
  return winner;
}

class Identifier {
 public:
  explicit Identifier(Members& members) : members_(members), votes_(members.size()) {
    for (size_t i = 0; i < members_.size(); ++i) {
      ask(i, [](Member& member) {
        const Probe first = probe(member, 0);
        member.has_header = first.is_header;
        return first.claim;
      });
    }
  }

  Identity run() {
    const Identity identity = decide();
    follow(identity);
    for (size_t i = 0; i < members_.size(); ++i) {
      std::optional<Vote>& vote = votes_[i];
      if (vote && vote->identity != identity) {
        // A file that begins as a stranger may hold later segments of ours.
        vote.reset();
        follow_in(i, identity);
      }
      if (!vote) continue;
      members_[i].holds = {vote->index};
      members_[i].open();
    }
    return identity;
  }

 private:
  enum class Voters { kNamed, kAll };

  Identity decide() {
    // An archive under its own names is not upset by whatever lies beside it.
    if (!has_quorum(Voters::kNamed)) search();
    if (has_quorum(Voters::kNamed)) return clear_winner(count(Voters::kNamed)).identity;

    const std::vector<Candidate> candidates = count(Voters::kAll);
    if (candidates.empty()) throw unrecognised();
    const Candidate& winner = clear_winner(candidates);
    // Nor does the wreck of one give way to it: the caller would get another object's bytes.
    for (const Candidate& rival : candidates) {
      if (rival.named > winner.named && 2 * rival.named >= rival.identity.shape.k) {
        throw two_archives(rival, winner);
      }
    }
    return winner.identity;
  }

  template <typename Find>
  void ask(size_t i, Find find) {
    Member& member = members_[i];
    member.open();
    if (const std::optional<Claim> claim = find(member)) {
      votes_[i] = {claim->identity, static_cast<int>(claim->header.index)};
      member.has_header = true;
    }
    if (!member.named) member.file.reset();
  }

  // The largest candidate first. Copies of one fragment count once, but every fragment file's name
  // does.
  std::vector<Candidate> count(Voters voters) const {
    std::map<std::tuple<std::array<uint32_t, 3>, uint32_t, uint32_t>, size_t> places;
    std::vector<Candidate> candidates;
    for (size_t i = 0; i < members_.size(); ++i) {
      const std::optional<Vote>& vote = votes_[i];
      const std::optional<int>& named = members_[i].named;
      if (!vote || (voters == Voters::kNamed && !named)) continue;
      const Identity& identity = vote->identity;
      const auto [place, is_new] = places.try_emplace(
          {identity.object_id, identity.segment_size, code_id(identity.shape)}, candidates.size());
      if (is_new) candidates.push_back({identity, {}});
      Candidate& candidate = candidates[place->second];
      candidate.indexes.insert(voters == Voters::kNamed ? named.value_or(0) : vote->index);
      candidate.named += named ? 1 : 0;
      candidate.files.push_back(&members_[i]);
    }
    std::ranges::stable_sort(candidates, std::greater(), &Candidate::size);
    return candidates;
  }

  bool has_quorum(Voters voters) const {
    const std::vector<Candidate> candidates = count(voters);
    return !candidates.empty() && candidates.front().may_decode();
  }

  // Asks a file for a few later headers of this archive.
  void follow_in(size_t i, const Identity& identity) {
    if (members_[i].size() < identity.stride() + kHeaderSize) return;
    ask(i, [&](const Member& member) {
      const uint64_t last = (member.size() - kHeaderSize) / identity.stride();
      std::optional<Claim> claim = probe_segment(member, identity, last);
      for (uint64_t segment = 1; !claim && segment < last; segment *= 2) {
        claim = probe_segment(member, identity, segment);
      }
      return claim;
    });
  }

  // The same in all files that have not voted, once.
  void follow(const Identity& identity) {
    if (std::ranges::find(followed_, identity) != followed_.end()) return;
    followed_.push_back(identity);
    for (size_t i = 0; i < members_.size(); ++i) {
      if (!votes_[i]) follow_in(i, identity);
    }
  }

  // Looks past first headers that are damaged.
  void search() {
    for (const Candidate& candidate : count(Voters::kAll)) {
      if (followed_.size() < kMaxArchivesFollowed) follow(candidate.identity);
    }
    // Returns whether that is enough.
    const auto scan_member = [&](size_t i, uint64_t limit, Voters voters) {
      ask(i, [&](const Member& member) { return scan(member, limit); });
      const std::optional<Vote> vote = votes_[i];
      if (!vote) return false;
      follow(vote->identity);
      return followed_.size() >= 2 * kMaxArchivesFollowed || has_quorum(voters);
    };
    if (has_quorum(Voters::kNamed)) return;
    for (size_t i = 0; i < members_.size(); ++i) {
      if (!votes_[i] && members_[i].named && scan_member(i, UINT64_MAX, Voters::kNamed)) return;
    }
    if (has_quorum(Voters::kAll)) return;
    uint64_t scanned = 0;
    for (size_t i : likeliest_strangers()) {
      if (votes_[i]) continue;
      scanned += std::min(members_[i].size(), kScanPerStranger);
      if (scanned > kScanOfAllStrangers || scan_member(i, kScanPerStranger, Voters::kAll)) return;
    }
  }

  // An archive's files are equally long, so one file of each shared size comes first.
  std::vector<size_t> likeliest_strangers() const {
    std::map<uint64_t, std::vector<size_t>> by_size;
    for (size_t i = 0; i < members_.size(); ++i) {
      if (!votes_[i] && !members_[i].named && members_[i].size() > kHeaderSize) {
        by_size[members_[i].size()].push_back(i);
      }
    }
    std::vector<std::tuple<size_t, std::ptrdiff_t, size_t>> ranked;
    for (const auto& [size, files] : by_size) {
      for (size_t turn = 0; turn < files.size(); ++turn) {
        ranked.emplace_back(files.size() == 1 ? 2 : turn, -std::ssize(files), files[turn]);
      }
    }
    std::ranges::sort(ranked);
    std::vector<size_t> order(ranked.size());
    std::ranges::transform(ranked, order.begin(), [](const auto& r) { return std::get<2>(r); });
    return order;
  }

  Failure unrecognised() {
    const auto is_named = [](const Member& member) { return member.named.has_value(); };
    auto example = std::ranges::find_if(members_, [&](const Member& member) {
      return is_named(member) ? member.file.has_value() : member.has_header;
    });
    if (example != members_.end()) {
      example->open();
      return {Cause::kLost, "no file begins as an archive's does (" + example->label + ": " +
                                probe(*example, 0).cause + ")"};
    }
    example = std::ranges::find_if(members_, is_named);
    if (example == members_.end()) {
      return {Cause::kLost, "there are no fragment files, such as 000.frag"};
    }
    return {Cause::kSystem,
            "cannot open any fragment file (" + example->label + ": " + example->error + ")"};
  }

  Members& members_;
  std::vector<std::optional<Vote>> votes_;  // by member
  std::vector<Identity> followed_;
};

}  // namespace

Identity identify_archive(Members& members) { return Identifier(members).run(); }

}  // namespace blrc::archive
