// A program forks while another of its threads is inside a call.

#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <functional>
#include <thread>

#include "backend.h"
#include "stock.h"

namespace blrc::testing {
namespace {

// Whether 20 children all get through `work`, while `busy` encodes in the parent.
bool children_succeed(const Backend& busy, const std::function<bool()>& work) {
  const Bytes object = random_bytes(4 << 20);
  std::atomic<int> calls = 0;
  const std::jthread encoder([&](const std::stop_token& stop) {
    for (; !stop.stop_requested(); ++calls) {
      char** data = nullptr;
      char** parity = nullptr;
      uint64_t length = 0;
      liberasurecode_encode(busy.desc(), pointer(object), object.size(), &data, &parity, &length);
      liberasurecode_encode_cleanup(busy.desc(), data, parity);
    }
  });
  for (int round = 0; round < 20; ++round) {
    for (const int seen = calls; calls == seen;) std::this_thread::yield();
    const pid_t child = fork();
    if (child == 0) {
      alarm(30);  // only a hang waits this long
      _exit(work() ? 0 : 1);
    }
    int status = 0;
    if (waitpid(child, &status, 0) != child || status != 0) return false;
  }
  return true;
}

bool round_trips(const Backend& backend) {
  const Bytes object = random_bytes(5000);
  return backend.decode(pick(backend.encode(object), backend.all_but({0, 1}))).bytes == object;
}

TEST(Fork, AChildUsesAnotherBackendAsItCouldWithoutBlrc) {
  const ec_args args = arguments(10, 5);
  const Backend busy(args, EC_BACKEND_ISA_L_RS_CAUCHY);
  // From 1.8 the host's own lock stops a child from creating, with or without us.
  EXPECT_TRUE(children_succeed(busy, [&] {
    return round_trips(busy) &&
           (host_is_18() || round_trips(Backend(args, EC_BACKEND_ISA_L_RS_CAUCHY)));
  }));
}

TEST(Fork, AChildUsesCreatesAndDestroysOurInstances) {
  const Backend busy(10, 10, CHKSUM_CRC32);
  EXPECT_TRUE(children_succeed(busy, [&] {
    return round_trips(busy) && round_trips(Backend(7, 9)) &&
           liberasurecode_instance_destroy(busy.desc()) == 0;
  }));
}

}  // namespace
}  // namespace blrc::testing
