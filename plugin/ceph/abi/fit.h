#pragma once

#include <string>

namespace blrc {

// Returns the version of Ceph's own jerasure plugin at `path`, if that is of the major release that
// we were built for, and has the virtual calls of interface.h in the same order. Otherwise throws
// std::runtime_error with the first difference. It does not start that plugin, so a daemon may ask.
std::string fitting_version(const std::string& path);

}  // namespace blrc
