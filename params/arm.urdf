<?xml version="1.0"?>
<!-- The demo's arm: seven joints, a wrist sensor that is turned and off the axis, and a tilted tool.
     It describes no real robot. -->
<robot name="ecc_arm">
  <link name="base_link"/>

  <joint name="joint1" type="revolute">
    <parent link="base_link"/>
    <child link="link1"/>
    <origin xyz="0 0 0.15"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" effort="120" velocity="2.5"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link1">
    <inertial>
      <origin xyz="0 0 0.07"/>
      <mass value="3.2"/>
      <inertia ixx="0.014" iyy="0.014" izz="0.008" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint2" type="revolute">
    <parent link="link1"/>
    <child link="link2"/>
    <origin xyz="0 0 0.15"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.1" upper="2.1" effort="120" velocity="2.5"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link2">
    <inertial>
      <origin xyz="0 0.01 0.09"/>
      <mass value="3.0"/>
      <inertia ixx="0.018" iyy="0.018" izz="0.006" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint3" type="revolute">
    <parent link="link2"/>
    <child link="link3"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" effort="80" velocity="2.5"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link3">
    <inertial>
      <origin xyz="0.01 0 0.1"/>
      <mass value="2.4"/>
      <inertia ixx="0.014" iyy="0.014" izz="0.004" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint4" type="revolute">
    <parent link="link3"/>
    <child link="link4"/>
    <origin xyz="0 0 0.2"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.5" upper="2.5" effort="80" velocity="2.5"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link4">
    <inertial>
      <origin xyz="0 -0.01 0.09"/>
      <mass value="2.0"/>
      <inertia ixx="0.011" iyy="0.011" izz="0.003" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint5" type="revolute">
    <parent link="link4"/>
    <child link="link5"/>
    <origin xyz="0 0 0.18"/>
    <axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" effort="30" velocity="3"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link5">
    <inertial>
      <origin xyz="0 0.01 0.09"/>
      <mass value="1.5"/>
      <inertia ixx="0.008" iyy="0.008" izz="0.003" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint6" type="revolute">
    <parent link="link5"/>
    <child link="link6"/>
    <origin xyz="0 0 0.18"/>
    <axis xyz="0 1 0"/>
    <limit lower="-2.1" upper="2.1" effort="30" velocity="3"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link6">
    <inertial>
      <origin xyz="0 0 0.03"/>
      <mass value="1.1"/>
      <inertia ixx="0.004" iyy="0.004" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="joint7" type="revolute">
    <parent link="link6"/>
    <child link="link7"/>
    <origin xyz="0 0 0.08"/>
    <axis xyz="0 0 1"/>
    <limit lower="-3.0" upper="3.0" effort="20" velocity="3"/>
    <dynamics damping="0.1"/>
  </joint>
  <link name="link7">
    <inertial>
      <origin xyz="0 0 0.02"/>
      <mass value="0.5"/>
      <inertia ixx="0.002" iyy="0.002" izz="0.002" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="sensor_mount" type="fixed">
    <parent link="link7"/>
    <child link="sensor"/>
    <origin xyz="0.01 0 0.05" rpy="0 0 0.785398"/>
  </joint>
  <link name="sensor"/>

  <joint name="gripper_mount" type="fixed">
    <parent link="sensor"/>
    <child link="gripper"/>
    <origin xyz="0 0 0.02" rpy="0 0 0"/>
  </joint>
  <link name="gripper">
    <inertial>
      <origin xyz="0.01 -0.005 0.04"/>
      <mass value="0.8"/>
      <inertia ixx="0.0015" iyy="0.0012" izz="0.001" ixy="0" ixz="0" iyz="0"/>
    </inertial>
  </link>

  <joint name="tool_mount" type="fixed">
    <parent link="gripper"/>
    <child link="tool"/>
    <origin xyz="0.02 0 0.1" rpy="0 0.3 -0.785398"/>
  </joint>
  <link name="tool"/>
</robot>
