//go:build dds

package dds

import (
	"encoding/binary"
	"fmt"
	"path"
	"strings"

	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/internal/distro"
)

// setType spells "pkg/kind/Name" as ROS does on the wire, and announces its hash. kind is msg or srv; an action has both.
func (e *endpoint) setType(d distro.Distro, typeName, kind, suffix string) error {
	parts := strings.Split(typeName, "/")
	if len(parts) != 3 || parts[0] == "" || parts[1] != kind && parts[1] != "action" || parts[2] == "" {
		return fmt.Errorf("the type %q is not written as package/%s/Name", typeName, kind)
	}
	e.typeName = parts[0] + "::" + parts[1] + "::dds_::" + parts[2] + suffix + "_"
	if hash := d.TypeHash(typeName + suffix); hash != "" {
		e.userData += "typehash=" + hash + ";"
	}
	return nil
}

// topicPrefix turns a fully qualified ROS topic into a DDS one.
const topicPrefix = "rt"

// discoveryInfo is the topic on which ROS tools learn which node owns which endpoint.
var discoveryInfo = endpoint{
	topic:    "ros_discovery_info",
	typeName: "rmw_dds_common::msg::dds_::ParticipantEntitiesInfo_",
	qos:      ros.QoS{Reliable: true, TransientLocal: true, Depth: 1},
	userData: "typehash=" + distro.DiscoveryHash + ";",
}

// entitiesInfo is rmw_dds_common/ParticipantEntitiesInfo for a participant with one node.
type entitiesInfo struct {
	gidSize          int
	participant      guid
	node             string // fully qualified
	readers, writers []guid
}

func (m entitiesInfo) encode() []byte {
	cdr := m.appendGID([]byte{0, 1, 0, 0}, m.participant)
	cdr = appendCount(cdr, 1)
	for _, text := range []string{path.Dir(m.node), path.Base(m.node)} {
		cdr = append(appendCount(cdr, len(text)+1), text+"\x00"...)
	}
	for _, ids := range [][]guid{m.readers, m.writers} {
		cdr = appendCount(cdr, len(ids))
		for _, id := range ids {
			cdr = m.appendGID(cdr, id)
		}
	}
	return cdr
}

func (m entitiesInfo) appendGID(cdr []byte, id guid) []byte {
	return append(append(cdr, id[:]...), make([]byte, m.gidSize-len(id))...)
}

func appendCount(cdr []byte, count int) []byte {
	aligned := append(cdr, make([]byte, -len(cdr)&3)...)
	return binary.LittleEndian.AppendUint32(aligned, uint32(count))
}
