#pragma once

#include <cstdint>
#include <vector>

#include "layout.hpp"

namespace ecc_control {

enum class Interface { kEffort, kPosition, kVelocity };

// Who gave the previous cycle's command.
enum class Source { kNobody, kNode, kFallback };

// NaN stands for a value that the robot does not give.
struct JointSample {
  double position, velocity, effort;
};

// What the node wants done when it falls silent. Units are those of a sliding joint.
struct Plan {
  struct Joint {
    double rest;   // N, the effort that carries the joint's load
    double limit;  // N, or m/s for positions and velocities; zero means none
    double rate;   // N/s, or m/s²; zero means none for efforts
    double jerk;   // m/s³
  };

  explicit Plan(std::size_t n) : joints(n), stiffness(n * n), damping(n * n) {}

  // Copies the plan with this serial, and says whether it was whole and usable.
  bool read(const SharedPlan& shared, std::uint64_t serial, Interface interface);

  double period = 0, timeout = 0;  // s
  double reach = 0;                // m
  std::vector<Joint> joints;
  std::vector<double> stiffness, damping;  // N/m and N·s/m, row by row
};

// Recognises an oscillation that does not ring down, by the swings between a signal's turning points.
class Swings {
 public:
  // Takes a share of the effort limit each period, in s.
  bool sustained(double value, double period);

 private:
  double smooth_ = 0, peak_ = 0, extreme_ = 0;  // low-passed; its last turning point; its farthest value since
  double elapsed_ = 0;                          // s since the last turn
  std::array<double, 6> sizes_{};               // of the present run of quick swings, newest first
};

// Commands the robot in the node's place. Efforts follow
//
//   effort = rest + stiffness (anchor - q) - damping q′
//
// with the anchor where the fallback began, slipping so as to stay within reach of q.
// The spring and the damper are halved for as long as they oscillate, as under a delay that nobody has declared.
// Positions and velocities brake to rest within the limits on acceleration and jerk.
// Only the constructor allocates.
class Fallback {
 public:
  Fallback(Interface interface, std::size_t n) : interface_(interface), joints_(n) {}

  // Takes every cycle's sample.
  void observe(const Plan& plan, const std::vector<JointSample>& sample);
  // Takes a command of the node's. An effort that follows the fallback's is eased in at the rate limit.
  void follow(const Plan& plan, const std::vector<double>& previous, Source source, std::vector<double>& next);

  // These turn the previous cycle's command into this one's.
  // Carries on as before: a position keeps its speed, since stopping it dead would be a jump.
  void coast(const Plan& plan, std::vector<double>& command);
  // `first` says that the fallback begins.
  void hold(const Plan& plan, std::vector<double>& command, bool first);
  // The command that the robot may keep for ever.
  void rest(const Plan& plan, std::vector<double>& command) const;

  // Says whether a position or velocity command is still on its way to rest.
  [[nodiscard]] bool moving() const;

 private:
  struct Joint {
    double position = 0, velocity = 0;  // measured, and safe to feed back
    bool located = false;               // the last sample had a position
    double reported = 0;                // m/s, the velocity as the robot gave it
    double repeated = 0;                // s for which the readings have not changed
    double anchor = 0;
    bool anchored = false;
    Swings swings;
    double leftover = 0;                 // N of the step at a handover that the rate limit has not let go
    double speed = 0, acceleration = 0;  // of a position or velocity command
  };

  double ease(const Plan& plan, std::size_t i, double effort);
  void push(const Plan& plan, std::vector<double>& command, bool first);
  void set_share(double share);
  void advance(const Plan& plan, std::size_t i, double& command);

  Interface interface_;
  std::vector<Joint> joints_;
  bool speed_known_ = false;
  double share_ = 1;  // of the plan's spring and damper
};

}  // namespace ecc_control
