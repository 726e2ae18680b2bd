#pragma once

#include <pybind11/pybind11.h>

namespace blrc::python {

// Adds Ring and Counts: src/layout over the table of a Swift ring.
void define_ring(pybind11::module_& module);

}  // namespace blrc::python
