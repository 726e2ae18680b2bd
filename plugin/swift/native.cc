// blrc_swift._native: FragmentCodec for Python. _native.pyi documents the interface.

#include <pybind11/pybind11.h>

#include <algorithm>
#include <exception>
#include <map>
#include <memory>
#include <new>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "buffers.h"
#include "code/error.h"
#include "code/select.h"
#include "code/served.h"
#include "fragment/digest.h"
#include "fragment/fragment_codec.h"
#include "fragment/vote.h"
#include "layout/audit.h"
#include "plan/hedge.h"
#include "plan/planner.h"
#include "ring.h"

namespace blrc::python {
namespace {

namespace py = pybind11;

const char* exception_for(Fault fault) {
  switch (fault) {
    case Fault::kInvalidArgument:
      return "ECInvalidParameter";
    case Fault::kUnsupportedShape:
      return "ECBackendNotSupported";
    case Fault::kBadHeader:
      return "ECInvalidFragmentMetadata";
    case Fault::kBadChecksum:
      return "ECBadFragmentChecksum";
    case Fault::kInsufficientFragments:
      return "ECInsufficientFragments";
  }
  return "ECDriverError";
}

void translate(std::exception_ptr thrown) {
  const auto raise = [](const char* name, const char* message) {
    PyErr_SetString(py::module_::import("pyeclib.ec_iface").attr(name).ptr(), message);
  };
  try {
    std::rethrow_exception(std::move(thrown));
  } catch (const Error& error) {
    raise(exception_for(error.fault()), error.what());
  } catch (const std::bad_alloc&) {
    raise("ECOutOfMemory", "out of memory");
  }
}

std::vector<int> to_index_list(const Code& code, py::handle iterable) {
  std::vector<int> indexes;
  for (const py::handle item : items_of(iterable)) {
    const Py_ssize_t index = PyNumber_AsSsize_t(item.ptr(), nullptr);
    if (index < 0 || index >= code.n()) {
      PyErr_Clear();
      throw Error(Fault::kInvalidArgument,
                  std::string(py::repr(item)) + " is no fragment index of " + code.shape().name());
    }
    indexes.push_back(index);
  }
  return indexes;
}

IndexSet to_indexes(const Code& code, py::handle iterable) {
  IndexSet indexes;
  for (int index : to_index_list(code, iterable)) indexes.insert(index);
  return indexes;
}

py::list to_list(const IndexSet& indexes) {
  py::list list;
  for (int index : indexes) list.append(index);
  return list;
}

// The core allows a roomy buffer, but a bytes object is exact: more may be a second fragment.
void require_no_excess(size_t size, size_t expected) {
  if (size == expected) return;
  throw Error(Fault::kBadHeader, "the fragments have " + std::to_string(size) +
                                     " bytes, but their headers say " + std::to_string(expected));
}

std::unique_ptr<FragmentCodec> make_codec(int k, int m, int d, int groups, bool crc) {
  keep_freed_outputs();
  return std::make_unique<FragmentCodec>(select_code({k, m, d, groups}),
                                         crc ? Checksum::kCrc32 : Checksum::kNone);
}

bool some_code_has(int d, int groups) {
  for (int n = 2 * groups; n <= kMaxFragments; ++n) {
    for (int m = std::max(groups, d - 1); m < n; ++m) {
      if (find_code({n - m, m, d, groups})) return true;
    }
  }
  return false;
}

py::object stronger_shape(const FragmentCodec& codec, int d, int groups) {
  const Shape& selected = codec.code().shape();
  const std::optional<Shape> other = stronger_for_free({selected.k, selected.m, d, groups});
  if (!other) return py::none();
  return py::make_tuple(other->d, other->groups);
}

py::list encode(const FragmentCodec& codec, py::handle data) {
  const Input object(data);
  const size_t size = codec.fragment_size(object.size());
  const int n = codec.code().n();
  py::list fragments(n);
  uint8_t* out[kMaxFragments];
  for (int i = 0; i < n; ++i) {
    py::bytes fragment = new_bytes(size);
    out[i] = contents(fragment);
    PyList_SET_ITEM(fragments.ptr(), i, fragment.release().ptr());
  }
  {
    const WithoutGil unlocked(n * size);
    codec.encode({object.data(), object.size()}, out);
  }
  return fragments;
}

py::bytes decode(const FragmentCodec& codec, py::handle payloads) {
  const FragmentInputs inputs(payloads);
  const Fragments fragments = inputs.fragments();
  // Allocating needs the GIL, so it comes first, for the most that the headers can claim.
  const size_t room =
      fragments.size < kHeaderSize ? 0 : codec.code().k() * (fragments.size - kHeaderSize);
  py::bytes object = new_bytes(room);
  uint8_t* const out = contents(object);
  size_t padded = 0;
  size_t size;
  {
    const WithoutGil unlocked(room);
    const auto allocate = [&](size_t bytes) {
      padded = bytes;
      return out;
    };
    size = codec.decode(fragments, /*check_spares=*/true, allocate);
  }
  require_no_excess(fragments.size, kHeaderSize + padded / codec.code().k());
  return shrink(std::move(object), size);
}

py::list reconstruct(const FragmentCodec& codec, py::handle payloads, py::handle indexes) {
  const FragmentInputs inputs(payloads);
  const Fragments fragments = inputs.fragments();
  std::vector<int> wanted = to_index_list(codec.code(), indexes);
  std::sort(wanted.begin(), wanted.end());
  IndexSet distinct;
  std::map<int, py::bytes> made;
  uint8_t* out[kMaxFragments];
  for (int index : wanted) {
    distinct.insert(index);
    out[index] = contents(made[index] = new_bytes(fragments.size));
  }
  if (!wanted.empty()) {
    const WithoutGil unlocked(fragments.size);
    require_no_excess(fragments.size, codec.reconstruct(fragments, distinct, out));
  }
  py::list rebuilt;
  for (int index : wanted) rebuilt.append(made[index]);
  return rebuilt;
}

py::object sources(const FragmentCodec& codec, py::handle available, py::handle wanted) {
  const Code& code = codec.code();
  const std::optional<Plan> plan =
      make_plan(code, to_indexes(code, available), to_indexes(code, wanted));
  if (!plan) return py::none();
  return to_list(plan->reads);
}

py::set determined_by(const FragmentCodec& codec, py::handle indexes) {
  const Code& code = codec.code();
  py::set determined;
  for (int index : code.determined_by(to_indexes(code, indexes))) determined.add(index);
  return determined;
}

bool survives_a_loss(const FragmentCodec& codec, py::handle stored, int copies) {
  const Losses losses(codec.code(), copies);
  const int n = codec.code().n();
  std::vector<int> held(n);
  for (int index : to_index_list(codec.code(), stored)) ++held[index];
  std::vector<int> lost;
  for (int replica = 0; replica < losses.replicas(); ++replica) {
    if (replica / n >= held[replica % n]) lost.push_back(replica);
  }
  return margin_without(losses, lost) == Margin::kOneMore;
}

py::list hedged(const FragmentCodec& codec, py::handle asked, py::handle candidates, int losses) {
  const Code& code = codec.code();
  return to_list(hedge(code, to_indexes(code, asked), to_index_list(code, candidates),
                       std::clamp(losses, 0, kMaxHedge)));
}

// Swift quarantines on ECInvalidFragmentMetadata, so that is kept for damage: an intact fragment
// that some other software can read is ECBackendNotSupported.
Header examine(py::handle object) {
  const Input fragment(object);
  std::optional<Header> header;
  if (fragment.size() >= kHeaderSize) header = read_header(fragment.data());
  if (!header) throw Error(Fault::kBadHeader, kUnreadableHeader);
  try {
    check_header(*header, fragment.size());
  } catch (const Error& error) {
    if (header->backend_id == kBackendId && shape_of(header->code_id)) throw;
    throw Error(Fault::kUnsupportedShape, error.what());
  }
  const WithoutGil unlocked(fragment.size());
  header->checksum_mismatch = payload_intact(*header, fragment.data() + kHeaderSize) ? 0 : 1;
  return *header;
}

py::object commonest(py::handle items) {
  std::vector<Header> headers;
  for (const py::handle item : items_of(items)) headers.push_back(item.cast<Header>());
  const auto stripe = vote_on(headers).winner();
  return stripe ? py::cast(stripe->claim) : py::none();
}

bool is_foreign(const FragmentCodec& codec, py::handle object) {
  const Input piece(object);
  if (piece.size() < kHeaderSize) return false;
  const std::optional<Header> header = read_header(piece.data());
  return header &&
         (header->backend_id != kBackendId || shape_of(header->code_id) != codec.code().shape() ||
          kHeaderSize + header->payload_size != piece.size());
}

py::bytes digest(const FragmentCodec& codec, int index, py::handle object) {
  const Input fragment(object);
  py::bytes result = new_bytes(digest_size(codec.code()));
  write_digest(codec.code(), index, {fragment.data(), fragment.size()}, contents(result));
  return result;
}

py::object wrong_by_digests(const FragmentCodec& codec, py::handle indexes, py::handle joined,
                            size_t fragment_size) {
  const Input digests(joined);
  const std::optional<IndexSet> wrong =
      find_wrong_by_digests(codec.code(), to_index_list(codec.code(), indexes),
                            {digests.data(), digests.size()}, fragment_size);
  if (!wrong) return py::none();
  return to_list(*wrong);
}

py::bytes packed(const Header& header) {
  py::bytes metadata = new_bytes(kMetadataSize);
  write_metadata(header, contents(metadata));
  return metadata;
}

py::list damaged_in_stripe(const FragmentCodec& codec, py::handle packed_headers) {
  std::optional<Header> first;
  py::list damaged;
  for (const py::handle item : items_of(packed_headers)) {
    const Input metadata(item);
    if (metadata.size() != kMetadataSize) {
      throw Error(Fault::kInvalidArgument, "expected what get_metadata returns, unformatted");
    }
    const Header header = read_metadata(metadata.data());
    if (!first) first = header;
    check_in_stripe(header, *first, codec.code(), kHeaderSize + header.payload_size);
    if (header.checksum_mismatch != 0) damaged.append(header.index);
  }
  if (!first) throw Error(Fault::kInvalidArgument, "no metadata was given");
  return damaged;
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  py::register_local_exception_translator(translate);
  module.attr("BACKEND_ID") = kBackendId;
  module.attr("VERSION") = BLRC_VERSION;
  module.def("examine", examine);
  module.def("commonest", commonest);
  module.def("some_code_has", some_code_has);

  py::class_<Header>(module, "Header", py::module_local())
      .def_readonly("index", &Header::index)
      .def_readonly("payload_size", &Header::payload_size)
      .def_readonly("object_size", &Header::object_size)
      .def_readonly("payload_crc", &Header::payload_crc)
      .def_readonly("checksum_mismatch", &Header::checksum_mismatch)
      .def_readonly("code_id", &Header::code_id)
      .def_property_readonly("has_crc",
                             [](const Header& h) { return h.checksum == Checksum::kCrc32; })
      .def("packed", packed)
      .def("same_object", same_object);

  py::class_<FragmentCodec>(module, "Codec", py::module_local())
      .def(py::init(&make_codec))
      .def_property_readonly("name", [](const FragmentCodec& c) { return c.code().shape().name(); })
      .def_property_readonly("d", [](const FragmentCodec& c) { return c.code().shape().d; })
      .def_property_readonly("k", [](const FragmentCodec& c) { return c.code().k(); })
      .def_property_readonly("m", [](const FragmentCodec& c) { return c.code().m(); })
      .def("beside_reed_solomon",
           [](const FragmentCodec& c) { return beside_reed_solomon(c.code().shape()); })
      .def_property_readonly("groups",
                             [](const FragmentCodec& c) { return c.code().shape().groups; })
      .def("group_of",
           [](const FragmentCodec& c, int index) {
             check_index(c.code().shape(), index);
             return to_list(c.code().group_of(index));
           })
      .def_property_readonly("write_quorum",
                             [](const FragmentCodec& c) { return c.code().shape().write_quorum(); })
      .def("fragment_size", &FragmentCodec::fragment_size)
      .def("stronger_for_free", stronger_shape)
      .def("encode", encode)
      .def("decode", decode)
      .def("reconstruct", reconstruct)
      .def("sources", sources)
      .def("determined_by", determined_by)
      .def("survives_a_loss", survives_a_loss)
      .def("hedge", hedged)
      .def("is_foreign", is_foreign)
      .def_property_readonly("digest_size",
                             [](const FragmentCodec& c) { return digest_size(c.code()); })
      .def("digest", digest)
      .def("wrong_by_digests", wrong_by_digests)
      .def("damaged_in_stripe", damaged_in_stripe);

  define_ring(module);
}

}  // namespace blrc::python
