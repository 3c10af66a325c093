<library path="ecc_test_hardware">
  <class name="ecc_test_hardware/System" type="ecc_test_hardware::System" base_class_type="hardware_interface::SystemInterface">
    <description>A robot in MuJoCo, with scripted contact and a record of its true motion.</description>
  </class>
</library>
