// Package ros tests the colcon build with the stock ROS 2 tools. Run it with test/ros/run.
package ros
