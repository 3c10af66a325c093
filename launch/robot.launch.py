"""Run the controller, inactive, and its guard on a real robot."""

from ecc_launch import robot_arguments, robot_nodes, start_on_robot
from launch import LaunchDescription
from launch.actions import OpaqueFunction


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription([
        *robot_arguments(record='false'),
        OpaqueFunction(function=lambda context: start_on_robot(robot_nodes(context))),
    ])
