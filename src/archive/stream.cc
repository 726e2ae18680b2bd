#include "archive/stream.h"

#include <algorithm>

#include "archive/files/failure.h"
#include "archive/read/buffers.h"

namespace blrc::archive {
namespace {

using Pass = Observer::Pass;

std::string explain_missing_end(const Survey& survey) {
  return "no file has segment " + std::to_string(survey.segments) +
         " or the last one: they are all cut short, or damaged at the end";
}

void report_progress(Observer& observer, Pass pass, const Survey& survey, uint64_t segment) {
  observer.progress(pass, survey.size_before(segment + 1), survey.object_size());
}

// Visits every segment, or up to the first loss. `visit` returns whether it is there. Returns why
// the object is not.
template <typename Visit>
std::optional<std::string> count_losses(Reader& reader, Pass pass, bool goes_on, Observer& observer,
                                        Visit visit) {
  const Survey& survey = reader.survey();
  if (!survey.last_size && !goes_on) return explain_missing_end(survey);
  std::string first_loss;
  uint64_t losses = 0;
  for (uint64_t segment = 0; segment < survey.segments; ++segment) {
    reader.seek(segment);
    if (!visit(segment) && losses++ == 0) first_loss = reader.explain_loss();
    if (losses > 0 && !goes_on) return first_loss;
    report_progress(observer, pass, survey, segment);
  }
  if (!survey.last_size) return explain_missing_end(survey);
  if (losses == 0) return std::nullopt;
  return first_loss + " (segments lost: " + std::to_string(losses) + " of " +
         std::to_string(survey.segments) + ")";
}

}  // namespace

Survey encode_stream(const Source& read, std::optional<uint64_t> total, const Code& code,
                     const Identity& identity, const FragmentSink& write, Observer& observer) {
  const FragmentCodec codec(code, Checksum::kCrc32, kArchiveHostVersion);
  const size_t full = identity.segment_size;
  const Buffers fragments(code.n(), identity.stride(), kHeaderSize);
  // One byte more tells whether another segment follows, which a pipe cannot say in advance.
  const Buffers buffer(1, full + 1, 0);
  uint8_t* const object = buffer[0];

  size_t held = 0;
  for (uint64_t segment = 0; segment < kMaxSegments; ++segment) {
    held += read({object + held, full + 1 - held});
    const bool last = held <= full;
    const size_t size = std::min(held, full);
    codec.encode({object, size}, fragments.pointers(), identity.label(segment, last));
    for (int index : code.all()) write(index, {fragments[index], codec.fragment_size(size)});
    observer.progress(Pass::kEncoding, segment * full + size, total);
    if (last) return {identity, segment + 1, size};
    object[0] = object[full];
    held = 1;
  }
  throw Failure(Cause::kRefused, "the object has over 2^32 segments; raise --segment-size");
}

Source object_of(Reader& reader) {
  if (!reader.survey().last_size) throw Failure(Cause::kLost, explain_missing_end(reader.survey()));
  return [&reader, next = uint64_t{0},
          rest = std::span<const uint8_t>()](std::span<uint8_t> buffer) mutable {
    size_t done = 0;
    while (done < buffer.size() && !(rest.empty() && next == reader.survey().segments)) {
      if (rest.empty()) {
        reader.seek(next++);
        const Reader::Bytes bytes = reader.decode(Use::kToReplaceFiles);
        if (!bytes) throw Failure(Cause::kLost, reader.explain_loss());
        rest = *bytes;
      }
      const size_t size = std::min(rest.size(), buffer.size() - done);
      std::copy_n(rest.begin(), size, buffer.begin() + done);
      rest = rest.subspan(size);
      done += size;
    }
    return done;
  };
}

std::optional<std::string> decode_stream(Reader& reader, const File& output, LostRanges* lost,
                                         Observer& observer) {
  const Survey& survey = reader.survey();
  if (lost != nullptr)
    *lost = {survey.identity.segment_size, survey.object_size(), survey.last_size.has_value()};
  return count_losses(reader, Pass::kDecoding, lost != nullptr, observer, [&](uint64_t segment) {
    const Reader::Bytes bytes = reader.decode(Use::kToRead);
    if (lost != nullptr) lost->segments.push_back(!bytes);
    if (bytes) output.write(*bytes);
    if (!bytes && lost != nullptr) output.write(std::vector<uint8_t>(survey.size_of(segment)));
    return bytes.has_value();
  });
}

std::optional<std::string> check_stream(Reader& reader, Observer& observer) {
  for (const Member& member : reader.members()) {
    if (member.file) member.file->drop_from_cache();
  }
  return count_losses(reader, Pass::kChecking, true, observer,
                      [&](uint64_t) { return reader.check(); });
}

IndexSet rebuild_stream(Reader& reader, IndexSet wanted, const FragmentSink& write,
                        Observer& observer) {
  const Survey& survey = reader.survey();
  if (!survey.last_size) return {};
  for (uint64_t segment = 0; segment < survey.segments && !wanted.empty(); ++segment) {
    reader.seek(segment);
    reader.prepare(wanted);
    for (int index : IndexSet(wanted)) {
      const Reader::Bytes fragment = reader.rebuild(index);
      if (!fragment || !write(index, *fragment)) wanted.erase(index);
    }
    report_progress(observer, Pass::kRepairing, survey, segment);
  }
  return wanted;
}

}  // namespace blrc::archive
