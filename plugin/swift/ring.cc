#include "ring.h"

#include <pybind11/stl.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "code/error.h"
#include "fragment/fragment_codec.h"
#include "layout/audit.h"
#include "layout/step.h"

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

using Partitions = std::vector<int64_t>;
using Table = std::vector<py::buffer>;

struct Changes {
  int64_t swaps = 0;
  int64_t moved = 0;
  Partitions put_off;
  int64_t beyond_bound = 0;
  int64_t stranded = 0;
};

class Ring {
 public:
  Ring(const FragmentCodec& codec, const Table& table,
       std::vector<std::optional<std::array<int, 3>>> sites, int zones, bool repair_first)
      : table_(table.begin(), table.end()),
        site_of_device_(std::move(sites)),
        audit_(codec.code(), copies_in(codec.code(), table.size())),
        stepper_(codec.code(), copies_in(codec.code(), table.size()), {zones, repair_first}) {}

  const Audit::Counts& counts() const { return audit_.counts(); }
  const Changes& changes() const { return changes_; }

  void audit(const Partitions& partitions) {
    for (int64_t partition : partitions) audit_.add(load(partition));
  }

  void audit_outages(const Partitions& partitions) {
    for (int64_t partition : partitions) audit_.add_outages(load(partition));
  }

  std::array<int64_t, 4> margins(const Partitions& partitions, const std::vector<bool>& down) {
    require(down.size() == site_of_device_.size(), "each device must be up or down");
    std::array<int64_t, 4> counts{};
    for (int64_t partition : partitions) {
      load(partition);
      const auto lost = replicas_where([&](int replica) { return down[devices_[replica]]; });
      ++counts[static_cast<size_t>(margin_without(stepper_.losses, lost))];
    }
    return counts;
  }

  Partitions unarranged(Partitions partitions, bool for_safety) {
    Arranger& arranger = for_safety ? stepper_.for_safety : stepper_.for_goal;
    std::erase_if(partitions, [&](int64_t part) { return arranger.examine(load(part)); });
    return partitions;
  }

  void arrange(const Partitions& partitions, bool for_writes) {
    Arranger& arranger = for_writes ? stepper_.for_writes : stepper_.for_goal;
    for (int64_t partition : partitions) {
      if (!arranger.examine(load(partition))) apply(partition, arranger.arrange());
    }
  }

  void step(const Partitions& partitions, const Table& former) {
    require(former.size() == table_.size(), "the former ring has another number of replicas");
    const std::vector<Replica> before(former.begin(), former.end());
    for (int64_t partition : partitions) step_one(partition, before);
  }

 private:
  void step_one(int64_t partition, const std::vector<Replica>& before) {
    const auto had = [&](int replica) { return before[replica].get(partition); };
    Stepper::Move move;
    move.removed = replicas_where([&](int replica) { return !exists(had(replica)); });
    if (move.removed.empty()) move.before = load(partition, before);
    move.after = load(partition);
    move.moving = replicas_where([&](int replica) { return had(replica) != devices_[replica]; });
    const Stepper::Step step = stepper_.step(move);
    if (step.put_off) {
      load(partition, before);
      changes_.put_off.push_back(partition);
    }
    apply(partition, step.old_replicas);
    changes_.beyond_bound += step.beyond_bound ? 1 : 0;
    changes_.stranded += step.stranded ? 1 : 0;
  }

  void apply(int64_t partition, std::vector<int> old_replicas) {
    for (int replica = 0; replica < std::ssize(old_replicas); ++replica) {
      table_[replica].set(partition, devices_[old_replicas[replica]]);
      changes_.moved += old_replicas[replica] != replica ? 1 : 0;
    }
    for (int replica = 0; replica < std::ssize(old_replicas); ++replica) {
      for (; old_replicas[replica] != replica; ++changes_.swaps) {
        std::swap(old_replicas[replica], old_replicas[old_replicas[replica]]);
      }
    }
  }

  template <class Predicate>
  std::vector<int> replicas_where(Predicate holds) const {
    std::vector<int> replicas;
    for (int replica = 0; replica < std::ssize(table_); ++replica) {
      if (holds(replica)) replicas.push_back(replica);
    }
    return replicas;
  }

  bool exists(uint32_t device) const {
    return device < site_of_device_.size() && site_of_device_[device].has_value();
  }

  const std::vector<Site>& load(int64_t partition) { return load(partition, table_); }

  const std::vector<Site>& load(int64_t partition, const std::vector<Replica>& table) {
    devices_.clear();
    sites_.clear();
    for (const Replica& replica : table) {
      const uint32_t device = devices_.emplace_back(replica.get(partition));
      require(exists(device), "a partition has a replica on no device; rebalance the ring");
      const auto& [region, zone, server] = *site_of_device_[device];
      sites_.push_back({region, zone, server});
    }
    return sites_;
  }

  std::vector<Replica> table_;
  std::vector<std::optional<std::array<int, 3>>> site_of_device_;
  Audit audit_;
  Stepper stepper_;
  Changes changes_;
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
      .def_readonly("zones_without_margin", &Counts::zones_without_margin)
      .def_readonly("reads", &Counts::reads)
      .def_readonly("reads_across_zones", &Counts::reads_across_zones)
      .def_readonly("reads_across_regions", &Counts::reads_across_regions);

  py::class_<Changes>(module, "Changes", py::module_local())
      .def_readonly("swaps", &Changes::swaps)
      .def_readonly("moved", &Changes::moved)
      .def_readonly("put_off", &Changes::put_off)
      .def_readonly("beyond_bound", &Changes::beyond_bound)
      .def_readonly("stranded", &Changes::stranded);

  py::class_<Ring>(module, "Ring", py::module_local())
      .def(py::init<const FragmentCodec&, const Table&,
                    std::vector<std::optional<std::array<int, 3>>>, int, bool>())
      .def_property_readonly("counts", &Ring::counts)
      .def("audit", &Ring::audit)
      .def_property_readonly("changes", &Ring::changes)
      .def("audit_outages", &Ring::audit_outages)
      .def("margins", &Ring::margins)
      .def("step", &Ring::step)
      .def("unarranged", &Ring::unarranged, py::arg("partitions"), py::arg("for_safety") = false)
      .def("arrange", &Ring::arrange);
}

}  // namespace blrc::python
