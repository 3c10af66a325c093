#pragma once

#include <mujoco/mujoco.h>

#include <memory>
#include <string>
#include <vector>

#include "surroundings.hpp"

namespace ecc_test_hardware {

// For a slide read m for rad and N for N·m.
struct Joint {
  std::string name;
  double rotor_inertia = 0;  // kg·m²
  double coulomb = 0;        // N·m
  double viscous = 0;        // N·m·s/rad

  double position = 0, velocity = 0;
  double effort = 0;    // N·m of the actuator, with what carries the weight
  double external = 0;  // N·m that the surroundings apply

  double command = 0;                      // N·m, followed unless the joint is under its servo
  double target = 0, target_velocity = 0;  // of the servo
};

struct Drive {
  bool carries_weight = false;  // the robot adds its gravity torques to an effort command
  double bandwidth = 0;         // Hz of the position servo
  double damping_ratio = 0;
};

// A robot in MuJoCo. Its servo is of second order, and feels neither friction nor load.
class Plant {
 public:
  // Throws std::invalid_argument if MuJoCo refuses the URDF, or it lacks a name.
  Plant(const std::string& urdf, std::vector<Joint> described, const std::string& tool, const std::string& sensor,
        Drive drive);

  // Runs for a period in s, under the servo or under the effort commands.
  void advance(double period, bool servo);

  [[nodiscard]] double time() const { return data_->time; }

  std::vector<Joint> joints;
  Surroundings surroundings;
  // Of the tool's origin, along the axes that the tool had at the start. The wrench acts on the tool.
  Spatial travel{}, twist{}, wrench{};
  // The same wrench in the sensor's frame.
  Spatial sensed{};

 private:
  [[nodiscard]] int find(mjtObj type, const std::string& name) const;
  void observe();
  void drive_by_servo();
  void drive_by_effort();

  std::unique_ptr<mjModel, decltype(&mj_deleteModel)> model_{nullptr, mj_deleteModel};
  std::unique_ptr<mjData, decltype(&mj_deleteData)> data_{nullptr, mj_deleteData};
  Drive drive_;
  std::ptrdiff_t tool_ = 0, sensor_ = 0;
  std::vector<int> dofs_;
  std::array<double, 3> start_position_{};
  std::array<double, 4> start_quaternion_{};
  std::array<double, 9> start_axes_{};
  std::vector<double> external_, efforts_, accelerations_;  // in MuJoCo's order
};

}  // namespace ecc_test_hardware
