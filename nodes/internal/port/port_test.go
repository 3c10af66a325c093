package port

import (
	"testing"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// wire is a node with one publisher, which counts its messages.
type wire struct {
	ros.Node
	subscribers, published int
}

func (w *wire) Advertise(string, string, ros.QoS) (ros.Publisher, error) { return w, nil }
func (w *wire) Subscribers() int                                         { return w.subscribers }
func (w *wire) Heard() bool                                              { return w.subscribers > 0 }

func (w *wire) Publish([]byte) error {
	w.published++
	return nil
}

func TestOnlyAMessageThatNothingWouldGetIsLeftOut(t *testing.T) {
	latched := map[string]string{config.QoSPrefix + "/topic.publisher.durability": "transient_local"}
	for name, c := range map[string]struct {
		subscribers int
		overrides   map[string]string
		records     bool
		want        int
	}{
		"unheard":    {},
		"subscribed": {subscribers: 1, want: 1},
		"latched":    {overrides: latched, want: 1},
		"recorded":   {records: true, want: 1},
	} {
		w, recorded := &wire{subscribers: c.subscribers}, false
		p := New(w, "node", ros.Args{}, &config.Process{QoS: c.overrides})
		if c.records {
			p.Tap = func(string, string, []byte) { recorded = true }
		}
		if p.Sender("topic", &msgs.String{}, Reliable).Send(); w.published != c.want || recorded != c.records {
			t.Errorf("%s: %d published and recorded is %v, want %d and %v", name, w.published, recorded, c.want, c.records)
		}
	}
}
