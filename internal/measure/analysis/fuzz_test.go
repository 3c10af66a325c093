package analysis

import (
	"encoding/binary"
	"math"
	"testing"

	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/msgs"
)

// FuzzMessages overwrites eight bytes in every so many messages of a good bag, and wants every output all the same.
func FuzzMessages(f *testing.F) {
	for _, value := range []float64{math.NaN(), math.Inf(-1), 1e308, 1e-5, 0} {
		for _, at := range []uint16{4, 8, 44, 52, 60, 108, 212} {
			f.Add(at, uint8(at), math.Float64bits(value), at%8 == 0)
		}
	}
	f.Fuzz(func(t *testing.T, at uint16, every uint8, value uint64, foreign bool) {
		w := bagtest.NewWriter(t)
		for k := range 300 {
			e, force := robot{}.at(float64(k) / 50)
			header, one := msgs.Header{Stamp: msgs.TimeFromNanos(int64(k+1) * 2e7)}, func(v float64) []float64 { return []float64{v} }
			var m msgs.Message = &msgs.ControllerState{
				Header: header, Mode: msgs.ModeActive, Period: 0.02, JointNames: knee, AxisNames: knee, Position: one(-e), Velocity: one(0), Force: one(force),
				ReferencePosition: one(0), ReferenceVelocity: one(0), ReferenceForce: one(0), Mass: one(1), Damping: one(2), Stiffness: one(3),
			}
			if foreign {
				m = &msgs.JointState{Header: header, Name: knee, Position: one(-e), Effort: one(force)}
			}
			cdr := m.AppendCDR(nil)
			if k%(int(every)+1) == 0 {
				binary.LittleEndian.PutUint64(cdr[int(at)%(len(cdr)-7):], value)
			}
			w.Raw("/topic", m.TypeName(), int64(k), cdr)
		}
		options := recording.Options{}
		if foreign {
			options = aiming(recording.Options{Axes: []string{recording.EffortAxis}}, other)
		}
		result := analyse(t, w.Close(), options)
		if _, err := Page(result).HTML(); err != nil || result.Topics[0].Count != 300 {
			t.Errorf("%v, %+v", err, result.Topics)
		}
	})
}
