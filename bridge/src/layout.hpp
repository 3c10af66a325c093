// The memory that the bridge shares with the node. nodes/internal/bridge/layout_linux.go mirrors
// it: change both together, and raise kVersion.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>

namespace ecc_control {

constexpr int kVersion = 1;
constexpr std::size_t kMaxJoints = 32;  // the loads of soft joints included
constexpr std::size_t kRing = 64;       // cycles; more than the longest delay

// Either process may stop or die at any instruction, so every field is atomic and there is no lock.
// A record's first field is its tag: zero while it is written, and then the cycle that it is for.
using Count = std::atomic<std::uint64_t>;
using Number = std::atomic<double>;
using Bell = std::atomic<std::uint32_t>;  // a futex
static_assert(Count::is_always_lock_free && Number::is_always_lock_free);

struct SharedSample {
  Count cycle;
  std::atomic<std::int64_t> stamp;  // ns
  std::atomic<std::int64_t> cpu;    // on which the robot's loop runs
  Count holding;                    // 1 if the previous cycle's command was the fallback's
  Count braked;                     // cycles in which the fallback has braked a position or velocity
  Count late;                       // cycles whose answer did not come in time
  Count waited;                     // ns from the previous sample until its cycle's command was known
  std::array<Number, 6> wrench;
  struct Joint {
    Number position, velocity, effort;
    Number command;  // the previous cycle's
  };
  std::array<Joint, kMaxJoints> joints;
};

struct SharedCommand {
  Count due;     // the only cycle in which it may act
  Count braked;  // its sample's
  std::array<Number, kMaxJoints> values;
};

struct SharedPlan {
  Count serial;
  Number period, timeout;  // s
  Number reach;            // m
  struct Joint {
    Number rest, limit, rate, jerk;
  };
  std::array<Joint, kMaxJoints> joints;
  std::array<Number, kMaxJoints * kMaxJoints> stiffness, damping;  // n by n, row by row
};

struct Shared {
  Bell sample_bell, answer_bell;
  Count cycle;                                // of the newest sample
  Count answered;                             // the newest sample that the node has dealt with
  Count covered;                              // the cycle in which the answer to that sample is due
  Count plan;                                 // the serial of the newest whole plan
  std::array<SharedSample, kRing> samples;    // by cycle
  std::array<SharedCommand, kRing> commands;  // by due cycle
  std::array<SharedPlan, 2> plans;            // by serial
};

}  // namespace ecc_control
