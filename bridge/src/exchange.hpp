#pragma once

#include <chrono>
#include <string>
#include <vector>

#include "fallback.hpp"
#include "server.hpp"

namespace ecc_control {

struct Settings {
  std::string name;                      // the controller's, fully qualified
  std::string interface;                 // effort, position or velocity
  std::vector<std::string> joints;       // that are commanded
  std::vector<std::string> load_joints;  // that are only read
  bool has_wrench = false;
  std::string frame_id;  // of the wrench
  double max_wait = 0;   // s
};

struct Sample {
  std::int64_t stamp = 0;           // ns
  std::vector<JointSample> joints;  // the commanded ones, and then the loads
  std::array<double, 6> wrench{};   // N and N·m
};

// The robot's side of the bridge, free of ROS: each cycle a sample goes to the node, and a command comes out.
// Only the constructor allocates, and only cycle() waits, for at most max_wait.
class Exchange {
 public:
  // It throws std::runtime_error. `log` is never called from the robot's loop.
  Exchange(const Settings& settings, const Server::Log& log);

  // The caller fills this in before each cycle.
  Sample& sample() { return sample_; }
  // Returns a command for each joint, or null if no node has commanded yet.
  const std::vector<double>* cycle();
  // Forgets the node's commands and plan. Returns what to leave the robot with, or null for what it has.
  const std::vector<double>* stop();

 private:
  void post_sample();
  bool await_answer();
  void take_plan();
  bool take_command();
  void go_on_alone();

  Interface interface_;
  std::chrono::nanoseconds max_wait_;
  Descriptor alarm_;  // a timer that nobody hears; see await_answer
  Sample sample_;
  std::vector<double> command_, incoming_;
  Plan plan_, offered_, scratch_;  // in force; the newest usable one; being read
  Fallback fallback_;

  std::uint64_t cycle_ = kRing;  // zero is the tag of no cycle
  std::uint64_t offered_serial_ = 0, plan_serial_ = 0;
  std::uint64_t commanded_at_ = 0;  // the last cycle with a command of the node's; zero if none
  std::uint64_t braked_ = 0, late_ = 0, waited_ = 0;
  std::int64_t previous_stamp_ = 0;
  bool holding_ = false;
  std::atomic<std::uint64_t> takeovers_{0};
  std::uint64_t takeovers_logged_ = 0;

  Server server_;  // last, since its thread reads the fields above
  Shared& shared_;
};

}  // namespace ecc_control
