// ecc_control/Bridge: ties the exchange to ros2_control's interfaces. docs/bridge.md lists its parameters.
#include <algorithm>
#include <controller_interface/controller_interface.hpp>
#include <limits>
#include <memory>
#include <pluginlib/class_list_macros.hpp>
#include <stdexcept>
#include <string>
#include <vector>

#include "exchange.hpp"

namespace ecc_control {
namespace {

using controller_interface::CallbackReturn;
using controller_interface::InterfaceConfiguration;
using Names = std::vector<std::string>;

constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();
constexpr double kDefaultWait = 0.0004;  // s
constexpr std::array<const char*, 6> kWrenchAxes{"force.x", "force.y", "force.z", "torque.x", "torque.y", "torque.z"};

// The first of these serves Jazzy and later, and the second Humble.
template <typename Loan>
auto value_of(const Loan& loan, int /*preferred*/) -> decltype(loan.get_optional().value_or(kMissing)) {
  return loan.get_optional().value_or(kMissing);
}
template <typename Loan>
double value_of(const Loan& loan, long /*otherwise*/) {
  return loan.get_value();
}

template <typename Loan>
bool in_order(const std::vector<Loan>& loans, const Names& names) {
  return std::equal(loans.begin(), loans.end(), names.begin(), names.end(),
                    [](const Loan& loan, const std::string& name) { return loan.get_name() == name; });
}

// Drivers have many names for a joint's torque sensor, so any other interface is the effort.
double& field(JointSample& joint, const std::string& name) {
  if (name == "position") {
    return joint.position;
  }
  return name == "velocity" ? joint.velocity : joint.effort;
}

void check_states(const Names& kinds) {
  const auto count = [&kinds](const char* name) { return std::count(kinds.begin(), kinds.end(), name); };
  const auto others = static_cast<std::ptrdiff_t>(kinds.size()) - count("position") - count("velocity");
  if (count("position") != 1 || count("velocity") > 1 || others > 1) {
    throw std::runtime_error("state_interfaces must name position, and may name velocity and one torque sensor");
  }
}

}  // namespace

class Bridge : public controller_interface::ControllerInterface {
 public:
  CallbackReturn on_init() override {
    return attempt([this] {
      auto_declare<Names>("joints", {});
      auto_declare<Names>("load_joints", {});
      auto_declare<std::string>("interface_name", "effort");
      auto_declare<Names>("state_interfaces", {"position", "velocity"});
      auto_declare<std::string>("sensor_name", "");
      for (const std::string axis : kWrenchAxes) {
        auto_declare<std::string>("interface_names." + axis, "");
      }
      auto_declare<std::string>("frame_id", "");
      auto_declare<double>("max_wait", kDefaultWait);
    });
  }

  CallbackReturn on_configure(const rclcpp_lifecycle::State& /*previous*/) override {
    return attempt([this] { connect(); });
  }

  CallbackReturn on_cleanup(const rclcpp_lifecycle::State& /*previous*/) override {
    exchange_.reset();
    return CallbackReturn::SUCCESS;
  }

  [[nodiscard]] InterfaceConfiguration command_interface_configuration() const override {
    return {controller_interface::interface_configuration_type::INDIVIDUAL, command_names_};
  }

  [[nodiscard]] InterfaceConfiguration state_interface_configuration() const override {
    return {controller_interface::interface_configuration_type::INDIVIDUAL, state_names_};
  }

  CallbackReturn on_activate(const rclcpp_lifecycle::State& /*previous*/) override {
    return attempt([this] {
      if (!in_order(command_interfaces_, command_names_) || !in_order(state_interfaces_, state_names_)) {
        throw std::runtime_error("the controller manager gave other interfaces than were asked for");
      }
      write(at_start_.empty() ? nullptr : &at_start_);
    });
  }

  CallbackReturn on_deactivate(const rclcpp_lifecycle::State& /*previous*/) override {
    write(exchange_->stop());
    return CallbackReturn::SUCCESS;
  }

  controller_interface::return_type update(const rclcpp::Time& time, const rclcpp::Duration& /*period*/) override {
    exchange_->sample().stamp = time.nanoseconds();
    for (std::size_t i = 0; i < destinations_.size(); ++i) {
      *destinations_[i] = value_of(state_interfaces_[i], 0);
    }
    write(exchange_->cycle());
    return controller_interface::return_type::OK;
  }

 private:
  template <typename Action>
  CallbackReturn attempt(const Action& action) {
    try {
      action();
      return CallbackReturn::SUCCESS;
    } catch (const std::exception& problem) {
      RCLCPP_ERROR(get_node()->get_logger(), "%s", problem.what());
      return CallbackReturn::FAILURE;
    }
  }

  rclcpp::Parameter parameter(const std::string& name) { return get_node()->get_parameter(name); }

  // As force_torque_sensor_broadcaster names them; empty for an axis that the sensor lacks.
  Names wrench_interfaces() {
    const std::string sensor = parameter("sensor_name").as_string();
    const std::string prefix = sensor + "/";
    Names names;
    for (const std::string axis : kWrenchAxes) {
      const std::string given = parameter("interface_names." + axis).as_string();
      names.push_back(given.empty() && !sensor.empty() ? prefix + axis : given);
    }
    return names;
  }

  void connect() {
    const Names wrench = wrench_interfaces();
    const Settings settings{get_node()->get_node_base_interface()->get_fully_qualified_name(),
                            parameter("interface_name").as_string(),
                            parameter("joints").as_string_array(),
                            parameter("load_joints").as_string_array(),
                            wrench != Names(wrench.size()),
                            parameter("frame_id").as_string(),
                            parameter("max_wait").as_double()};
    exchange_.reset();  // it holds the socket's name
    auto exchange = std::make_unique<Exchange>(settings, [logger = get_node()->get_logger()](const std::string& text) {
      RCLCPP_INFO(logger, "%s", text.c_str());
    });
    command_names_.clear();
    for (const std::string& joint : settings.joints) {
      command_names_.push_back(joint + "/" + settings.interface);
    }
    // A velocity that an earlier controller left must not stand until the node commands.
    at_start_.assign(settings.interface == "velocity" ? settings.joints.size() : 0, 0.0);
    plan_reading(settings, wrench, exchange->sample());
    exchange_ = std::move(exchange);
  }

  void plan_reading(const Settings& settings, const Names& wrench, Sample& sample) {
    state_names_.clear();
    destinations_.clear();
    Names joints = settings.joints;
    joints.insert(joints.end(), settings.load_joints.begin(), settings.load_joints.end());
    const Names kinds = parameter("state_interfaces").as_string_array();
    check_states(kinds);
    for (std::size_t i = 0; i < joints.size(); ++i) {
      sample.joints[i] = {kMissing, kMissing, kMissing};
      for (const std::string& kind : kinds) {
        state_names_.push_back(joints[i] + "/" + kind);
        destinations_.push_back(&field(sample.joints[i], kind));
      }
    }
    sample.wrench.fill(kMissing);
    for (std::size_t axis = 0; axis < wrench.size(); ++axis) {
      if (!wrench[axis].empty()) {
        state_names_.push_back(wrench[axis]);
        destinations_.push_back(&sample.wrench[axis]);
      }
    }
  }

  void write(const std::vector<double>* command) {
    for (std::size_t i = 0; command != nullptr && i < command_interfaces_.size(); ++i) {
      // From Jazzy on this fails while another thread holds the interface; the next cycle writes again.
      static_cast<void>(command_interfaces_[i].set_value((*command)[i]));
    }
  }

  std::unique_ptr<Exchange> exchange_;
  Names command_names_, state_names_;
  std::vector<double*> destinations_;  // in the exchange's sample, for each state interface
  std::vector<double> at_start_;
};

}  // namespace ecc_control

PLUGINLIB_EXPORT_CLASS(ecc_control::Bridge, controller_interface::ControllerInterface)
