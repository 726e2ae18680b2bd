#include "ring.h"

#include <pybind11/stl.h>

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "code/error.h"
#include "fragment/fragment_codec.h"
#include "layout/arranger.h"
#include "layout/audit.h"

namespace blrc::python {
namespace {

namespace py = pybind11;

void require(bool condition, const char* complaint) {
  if (!condition) throw Error(Fault::kInvalidArgument, complaint);
}

// One replica's device for each partition, in Swift's own array.
class Replica {
 public:
  explicit Replica(const py::buffer& array) : view_(array.request(/*writable=*/true)) {
    require(view_.ndim == 1 && view_.strides[0] == view_.itemsize &&
                (view_.itemsize == 2 || view_.itemsize == 4),
            "the ring's device ids are not of 2 or 4 bytes");
  }

  uint32_t get(int64_t partition) const {
    require(partition >= 0 && partition < view_.size, "a partition lacks some of its replicas");
    return view_.itemsize == 2 ? static_cast<const uint16_t*>(view_.ptr)[partition]
                               : static_cast<const uint32_t*>(view_.ptr)[partition];
  }

  // Only after get(), and with a device of this ring.
  void set(int64_t partition, uint32_t device) {
    if (view_.itemsize == 2) {
      static_cast<uint16_t*>(view_.ptr)[partition] = device;
    } else {
      static_cast<uint32_t*>(view_.ptr)[partition] = device;
    }
  }

 private:
  py::buffer_info view_;
};

int copies_in(const Code& code, size_t replicas) {
  require(replicas % code.n() == 0, "the ring's replicas are no multiple of the code's fragments");
  return static_cast<int>(replicas / code.n());
}

class Ring {
 public:
  using Partitions = std::vector<int64_t>;

  Ring(const FragmentCodec& codec, const std::vector<py::buffer>& table,
       std::vector<std::optional<std::array<int, 3>>> sites, int zones, bool repair_first)
      : table_(table.begin(), table.end()),
        site_of_device_(std::move(sites)),
        audit_(codec.code(), copies_in(codec.code(), table.size())),
        arranger_(codec.code(), copies_in(codec.code(), table.size()), {zones, repair_first}) {}

  const Audit::Counts& counts() const { return audit_.counts(); }

  void audit(const Partitions& partitions) {
    for (int64_t partition : partitions) audit_.add(load(partition));
  }

  Partitions unarranged(Partitions partitions) {
    std::erase_if(partitions,
                  [&](int64_t partition) { return arranger_.examine(load(partition)); });
    return partitions;
  }

  std::pair<int64_t, int64_t> arrange(const Partitions& partitions) {
    int64_t swaps = 0;
    int64_t moved = 0;
    for (int64_t partition : partitions) {
      if (arranger_.examine(load(partition))) continue;
      std::vector<int> old_rows = arranger_.arrange();
      for (int row = 0; row < std::ssize(old_rows); ++row) {
        table_[row].set(partition, devices_[old_rows[row]]);
        moved += old_rows[row] != row ? 1 : 0;
      }
      for (int row = 0; row < std::ssize(old_rows); ++row) {
        for (; old_rows[row] != row; ++swaps) std::swap(old_rows[row], old_rows[old_rows[row]]);
      }
    }
    return {swaps, moved};
  }

 private:
  const std::vector<Site>& load(int64_t partition) {
    devices_.clear();
    sites_.clear();
    for (const Replica& replica : table_) {
      const uint32_t device = devices_.emplace_back(replica.get(partition));
      require(device < site_of_device_.size() && site_of_device_[device].has_value(),
              "a partition has a replica on no device; rebalance the ring");
      const auto& [region, zone, server] = *site_of_device_[device];
      sites_.push_back({region, zone, server});
    }
    return sites_;
  }

  std::vector<Replica> table_;
  std::vector<std::optional<std::array<int, 3>>> site_of_device_;
  Audit audit_;
  Arranger arranger_;
  std::vector<uint32_t> devices_;  // of the partition in hand
  std::vector<Site> sites_;
};

}  // namespace

void define_ring(py::module_& module) {
  using Counts = Audit::Counts;
  py::class_<Counts>(module, "Counts", py::module_local())
      .def_readonly("regions", &Counts::regions)
      .def_readonly("zones", &Counts::zones)
      .def_readonly("servers", &Counts::servers)
      .def_readonly("zone_pairs", &Counts::zone_pairs)
      .def_readonly("reads", &Counts::reads)
      .def_readonly("reads_across_zones", &Counts::reads_across_zones)
      .def_readonly("reads_across_regions", &Counts::reads_across_regions);

  py::class_<Ring>(module, "Ring", py::module_local())
      .def(py::init<const FragmentCodec&, const std::vector<py::buffer>&,
                    std::vector<std::optional<std::array<int, 3>>>, int, bool>())
      .def_property_readonly("counts", &Ring::counts)
      .def("audit", &Ring::audit)
      .def("unarranged", &Ring::unarranged)
      .def("arrange", &Ring::arrange);
}

}  // namespace blrc::python
