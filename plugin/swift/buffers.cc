#include "buffers.h"

#include <unistd.h>

#include <cstdlib>
#include <new>
#include <string>

#include "code/error.h"

namespace blrc::python {
namespace py = pybind11;
namespace {

[[noreturn]] void refuse(const char* expected, py::handle object) {
  PyErr_Clear();
  throw Error(Fault::kInvalidArgument,
              std::string("expected ") + expected + ", not " + Py_TYPE(object.ptr())->tp_name);
}

py::bytes own(PyObject* bytes) {
  if (bytes == nullptr) {
    PyErr_Clear();
    throw std::bad_alloc();
  }
  return py::reinterpret_steal<py::bytes>(bytes);
}

// For a call of Python's that may wait for the GIL. While Python exits, it ends such a thread by
// unwinding its stack, where our destructors would abort or run without the GIL. So the thread
// sleeps instead, as it does by itself from Python 3.14 on.
template <class Call>
auto or_sleep_at_exit(Call call) {
  try {
    return call();
  } catch (...) {
    for (;;) pause();
  }
}

}  // namespace

WithoutGil::~WithoutGil() {
  if (thread_ != nullptr) or_sleep_at_exit([&] { PyEval_RestoreThread(thread_); });
}

Input::Input(py::handle object) {
  if (PyObject_GetBuffer(object.ptr(), &view_, PyBUF_SIMPLE) != 0) {
    refuse("contiguous bytes", object);
  }
}

py::tuple items_of(py::handle iterable) {
  PyObject* const items = or_sleep_at_exit([&] { return PySequence_Tuple(iterable.ptr()); });
  if (items != nullptr) return py::reinterpret_steal<py::tuple>(items);
  if (PyErr_ExceptionMatches(PyExc_TypeError) == 0) throw py::error_already_set();
  refuse("a list", iterable);
}

FragmentInputs::FragmentInputs(py::handle iterable) {
  const py::tuple items = items_of(iterable);
  inputs_.reserve(items.size());
  pointers_.reserve(items.size());
  for (const py::handle item : items) {
    const Input& input = inputs_.emplace_back(item);
    if (input.size() != inputs_[0].size()) {
      throw Error(Fault::kBadHeader, "the fragments differ in length, " +
                                         std::to_string(inputs_[0].size()) + " and " +
                                         std::to_string(input.size()) +
                                         " bytes: one is truncated or from another object");
    }
    pointers_.push_back(input.data());
  }
}

py::bytes new_bytes(size_t size) { return own(PyBytes_FromStringAndSize(nullptr, size)); }

py::bytes shrink(py::bytes unshared, size_t size) {
  PyObject* bytes = unshared.release().ptr();
  _PyBytes_Resize(&bytes, size);
  return own(bytes);
}

// Page faults cost several times the coding. glibc keeps twice the largest mapped block that it has
// seen freed, so one untouched block is enough; unlike mallopt, it leaves an operator's own
// settings in force.
void keep_freed_outputs() {
  void* volatile block = std::malloc(size_t{8} << 20);
  std::free(block);
}

}  // namespace blrc::python
