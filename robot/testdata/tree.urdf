<?xml version="1.0"?>
<!-- Everything awkward at once: a tilted mount, skew axes, rotated inertias, a slide,
     mimic joints on and off the chain, a side branch, massless links, and tags to skip. -->
<robot name="tree" xmlns:xacro="http://www.ros.org/wiki/xacro">
  <joint name="wrist" type="continuous">
    <parent link="slider"/><child link="palm"/>
    <origin xyz="0.02 0.1 0.2" rpy="-0.4 0.9 2"/>
    <limit lower="0" upper="0" effort="0" velocity="0"/>
  </joint>
  <link name="palm">
    <inertial><origin xyz="0.03 0 0.04" rpy="1 2 3"/><mass value="0.9"/>
      <inertia ixx="0.004" iyy="0.005" izz="0.003" ixy="0.0004" ixz="-0.0002" iyz="0.0003"/></inertial>
    <visual><geometry><mesh filename="package://nowhere/palm.stl"/></geometry></visual>
  </link>
  <link name="world"/>
  <link name="mount"/>
  <joint name="bolts" type="fixed">
    <parent link="world"/><child link="mount"/><origin xyz="0.3 -0.2 1" rpy="0.5 -0.3 1"/><axis xyz="0 0 0"/>
  </joint>
  <link name="turret">
    <inertial><origin xyz="0.01 0.02 0.1" rpy="0.3 0 -0.7"/><mass value="4"/>
      <inertia ixx="0.05" iyy="0.04" izz="0.02" ixy="0.002" ixz="0.001" iyz="-0.003"/></inertial>
  </link>
  <joint name="swing" type="revolute">
    <parent link="mount"/><child link="turret"/><origin xyz="0 0 0.1"/><axis xyz="0 0 -2"/>
    <limit lower="-2" upper="2.5" effort="80" velocity="2"/><dynamics damping="0.3"/>
  </joint>
  <link name="boom">
    <inertial><origin xyz="0.2 0 0.01" rpy="0 1.2 0"/><mass value="2.5"/>
      <inertia ixx="0.04" iyy="0.041" izz="0.004" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="lift" type="revolute">
    <parent link="turret"/><child link="boom"/><origin xyz="0.05 0 0.2" rpy="0.1 0.2 0.3"/><axis xyz="0.2 1 -0.3"/>
    <limit lower="-2" upper="2" effort="80" velocity="2"/>
  </joint>
  <link name="leveller"/>
  <joint name="level" type="continuous">
    <parent link="boom"/><child link="leveller"/><origin xyz="0.4 0 0"/><axis xyz="0 1 0"/>
    <mimic joint="lift" multiplier="-0.5" offset="0.2"/>
  </joint>
  <link name="slider">
    <inertial><origin xyz="0 0.05 0.1"/><mass value="1.2"/>
      <inertia ixx="0.01" iyy="0.01" izz="0.002" ixy="0" ixz="0" iyz="0.001"/></inertial>
  </link>
  <joint name="reach" type="prismatic">
    <parent link="leveller"/><child link="slider"/><origin xyz="0.1 0 0" rpy="0 0.4 0"/><axis xyz="1 0 1"/>
    <limit lower="-0.1" upper="0.3" effort="200" velocity="0.5"/>
  </joint>
  <link name="weight">
    <inertial><origin xyz="-0.2 0 0"/><mass value="3"/>
      <inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="counter" type="prismatic">
    <parent link="turret"/><child link="weight"/><origin xyz="-0.1 0 0.2"/>
    <limit lower="-1" upper="1" effort="200" velocity="0.5"/><mimic joint="level" multiplier="0.2" offset="-0.05"/>
  </joint>
  <link name="finger">
    <inertial><origin xyz="0 0.01 0.03"/><mass value="0.1"/>
      <inertia ixx="1e-4" iyy="1e-4" izz="2e-5" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="grip" type="prismatic">
    <parent link="palm"/><child link="finger"/><origin xyz="0 0.02 0.08"/><axis xyz="0 1 0"/>
    <limit lower="0" upper="0.04" effort="20" velocity="0.1"/>
  </joint>
  <link name="thumb">
    <inertial><origin xyz="0 -0.01 0.03"/><mass value="0.15"/>
      <inertia ixx="1e-4" iyy="1e-4" izz="2e-5" ixy="0" ixz="0" iyz="0"/></inertial>
  </link>
  <joint name="oppose" type="revolute">
    <parent link="palm"/><child link="thumb"/><origin xyz="0 -0.02 0.08"/>
    <limit lower="0" upper="1" effort="2" velocity="1"/><mimic joint="grip" multiplier="10" offset="0.3"/>
  </joint>
  <link name="tool"/>
  <joint name="flange" type="fixed">
    <parent link="palm"/><child link="tool"/><origin xyz="0.01 0.02 0.15" rpy="0.7 -0.2 0.4"/>
  </joint>
  <gazebo reference="palm"><plugin name="p" filename="$(find nothing)/p.so"/></gazebo>
  <transmission name="t"><joint name="swing"/></transmission>
  <ros2_control name="c" type="system"><joint name="swing"><param name="max">${2*pi}</param></joint></ros2_control>
</robot>
