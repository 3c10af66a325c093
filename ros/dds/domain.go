//go:build dds

package dds

import (
	"fmt"
	"sync"
)

// domains holds Cyclone's domains, of which a process has one for each id.
var domains = struct {
	sync.Mutex
	open map[uint32]*domain
}{open: map[uint32]*domain{}}

type domain struct {
	entity
	config string
	nodes  int
}

// join creates a participant, and its domain if it is the first.
func join(s settings) (participant entity, err error) {
	domains.Lock()
	defer domains.Unlock()
	d := domains.open[s.domain]
	if d == nil {
		d = &domain{config: s.config}
		if d.entity, err = createDomain(s.domain, s.config); err != nil {
			return 0, fmt.Errorf("cannot join ROS domain %d: %w; check that a network interface is up, and ROS_STATIC_PEERS and CYCLONEDDS_URI if they are set", s.domain, err)
		}
		domains.open[s.domain] = d
	} else if d.config != s.config {
		return 0, fmt.Errorf("ROS domain %d is open in this process with other network settings", s.domain)
	}
	d.nodes++
	if participant, err = createParticipant(s.domain); err != nil {
		release(s.domain)
		return 0, fmt.Errorf("cannot join ROS domain %d: %w", s.domain, err)
	}
	return participant, nil
}

// leave deletes a participant, and its domain if it is the last.
func leave(id uint32, participant entity) {
	participant.remove()
	domains.Lock()
	defer domains.Unlock()
	release(id)
}

func release(id uint32) {
	d := domains.open[id]
	if d.nodes--; d.nodes == 0 {
		d.remove()
		delete(domains.open, id)
	}
}
