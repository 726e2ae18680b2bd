#include "fit.h"

#include <cxxabi.h>
#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <span>
#include <stdexcept>
#include <vector>

namespace blrc {
namespace {

#include "calls.inc"

// "name(parameters) const", which is the same in each class that overrides the call.
std::string call_named(const char* symbol) {
  const std::unique_ptr<char, void (*)(void*)> demangled(
      abi::__cxa_demangle(symbol, nullptr, nullptr, nullptr), std::free);
  if (!demangled) return "nameless";
  const std::string whole = demangled.get();
  const std::string call = whole.substr(whole.rfind(':', whole.find_first_of("[(")) + 1);
  return call.starts_with('~') ? "the destructor" : call;
}

void* exported(void* library, const std::string& symbol) {
  void* address = dlsym(library, symbol.c_str());
  if (address == nullptr) throw std::runtime_error("Ceph's own plugin lacks " + symbol);
  return address;
}

std::vector<std::string> calls_in(void* table) {
  Dl_info found{};
  void* symbol = nullptr;
  if (dladdr1(table, &found, &symbol, RTLD_DL_SYMENT) == 0 || symbol == nullptr) return {};
  const size_t slots = static_cast<ElfW(Sym)*>(symbol)->st_size / sizeof(void*);
  std::vector<std::string> calls;
  for (size_t slot = 2; slot < slots; ++slot) {  // after an offset and the type
    const bool known = dladdr(static_cast<void**>(table)[slot], &found) != 0;
    std::string call = call_named(known ? found.dli_sname : nullptr);
    // Past the interface come Ceph's own helpers, of which the first has a leading underscore.
    if (call.starts_with('_')) break;
    calls.push_back(std::move(call));
  }
  return calls;
}

void compare_calls(std::span<const char* const> declared, const std::vector<std::string>& calls) {
  const auto [ours, theirs] = std::ranges::mismatch(declared, calls, {}, call_named);
  if (ours == declared.end() && theirs == calls.end()) return;
  throw std::runtime_error("call " + std::to_string(theirs - calls.begin()) +
                           " of Ceph's own plugin is " +
                           (theirs == calls.end() ? "nothing" : *theirs) + ", where ours is " +
                           (ours == declared.end() ? "nothing" : call_named(*ours)));
}

}  // namespace

std::string fitting_version(const std::string& path) {
  const std::unique_ptr<void, int (*)(void*)> library(dlopen(path.c_str(), RTLD_NOW), dlclose);
  if (!library) throw std::runtime_error(dlerror());

  std::string version =
      reinterpret_cast<const char* (*)()>(exported(library.get(), "__erasure_code_version"))();
  const std::string release = std::to_string(BLRC_CEPH_RELEASE);
  if (!version.starts_with(release + ".")) {
    throw std::runtime_error("it was built for Ceph " + release + ", and this is " + version);
  }
  compare_calls(kCodeCalls, calls_in(exported(library.get(),
                                              "_ZTV41ErasureCodeJerasureReedSolomonVandermonde")));
  compare_calls(kPluginCalls, calls_in(exported(library.get(), "_ZTV25ErasureCodePluginJerasure")));
  return version;
}

}  // namespace blrc
