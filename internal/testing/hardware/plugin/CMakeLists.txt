# Only the tests and the benchmarks build this, through package hardware.
cmake_minimum_required(VERSION 3.16)
project(ecc_test_hardware CXX)

find_package(ament_cmake REQUIRED)
find_package(hardware_interface REQUIRED)
find_package(pluginlib REQUIRED)
find_library(MUJOCO mujoco REQUIRED)

set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_library(${PROJECT_NAME} SHARED plant.cpp surroundings.cpp system.cpp)
target_compile_features(${PROJECT_NAME} PRIVATE cxx_std_17)
# Jazzy deprecates the only interface that Humble has.
target_compile_options(${PROJECT_NAME} PRIVATE -Wall -Wextra -Wpedantic -Wshadow -Werror -Wno-deprecated-declarations)
target_link_libraries(${PROJECT_NAME} PRIVATE hardware_interface::hardware_interface pluginlib::pluginlib ${MUJOCO})

pluginlib_export_plugin_description_file(hardware_interface plugin.xml)
install(TARGETS ${PROJECT_NAME} DESTINATION lib)
ament_package()
