#pragma once

#include <cstddef>
#include <cstdint>
#include <ctime>

// Numbers that a later release may change. Those that are part of the format are in format.h.
namespace blrc::archive {

// Long enough for disks, and short enough for a stripe to stay in the CPU's cache.
inline constexpr uint32_t kDefaultPayloadSize = 64 << 10;

// A write need not move a recent time stamp: the clock is coarse, and a page that is mapped and
// dirty takes writes unseen until the kernel has flushed it, about 30 seconds later. So an input
// that changed this lately is read twice.
inline constexpr time_t kSettlingSeconds = 120;
// Long enough for system calls to cost little beside the hash.
inline constexpr size_t kRereadStep = 256 << 10;

// In a search for headers, one bad sector hides no more than this.
inline constexpr size_t kScanStep = 64 << 10;
// These three bound the time that a folder full of other files can take. A stranger is a file
// without a fragment file's name.
inline constexpr size_t kMaxArchivesFollowed = 8;
inline constexpr uint64_t kScanPerStranger = 4 << 20;  // over two of the longest strides
inline constexpr uint64_t kScanOfAllStrangers = 256 << 20;

// This bounds its memory. Of further strangers, only the first header is looked at.
inline constexpr size_t kMostMembers = 4096;

// Files that were copied together may differ in age by this much, in either order.
inline constexpr double kSameAgeSeconds = 2;

// So that a message about thousands of files fits on a line.
inline constexpr size_t kMostNamesShown = 5;

}  // namespace blrc::archive
