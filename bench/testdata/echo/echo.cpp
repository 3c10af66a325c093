// The least that an rclcpp controller can do: answer each joint state with zeros, under the controller's QoS.
#include <rclcpp/rclcpp.hpp>
#include <sensor_msgs/msg/joint_state.hpp>
#include <std_msgs/msg/float64_multi_array.hpp>

int main(int argc, char **argv) {
  rclcpp::init(argc, argv);
  auto node = rclcpp::Node::make_shared("echo");
  auto commands = node->create_publisher<std_msgs::msg::Float64MultiArray>("commands", rclcpp::QoS(1));
  std_msgs::msg::Float64MultiArray command;
  auto states = node->create_subscription<sensor_msgs::msg::JointState>(
      "joint_states", rclcpp::QoS(10).best_effort(), [&](const sensor_msgs::msg::JointState &state) {
        command.data.resize(state.position.size());
        commands->publish(command);
      });
  rclcpp::spin(node);
  rclcpp::shutdown();
}
