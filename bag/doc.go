// Package bag writes and reads rosbag2 recordings with no ROS installation.
//
// [Create] writes a folder of MCAP and metadata, and [Record] does the same for
// a control loop that must never wait for the disk. Neither overwrites anything.
//
// [Read] streams MCAP and sqlite3 bags, split, compressed or cut off by a crash.
// It opens the bag's files for reading only, and adds none beside them.
package bag
