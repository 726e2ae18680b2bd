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

// Visits every segment. `visit` returns whether it is there. Returns why the object is not.
template <typename Visit>
std::optional<std::string> count_losses(Reader& reader, Pass pass, Observer& observer,
                                        Visit visit) {
  const Survey& survey = reader.survey();
  std::string first_loss;
  uint64_t losses = 0;
  for (uint64_t segment = 0; segment < survey.segments; ++segment) {
    reader.seek(segment);
    if (!visit(segment) && losses++ == 0) first_loss = reader.explain_loss();
    report_progress(observer, pass, survey, segment);
  }
  if (!survey.last_size) return explain_missing_end(survey);
  if (losses == 0) return std::nullopt;
  return first_loss + " (segments lost: " + std::to_string(losses) + " of " +
         std::to_string(survey.segments) + ")";
}

}  // namespace

Survey encode_stream(Source& input, const Code& code, const Identity& identity,
                     const FragmentSink& write, Observer& observer) {
  const FragmentCodec codec(code, Checksum::kCrc32, kArchiveHostVersion);
  const size_t full = identity.segment_size;
  const Buffers fragments(code.n(), identity.stride(), kHeaderSize);
  // One byte more tells whether another segment follows, which a pipe cannot say in advance.
  const Buffers buffer(1, full + 1, 0);
  uint8_t* const object = buffer[0];

  size_t held = 0;
  for (uint64_t segment = 0; segment < kMaxSegments; ++segment) {
    held += input.read({object + held, full + 1 - held});
    const bool last = held <= full;
    const size_t size = std::min(held, full);
    codec.encode({object, size}, fragments.pointers(), identity.label(segment, last));
    for (int index : code.all()) write(index, {fragments[index], codec.fragment_size(size)});
    observer.progress(Pass::kEncoding, segment * full + size, input.size());
    if (last) return {identity, segment + 1, size};
    object[0] = object[full];
    held = 1;
  }
  throw Failure(Cause::kRefused, "the object has over 2^32 segments; raise --segment-size");
}

Decoded::Decoded(Reader& reader) : reader_(reader) {
  if (!reader.survey().last_size) throw Failure(Cause::kLost, explain_missing_end(reader.survey()));
}

size_t Decoded::read(std::span<uint8_t> buffer) {
  size_t done = 0;
  while (done < buffer.size() && !(rest_.empty() && next_segment_ == reader_.survey().segments)) {
    if (rest_.empty()) {
      reader_.seek(next_segment_++);
      const Reader::Bytes bytes = reader_.decode(Use::kToReplaceFiles);
      if (!bytes) throw Failure(Cause::kLost, reader_.explain_loss());
      rest_ = *bytes;
    }
    const size_t size = std::min(rest_.size(), buffer.size() - done);
    std::copy_n(rest_.begin(), size, buffer.begin() + done);
    rest_ = rest_.subspan(size);
    done += size;
  }
  return done;
}

std::optional<std::string> decode_stream(Reader& reader, const File& output, Observer& observer) {
  const Survey& survey = reader.survey();
  if (!survey.last_size) return explain_missing_end(survey);
  for (uint64_t segment = 0; segment < survey.segments; ++segment) {
    reader.seek(segment);
    const Reader::Bytes bytes = reader.decode(Use::kToRead);
    if (!bytes) return reader.explain_loss();
    output.write(*bytes);
    report_progress(observer, Pass::kDecoding, survey, segment);
  }
  return std::nullopt;
}

std::optional<std::string> salvage_stream(Reader& reader, const File& output, LostRanges& lost,
                                          Observer& observer) {
  const Survey& survey = reader.survey();
  std::vector<uint8_t> zeros;
  lost = {survey.identity.segment_size, survey.object_size(), survey.last_size.has_value()};
  return count_losses(reader, Pass::kDecoding, observer, [&](uint64_t segment) {
    const Reader::Bytes bytes = reader.decode(Use::kToRead);
    if (!bytes) {
      zeros.resize(survey.size_of(segment));
      lost.add(segment);
    }
    output.write(bytes.value_or(zeros));
    return bytes.has_value();
  });
}

std::optional<std::string> check_stream(Reader& reader, Observer& observer) {
  for (const Member& member : reader.members()) {
    if (member.file) member.file->drop_from_cache();
  }
  return count_losses(reader, Pass::kChecking, observer, [&](uint64_t) { return reader.check(); });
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
