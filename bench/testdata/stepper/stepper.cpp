// Stands in for ros2_control_node, and runs the real controller manager in simulated time.
// It activates the controller named `contender`, and then runs as many cycles as each line of the pipe `steps` says.
#include <controller_manager/controller_manager.hpp>
#include <fstream>
#include <future>
#include <iostream>
#include <rclcpp/rclcpp.hpp>
#include <type_traits>

namespace {

using Executor = std::shared_ptr<rclcpp::Executor>;

// From Jazzy on, the manager no longer reads the parameter robot_description.
template <typename Manager>
std::shared_ptr<Manager> make_manager(const Executor& executor) {
  if constexpr (std::is_constructible_v<Manager, Executor, std::string, bool>) {
    const auto urdf = rclcpp::Node("description").declare_parameter<std::string>("robot_description");
    return std::make_shared<Manager>(executor, urdf, true);
  } else {
    return std::make_shared<Manager>(executor);
  }
}

int run() {
  using controller_interface::return_type;
  const auto manager = make_manager<controller_manager::ControllerManager>(
      std::make_shared<rclcpp::executors::SingleThreadedExecutor>());
  const auto period = rclcpp::Duration::from_seconds(1.0 / manager->get_update_rate());
  rclcpp::Time now(1, 0, RCL_ROS_TIME);
  const auto advance = [&] {
    now += period;
    return rcl_set_ros_time_override(manager->get_clock()->get_clock_handle(), now.nanoseconds()) == RCL_RET_OK;
  };
  if (!advance() || !manager->load_controller("contender") ||
      manager->configure_controller("contender") != return_type::OK) {
    return 1;
  }
  manager->read(now, period);
  auto switched = std::async(std::launch::async, [&] {
    return manager->switch_controller({"contender"}, {},
                                      controller_manager_msgs::srv::SwitchController::Request::STRICT, true,
                                      rclcpp::Duration(60, 0));
  });
  while (switched.wait_for(std::chrono::milliseconds(5)) != std::future_status::ready && advance()) {
    manager->update(now, period);
  }
  if (switched.get() != return_type::OK) {
    return 1;
  }
  std::cout << "ready to step" << std::endl;
  std::ifstream steps("steps");
  for (int cycles = 0; steps >> cycles;) {
    while (cycles-- > 0 && advance()) {
      manager->read(now, period);
      manager->update(now, period);
      manager->write(now, period);
    }
  }
  return 0;
}

}  // namespace

int main(int argc, char** argv) {
  rclcpp::init(argc, argv, rclcpp::InitOptions(), rclcpp::SignalHandlerOptions::None);
  const int code = run();
  rclcpp::shutdown();
  return code;
}
