<?xml version="1.0"?>
<package format="3">
  <name>ecc_test_hardware</name>
  <version>0.1.0</version>
  <description>A robot in MuJoCo, as ros2_control hardware for the tests of ecc_control.</description>
  <maintainer email="maintainers@example.org">ecc_control maintainers</maintainer>
  <license>Apache-2.0</license>
  <buildtool_depend>ament_cmake</buildtool_depend>
  <depend>hardware_interface</depend>
  <depend>pluginlib</depend>
  <export>
    <build_type>ament_cmake</build_type>
  </export>
</package>
