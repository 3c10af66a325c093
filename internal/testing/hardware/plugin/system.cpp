// The plant as ros2_control hardware. robot.go, in the folder above, documents and writes its parameters.
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <deque>
#include <fstream>
#include <hardware_interface/system_interface.hpp>
#include <iostream>
#include <optional>
#include <pluginlib/class_list_macros.hpp>
#include <random>
#include <sstream>
#include <thread>
#include <utility>

#include "plant.hpp"

namespace ecc_test_hardware {

using hardware_interface::CallbackReturn;
using hardware_interface::return_type;
using Seconds = std::chrono::duration<double>;

#if __has_include(<hardware_interface/types/hardware_component_interface_params.hpp>)
using InitArgument = hardware_interface::HardwareComponentInterfaceParams;
#else  // Humble
using InitArgument = hardware_interface::HardwareInfo;
#endif

class System : public hardware_interface::SystemInterface {
 public:
  ~System() override {
    if (script_ >= 0) close(script_);
  }

  CallbackReturn on_init(const InitArgument& argument) override {
    if (SystemInterface::on_init(argument) != CallbackReturn::SUCCESS) return CallbackReturn::ERROR;
    try {
      configure();
    } catch (const std::exception& problem) {
      std::cerr << "ecc_test_hardware: " << problem.what() << '\n';
      return CallbackReturn::ERROR;
    }
    return CallbackReturn::SUCCESS;
  }

  std::vector<hardware_interface::StateInterface> export_state_interfaces() override {
    std::vector<hardware_interface::StateInterface> all;
    for (size_t i = 0; i < ports_.size(); i++) {
      all.emplace_back(info_.joints[i].name, "position", &ports_[i].position);
      all.emplace_back(info_.joints[i].name, "velocity", &ports_[i].velocity);
      all.emplace_back(info_.joints[i].name, "effort", &ports_[i].effort);
      all.emplace_back(info_.joints[i].name, "external_effort", &ports_[i].external);
    }
    const auto& sensor = info_.sensors.at(0);
    for (size_t i = 0; i < wrench_.size(); i++) {
      all.emplace_back(sensor.name, sensor.state_interfaces.at(i).name, &wrench_[i]);
    }
    return all;
  }

  std::vector<hardware_interface::CommandInterface> export_command_interfaces() override {
    std::vector<hardware_interface::CommandInterface> all;
    for (size_t i = 0; i < ports_.size(); i++) {
      for (size_t mode = 0; mode < kModes.size(); mode++) {
        all.emplace_back(info_.joints[i].name, kModes[mode], &ports_[i].commands[mode]);
      }
    }
    return all;
  }

  // As the drivers do, it holds its position while no controller runs, and starts an effort controller from zero.
  return_type perform_command_mode_switch(const std::vector<std::string>& start,
                                          const std::vector<std::string>& stop) override {
    if (start.empty() && stop.empty()) return return_type::OK;
    mode_ = kPosition;
    for (size_t mode = 0; mode < kModes.size(); mode++) {
      const std::string name = info_.joints[0].name + "/" + kModes[mode];
      if (std::find(start.begin(), start.end(), name) != start.end()) mode_ = static_cast<Mode>(mode);
    }
    restart();
    return return_type::OK;
  }

  // The robot has a clock of its own: this waits for its next tick, and skips those that the loop has missed.
  return_type read(const rclcpp::Time& /*time*/, const rclcpp::Duration& /*period*/) override {
    follow_script();
    const Seconds period(period_);
    if (!due_ || stepped_) due_ = std::chrono::steady_clock::now();
    std::this_thread::sleep_until(*due_);
    for (const auto now = stepped_ ? *due_ : std::chrono::steady_clock::now(); *due_ <= now; *due_ += period) tick();
    if (stepped_) truth_.flush();
    for (size_t i = 0; i < ports_.size(); i++) {
      const Joint& joint = plant_->joints[i];
      ports_[i].position = joint.position;
      ports_[i].velocity = joint.velocity + velocity_noise_ * noise();
      ports_[i].effort = effort_scale_ * joint.effort;
      ports_[i].external = sensor_sign_ * ports_[i].filtered + kLever * force_noise_ * noise();
    }
    for (size_t i = 0; i < wrench_.size(); i++) {
      wrench_[i] = sensor_sign_ * filtered_[i] + (i < 3 ? 1 : kLever) * force_noise_ * noise();
    }
    read_at_ = std::chrono::steady_clock::now();
    return return_type::OK;
  }

  return_type write(const rclcpp::Time& /*time*/, const rclcpp::Duration& /*period*/) override {
    answer_ = std::chrono::steady_clock::now() - read_at_;
    for (Port& port : ports_) {
      if (std::isfinite(port.commands[mode_])) port.written = port.commands[mode_];
    }
    return return_type::OK;
  }

 private:
  enum Mode { kPosition, kVelocity, kEffort };
  static constexpr std::array<const char*, 3> kModes{"position", "velocity", "effort"};
  static constexpr double kLever = 0.02;  // m; turns the noise of a force into that of a torque

  struct Port {
    double position = 0, velocity = 0, effort = 0, external = 0;
    std::array<double, 3> commands{};
    double written = 0;            // the command that the robot has last been sent
    std::deque<double> under_way;  // one for each tick of the dead time
    double filtered = 0;           // N·m, external
  };

  void configure() {
    const auto& given = info_.hardware_parameters;
    const auto number = [&](const char* name) { return std::stod(given.at(name)); };
    std::vector<Joint> joints;
    for (const auto& described : info_.joints) {
      Joint& joint = joints.emplace_back();
      joint.name = described.name;
      joint.position = std::stod(described.parameters.at("start"));
      joint.rotor_inertia = std::stod(described.parameters.at("rotor_inertia"));
      joint.coulomb = std::stod(described.parameters.at("coulomb"));
      joint.viscous = std::stod(described.parameters.at("viscous"));
      ports_.emplace_back().position = joint.position;
    }
    plant_.emplace(given.at("model"), joints, given.at("tool"), given.at("sensor"),
                   Drive{given.at("carries_weight") == "true", number("bandwidth"), number("damping_ratio")});
    period_ = 1 / number("rate");
    dead_ticks_ = std::stoul(given.at("dead_ticks"));
    stepped_ = given.at("stepped") == "true";
    feed_forward_ = given.at("feed_forward") == "true";
    effort_step_ = number("effort_rate") > 0 ? number("effort_rate") * period_ : HUGE_VAL;
    effort_scale_ = number("effort_scale");
    sensor_sign_ = number("sensor_sign");
    sensor_share_ = number("sensor_bandwidth") > 0 ? -std::expm1(-2 * M_PI * number("sensor_bandwidth") * period_) : 1;
    force_noise_ = number("force_noise");
    velocity_noise_ = number("velocity_noise");
    truth_.open(given.at("truth"), std::ios::binary);
    script_ = open(given.at("script").c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (!truth_ || script_ < 0) throw std::invalid_argument("cannot open the truth or the script");
    restart();
  }

  void restart() {
    for (size_t i = 0; i < ports_.size(); i++) {
      Joint& joint = plant_->joints[i];
      joint.target = joint.position;
      joint.command = 0;
      ports_[i].commands = {joint.position, 0, 0};
      ports_[i].written = ports_[i].commands[mode_];
      ports_[i].under_way.assign(dead_ticks_, ports_[i].written);
    }
  }

  // Takes the lines that have been added to the script: those of Surroundings, and `stall SECONDS`.
  void follow_script() {
    std::array<char, 1024> buffer{};
    unread_.append(buffer.data(), std::max<ssize_t>(0, ::read(script_, buffer.data(), buffer.size())));
    for (size_t end = 0; (end = unread_.find('\n')) != std::string::npos; unread_.erase(0, end + 1)) {
      std::istringstream line(unread_.substr(0, end));
      std::string verb;
      double duration = 0;
      if (line >> verb && verb == "stall" && line >> duration) {
        std::this_thread::sleep_for(Seconds(duration));
      } else {
        plant_->surroundings.obey(verb, line, plant_->time(), plant_->travel);
      }
    }
  }

  void tick() {
    for (size_t i = 0; i < ports_.size(); i++) {
      ports_[i].under_way.push_back(ports_[i].written);
      take(plant_->joints[i], ports_[i].under_way.front());
      ports_[i].under_way.pop_front();
    }
    plant_->advance(period_, mode_ != kEffort);
    for (size_t i = 0; i < filtered_.size(); i++) filtered_[i] += sensor_share_ * (plant_->sensed[i] - filtered_[i]);
    for (size_t i = 0; i < ports_.size(); i++) {
      ports_[i].filtered += sensor_share_ * (plant_->joints[i].external - ports_[i].filtered);
    }
    record();
  }

  void take(Joint& joint, double command) const {
    if (mode_ == kEffort) {
      joint.command += std::clamp(command - joint.command, -effort_step_, effort_step_);
      return;
    }
    const double step = mode_ == kVelocity ? command * period_ : command - joint.target;
    joint.target += step;
    joint.target_velocity = feed_forward_ ? step / period_ : 0;
  }

  // One row of the truth, as truth.go reads it.
  void record() {
    row_ = {plant_->time(), Seconds(std::chrono::system_clock::now().time_since_epoch()).count()};
    for (const Spatial* part : {&plant_->travel, &plant_->twist, &plant_->wrench}) {
      row_.insert(row_.end(), part->begin(), part->end());
    }
    row_.push_back(std::exchange(answer_, {}).count());
    for (size_t i = 0; i < ports_.size(); i++) {
      const Joint& joint = plant_->joints[i];
      row_.insert(row_.end(), {joint.position, joint.velocity, joint.effort, ports_[i].written});
    }
    truth_.write(reinterpret_cast<const char*>(row_.data()),
                 static_cast<std::streamsize>(row_.size() * sizeof(double)));
  }

  double noise() { return normal_(random_); }

  std::optional<Plant> plant_;
  std::vector<Port> ports_;
  Spatial wrench_{}, filtered_{};
  Mode mode_ = kPosition;
  std::optional<std::chrono::time_point<std::chrono::steady_clock, Seconds>> due_;  // of the next tick
  std::chrono::steady_clock::time_point read_at_;
  Seconds answer_{};

  double period_ = 0, effort_step_ = 0, effort_scale_ = 1;
  double sensor_sign_ = 1, sensor_share_ = 1, force_noise_ = 0, velocity_noise_ = 0;
  size_t dead_ticks_ = 0;
  bool feed_forward_ = false, stepped_ = false;
  std::mt19937 random_;
  std::normal_distribution<double> normal_;

  int script_ = -1;
  std::string unread_;
  std::ofstream truth_;
  std::vector<double> row_;
};

}  // namespace ecc_test_hardware

PLUGINLIB_EXPORT_CLASS(ecc_test_hardware::System, hardware_interface::SystemInterface)
