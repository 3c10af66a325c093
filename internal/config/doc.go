// Package config is the one schema behind parameter files, --ros-args, the ROS
// parameter services and docs/parameters.md.
//
// Each node has a struct and a table of fields that point into it. A slice in
// one of those structs is replaced, never edited in place, so a plain copy of a
// struct is a safe snapshot.
package config
