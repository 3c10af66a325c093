<library path="ecc_bridge">
  <class name="ecc_control/Bridge" type="ecc_control::Bridge" base_class_type="controller_interface::ControllerInterface">
    <description>Lets ecc_controller answer within the robot's own cycle, and holds the robot when it does not.</description>
  </class>
</library>
