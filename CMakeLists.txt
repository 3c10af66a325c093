cmake_minimum_required(VERSION 3.16)
project(ecc_control)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

# Humble's message generator would look for a Python of its own, and can find a dead pyenv shim.
set(PYTHON_EXECUTABLE "${Python3_EXECUTABLE}" CACHE FILEPATH "The Python of the message generator")
rosidl_generate_interfaces(${PROJECT_NAME} "${PROJECT_SOURCE_DIR}/msgs:msg/ControllerState.msg" DEPENDENCIES std_msgs)

find_program(GO go HINTS /usr/local/go/bin)
if(NOT GO)
  message(FATAL_ERROR "ecc_control needs Go. Install it from https://go.dev/dl and put it on PATH.")
endif()

# rclgo's own cgo flags name /opt/ros/humble. These name the ROS 2 that is sourced, wherever it is.
set(library_dirs "")
add_library(rcl_headers INTERFACE)
foreach(package rcl rcl_action rcutils rmw rmw_implementation rosidl_runtime_c rosidl_typesupport_c)
  find_package(${package} REQUIRED)
  target_link_libraries(rcl_headers INTERFACE ${package}::${package})
  list(APPEND library_dirs "$<TARGET_FILE_DIR:${package}::${package}>")
endforeach()
set(cflags "-O2")
if(rcl_VERSION VERSION_GREATER_EQUAL 9) # Jazzy's
  string(APPEND cflags " -DECC_SINCE_JAZZY \"-I${PROJECT_SOURCE_DIR}/ros/rclgo/compat\"")
endif()
string(APPEND cflags " -I$<JOIN:$<REMOVE_DUPLICATES:$<TARGET_PROPERTY:rcl_headers,INTERFACE_INCLUDE_DIRECTORIES>>, -I>")
set(ldflags "-L$<JOIN:$<REMOVE_DUPLICATES:${library_dirs}>, -L>")

# Sourcing this file lets any go command work in ros/rclgo.
set(go_env "${PROJECT_BINARY_DIR}/go-env.sh")
file(GENERATE OUTPUT "${go_env}" CONTENT "export CGO_ENABLED=1 CGO_CFLAGS='${cflags}' CGO_LDFLAGS='${ldflags}'\n")

# Go knows best what is out of date, so this target always runs, and asks git anew for the commit.
# Go's own record of the commit would fail the build in a checkout that another user owns.
set(program "${PROJECT_BINARY_DIR}/ecc")
set(commit "`test -e ../../.git && git describe --always --dirty --exclude '*' 2>/dev/null`")
set(link "-X github.com/ecc-control/ecc/internal/base/version.commit=${commit}")
add_custom_target(program ALL
  COMMAND sh -c ". \"$0\" && \"$1\" build -buildvcs=false -ldflags \"${link}\" -o \"$2\" ./cmd/ecc" "${go_env}" "${GO}" "${program}"
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}/ros/rclgo"
  COMMENT "Building ecc with Go"
  VERBATIM)
install(PROGRAMS "${program}" DESTINATION lib/${PROJECT_NAME})

# The program takes its role from the name that it is run by.
function(install_link link target)
  set(link "\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${link}")
  install(CODE "
    get_filename_component(folder \"${link}\" DIRECTORY)
    file(MAKE_DIRECTORY \"\${folder}\")
    file(CREATE_LINK \"${target}\" \"${link}\" SYMBOLIC)")
endfunction()
foreach(node ecc_controller ecc_simulator ecc_guard)
  install_link(lib/${PROJECT_NAME}/${node} ecc)
endforeach()
install_link(bin/ecc ../lib/${PROJECT_NAME}/ecc)

install(DIRECTORY launch DESTINATION share/${PROJECT_NAME} FILES_MATCHING PATTERN "*.launch.py" PATTERN "__pycache__" EXCLUDE)
install(DIRECTORY params examples DESTINATION share/${PROJECT_NAME} PATTERN "*.go" EXCLUDE)
ament_python_install_module(launch/ecc_launch.py)

include(bridge/bridge.cmake)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
