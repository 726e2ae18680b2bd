#pragma once

#include <pybind11/pybind11.h>

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "fragment/stripe.h"

// Python's bytes as the core's inputs and outputs, with no copy. Hold the GIL to make or destroy
// any of these.
namespace blrc::python {

// A bytes-like argument, which can be neither freed nor resized while this lives.
class Input {
 public:
  // Throws Error(kInvalidArgument) for anything but contiguous bytes.
  explicit Input(pybind11::handle object);
  Input(Input&& other) noexcept : view_(other.view_) { other.view_.obj = nullptr; }
  Input& operator=(Input&&) = delete;
  ~Input() { PyBuffer_Release(&view_); }

  const uint8_t* data() const { return static_cast<const uint8_t*>(view_.buf); }
  size_t size() const { return view_.len; }

 private:
  Py_buffer view_;
};

// The items of an iterable argument. Throws Error(kInvalidArgument) if it is none.
pybind11::tuple items_of(pybind11::handle iterable);

// An iterable of fragments. Throws Error unless they are all of one size.
class FragmentInputs {
 public:
  explicit FragmentInputs(pybind11::handle iterable);

  Fragments fragments() const { return {pointers_, inputs_.empty() ? 0 : inputs_[0].size()}; }

 private:
  std::vector<Input> inputs_;
  std::vector<const uint8_t*> pointers_;
};

// A bytes object that is yet to be filled. Both throw std::bad_alloc.
pybind11::bytes new_bytes(size_t size);
pybind11::bytes shrink(pybind11::bytes unshared, size_t size);

inline uint8_t* contents(const pybind11::bytes& bytes) {
  return reinterpret_cast<uint8_t*>(PyBytes_AS_STRING(bytes.ptr()));
}

// Lets other threads run during work on `bytes` bytes, unless that would cost more than the work.
class WithoutGil {
 public:
  explicit WithoutGil(size_t bytes)
      : thread_(bytes >= kWorthReleasing ? PyEval_SaveThread() : nullptr) {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil();

 private:
  static constexpr size_t kWorthReleasing = 16384;

  PyThreadState* thread_;
};

// Stops glibc from handing each call's outputs back to the kernel, only to fault them in again.
void keep_freed_outputs();

}  // namespace blrc::python
