// Package dds is a ROS 2 transport on Cyclone DDS 0.10 or 11 that needs no ROS
// installation. It is built with the tag `dds` and cgo.
//
// Topics work with every ROS 2 middleware that speaks DDS. Services answer
// clients on Cyclone DDS only, because vendors address replies differently.
//
// Taking and publishing a message allocate no Go memory, and a publisher never
// waits for a subscriber. The environment variables ROS_DOMAIN_ID,
// ROS_LOCALHOST_ONLY, ROS_AUTOMATIC_DISCOVERY_RANGE, ROS_STATIC_PEERS,
// ROS_DISTRO and CYCLONEDDS_URI have their usual meaning.
package dds
