#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>

namespace blrc::archive {

// Hears what a long call is doing. This one ignores it.
class Observer {
 public:
  enum class Pass { kEncoding, kDecoding, kChecking, kRepairing };

  virtual ~Observer() = default;
  // After each segment, with the object's bytes so far. A pipe has no `total`.
  virtual void progress(Pass, uint64_t /*done*/, std::optional<uint64_t> /*total*/) {}
  virtual void waiting_for_lock(const std::filesystem::path& /*folder*/) {}
  // The file system refused with this errno, so nothing keeps another command out.
  virtual void going_without_lock(const std::filesystem::path& /*folder*/, int /*error*/) {}
};

}  // namespace blrc::archive
