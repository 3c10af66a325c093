# The ros2_control plugin ecc_control/Bridge. It is left out where ros2_control is not installed.
find_package(controller_interface QUIET)
if(NOT controller_interface_FOUND)
  message(STATUS "ros2_control is not installed, so ecc_control/Bridge is left out")
  return()
endif()
find_package(pluginlib REQUIRED)
find_package(Threads REQUIRED)

add_library(ecc_bridge SHARED bridge/src/controller.cpp bridge/src/exchange.cpp bridge/src/fallback.cpp bridge/src/server.cpp)
target_compile_features(ecc_bridge PRIVATE cxx_std_17)
# A plain colcon build names no build type, and would not optimise.
target_compile_options(ecc_bridge PRIVATE $<$<CONFIG:>:-O2> -Wall -Wextra -Wpedantic -Wshadow -Wconversion)
# Binding every symbol at load keeps the dynamic linker out of the robot's loop.
target_link_options(ecc_bridge PRIVATE LINKER:-z,now)
target_link_libraries(ecc_bridge PRIVATE controller_interface::controller_interface pluginlib::pluginlib Threads::Threads)
install(TARGETS ecc_bridge LIBRARY DESTINATION lib)
pluginlib_export_plugin_description_file(controller_interface bridge/plugins.xml)
