#pragma once

#include <cstdint>
#include <iosfwd>
#include <string>

#include "buffer.h"

// The calls of Ceph's CRUSH map that its programs export. Its layout stays Ceph's own.
class CrushWrapper {
 public:
  CrushWrapper() = delete;

  // Returns the new rule's id, or a negative errno.
  int add_simple_rule(std::string name, std::string root, std::string failure_domain,
#if BLRC_CEPH_RELEASE >= 19
                      int domain_count,
#endif
                      std::string device_class, std::string mode, int pool_type,
                      std::ostream* messages);

  void encode(ceph::bufferlist& encoded, uint64_t features) const;
  void decode(ceph::bufferlist::const_iterator& encoded);
};
