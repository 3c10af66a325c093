//go:build dds

package dds

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/ecc-control/ecc/ros/internal/distro"
)

// settings is what the environment says about the network.
type settings struct {
	domain   uint32
	config   string // Cyclone's XML; later fragments win
	distro   distro.Distro
	warnings []string
}

// maxDomain is the last domain whose UDP ports exist.
const maxDomain = 232

// tuning's send buffer outlasts the packets that Linux holds for hosts that have
// vanished, and Close does its own bounded wait in place of the lingering.
const tuning = `<Internal>
  <SocketSendBufferSize max="4 MiB"/>
  <WriterLingerDuration>0 s</WriterLingerDuration>
  <MaxSampleSize>16 MiB</MaxSampleSize>
</Internal>`

const (
	loopbackOnly = `<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>`
	// Multicast serves discovery at most. All data then comes through one
	// socket and one thread, so a wrench cannot fall behind its joint state.
	multicastDiscovery = `<General><AllowMulticast>spdp</AllowMulticast></General>`
	noMulticast        = `<General><AllowMulticast>false</AllowMulticast></General>`
	// unicastDiscovery listens on, and calls, the ports at which ROS 2 looks for a host's first participants.
	unicastDiscovery = `<Discovery><ParticipantIndex>auto</ParticipantIndex><MaxAutoParticipantIndex>32</MaxAutoParticipantIndex>
<Peers>%s</Peers></Discovery>`
)

// validPeer admits a host's name or address, and nothing that has a meaning in XML.
var validPeer = regexp.MustCompile(`^[\w.:\[\]-]+$`)

func readSettings(getenv func(string) string) (settings, error) {
	name := getenv("ROS_DISTRO")
	s := settings{distro: distro.Named(name)}
	if name != "" && s.distro == distro.Unknown {
		s.warnings = append(s.warnings, fmt.Sprintf("ROS_DISTRO is %q, which is none of %s, so the node stays out of `ros2 node list`",
			name, strings.Join(distro.Names, ", ")))
	}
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
	peers, err := s.staticPeers(getenv)
	if err != nil {
		return s, err
	}
	s.config = "<CycloneDDS><Domain>" + tuning + discovery(local, peers) + "</Domain></CycloneDDS>," + getenv("CYCLONEDDS_URI")
	return s, nil
}

// staticPeers ignores them where ROS 2 does, and then says so.
func (s *settings) staticPeers(getenv func(string) string) ([]string, error) {
	peers := strings.FieldsFunc(getenv("ROS_STATIC_PEERS"), func(r rune) bool { return r == ';' || unicode.IsSpace(r) })
	for _, rule := range [][2]string{{"ROS_LOCALHOST_ONLY", "1"}, {"ROS_AUTOMATIC_DISCOVERY_RANGE", "SYSTEM_DEFAULT"}} {
		if len(peers) > 0 && getenv(rule[0]) == rule[1] {
			s.warnings = append(s.warnings, fmt.Sprintf("ROS_STATIC_PEERS is ignored, because %s is %s", rule[0], rule[1]))
			return nil, nil
		}
	}
	for _, peer := range peers {
		if !validPeer.MatchString(peer) {
			return nil, fmt.Errorf("ROS_STATIC_PEERS holds %q; it must be host names or addresses between semicolons", peer)
		}
	}
	return peers, nil
}

// discovery says where to look for other participants: on this computer or by multicast, and at the peers.
func discovery(local bool, peers []string) string {
	config := multicastDiscovery
	switch {
	case local && len(peers) == 0:
		config, peers = config+loopbackOnly, []string{"127.0.0.1"}
	case local:
		config, peers = noMulticast, append(peers, "127.0.0.1")
	case len(peers) == 0:
		return config
	}
	var list strings.Builder
	for _, peer := range peers {
		fmt.Fprintf(&list, `<Peer address="%s"/>`, peer)
	}
	return config + fmt.Sprintf(unicastDiscovery, list.String())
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
