//go:build dds

package dds

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// settings is what the environment says about the network.
type settings struct {
	domain  uint32
	config  string // Cyclone's XML; later fragments win
	gidSize int    // bytes in the distribution's rmw_dds_common/Gid; zero when unknown
}

// maxDomain is the last domain whose UDP ports exist.
const maxDomain = 232

// tuning keeps multicast for discovery alone. All data then comes through one
// socket and one thread, so a wrench cannot fall behind its joint state.
//
// The send buffer outlasts the packets that Linux holds for hosts that have
// vanished, and Close does its own bounded wait in place of the lingering.
const tuning = `<General><AllowMulticast>spdp</AllowMulticast></General>
<Internal>
  <SocketSendBufferSize max="4 MiB"/>
  <WriterLingerDuration>0 s</WriterLingerDuration>
  <MaxSampleSize>16 MiB</MaxSampleSize>
</Internal>`

// localhost also widens the search that stands in for multicast where loopback has none.
const localhost = `<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>
<Discovery><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex></Discovery>`

// gidSizes lists the distributions that are known. A wrong guess would break
// `ros2 node list` for the whole graph.
var gidSizes = map[string]int{"foxy": 24, "galactic": 24, "humble": 24, "iron": 16, "jazzy": 16, "kilted": 16}

func readSettings(getenv func(string) string) (settings, error) {
	s := settings{gidSize: gidSizes[getenv("ROS_DISTRO")]}
	if text := strings.TrimSpace(getenv("ROS_DOMAIN_ID")); text != "" {
		id, err := strconv.ParseUint(text, 10, 32)
		if err != nil || id > maxDomain {
			return s, fmt.Errorf("ROS_DOMAIN_ID is %q; it must be a whole number from 0 to %d", text, maxDomain)
		}
		s.domain = uint32(id)
	}
	if getenv("ROS_SECURITY_ENABLE") == "true" {
		return s, errors.New("ROS_SECURITY_ENABLE is true, but this build cannot read an SROS 2 keystore and would run unprotected; " +
			"use the colcon build, or unset it and configure DDS Security in CYCLONEDDS_URI")
	}
	local, err := staysLocal(getenv)
	if err != nil {
		return s, err
	}
	s.config = "<CycloneDDS><Domain>" + tuning
	if local {
		s.config += localhost
	}
	s.config += "</Domain></CycloneDDS>," + getenv("CYCLONEDDS_URI")
	return s, nil
}

// staysLocal refuses what it does not understand: a user who meant to stay off
// the network must not end up commanding a robot on it.
func staysLocal(getenv func(string) string) (bool, error) {
	switch value := getenv("ROS_LOCALHOST_ONLY"); value {
	case "1":
		return true, nil
	case "", "0":
	default:
		return false, fmt.Errorf("ROS_LOCALHOST_ONLY is %q; it must be 1 or 0", value)
	}
	switch value := getenv("ROS_AUTOMATIC_DISCOVERY_RANGE"); value {
	case "LOCALHOST":
		return true, nil
	case "", "SUBNET", "SYSTEM_DEFAULT":
		return false, nil
	default:
		return false, fmt.Errorf("ROS_AUTOMATIC_DISCOVERY_RANGE is %q; this transport knows LOCALHOST and SUBNET, and takes other choices from CYCLONEDDS_URI", value)
	}
}
