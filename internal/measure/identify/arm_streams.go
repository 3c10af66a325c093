package identify

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/measure/regress"
	"github.com/ecc-control/ecc/internal/measure/sensing"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/robot"
)

const (
	binTime      = 0.01   // s over which samples are averaged, which bounds memory whatever their rate
	mostBins     = 60_000 // of a topic: ten minutes
	mostWrenches = 16     // topics
	longestHole  = 0.1    // s that is interpolated across
)

// binned is a signal as means over short times. Entry 0 of each bin is its mean time in s.
type binned struct {
	bins  [][]float64
	start float64 // s, of the last bin
	count float64 // samples in it
}

func (b *binned) add(time float64, values []float64) {
	if len(b.bins) == 0 || time >= b.start+binTime*(1-1e-3) {
		if len(b.bins) == mostBins {
			return
		}
		b.bins, b.start, b.count = append(b.bins, make([]float64, 1+len(values))), time, 0
	} else if time < b.start {
		return
	}
	b.count++
	mean := b.bins[len(b.bins)-1]
	mean[0] += (time - mean[0]) / b.count
	for i, v := range values {
		mean[1+i] += (v - mean[1+i]) / b.count
	}
}

// at interpolates, and returns nil outside the signal or in a hole.
func (b *binned) at(time float64) []float64 {
	i := sort.Search(len(b.bins), func(i int) bool { return b.bins[i][0] > time })
	if i == 0 || i == len(b.bins) || b.bins[i][0]-b.bins[i-1][0] > longestHole {
		return nil
	}
	from, to := b.bins[i-1], b.bins[i]
	step := floats.SubTo(make([]float64, len(to)), to, from)
	return floats.AddScaledTo(step, from, (time-from[0])/step[0], step)[1:]
}

// armStreams holds an arm's joint positions, and the wrench that it applies through its sensor.
type armStreams struct {
	config   *config.Controller
	options  recording.Options
	warnings []string

	joints    *sensing.Joints
	positions binned
	wrenches  map[string]*binned // by topic, for those in the sensor's frame
	wrench    *binned

	firstStamp, firstReceived int64
	jointState                msgs.JointState
	message                   msgs.WrenchStamped
}

func readArm(ctx context.Context, path string, c *config.Controller, o recording.Options) (*armStreams, error) {
	s := &armStreams{config: c, options: o, joints: sensing.NewJoints(c), wrenches: map[string]*binned{}}
	summary, err := recording.Messages(ctx, path, o, func(m bag.Message) error { s.take(m); return nil })
	if err != nil {
		return nil, err
	}
	topics := slices.Sorted(maps.Keys(s.wrenches))
	switch s.warnings = summary.Warnings; {
	case len(s.positions.bins) == 0:
		return nil, fmt.Errorf("the bag has no usable joint states for %s; record joint_states and the wrench", strings.Join(c.Joints, ", "))
	case len(topics) == 0:
		return nil, fmt.Errorf("the bag has no wrench whose frame_id is %s; record it, or correct ft_sensor.frame.id", c.SensorLink())
	case len(topics) > 1:
		return nil, fmt.Errorf("the bag has several wrenches in %s (%s); choose one with --wrench", c.SensorLink(), strings.Join(topics, ", "))
	case len(s.positions.bins) == mostBins:
		s.warnings = append(s.warnings, "only the first ten minutes were used; --from chooses others")
	}
	s.wrench = s.wrenches[topics[0]]
	return s, nil
}

func named(topic, wanted string) bool {
	return wanted == "" || strings.TrimPrefix(topic, "/") == strings.TrimPrefix(wanted, "/")
}

func (s *armStreams) take(m bag.Message) {
	switch topic := m.Topic.Name; {
	case m.Topic.Type == s.jointState.TypeName() && named(topic, s.options.JointStates):
		if s.jointState.UnmarshalCDR(m.CDR) == nil && s.joints.Take(&s.jointState) {
			s.add(&s.positions, s.joints.Stamp, m.Received, s.joints.Position[len(s.joints.Position)-len(s.config.Joints):])
		}
	case m.Topic.Type == s.message.TypeName() && named(topic, s.options.Wrench) && !strings.HasSuffix(topic, "/wrench_reference"):
		if s.message.UnmarshalCDR(m.CDR) != nil || !s.config.IsSensorFrame(s.message.Header.FrameID) {
			return
		}
		if s.wrenches[topic] == nil && len(s.wrenches) < mostWrenches {
			s.wrenches[topic] = &binned{}
		}
		if wrench := sensing.WrenchOf(s.message.Wrench); s.wrenches[topic] != nil && num.Finite(floats.Sum(wrench[:])) {
			floats.Scale(s.config.ForceSign(), wrench[:])
			s.add(s.wrenches[topic], s.message.Header.Stamp.Nanos(), m.Received, wrench[:])
		}
	}
}

// add times a sample by its stamp, or by its arrival where stamps are absent or not to be matched.
func (s *armStreams) add(to *binned, stamp, received int64, values []float64) {
	origin := &s.firstStamp
	if stamp == 0 || !s.config.Force.MatchStamps {
		stamp, origin = received, &s.firstReceived
	}
	if *origin == 0 {
		*origin = stamp
	}
	if time, o := float64(stamp-*origin)/1e9, &s.options; time >= o.From && (o.To == 0 || time <= o.To) {
		to.add(time, values)
	}
}

// eachWindow visits the sensor's motion and reading, smoothed alike.
func (s *armStreams) eachWindow(visit func(sensor *robot.Motion, wrench [6]float64)) {
	m, window := s.config.Mechanism(), regress.NewWindow(binTime, payloadRowTime)
	n, state := m.Size(), m.Model.NewState()
	q, v, a, signal := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, window.Size())
	for bin := 0; bin < len(s.positions.bins); bin += window.Stride {
		samples := s.samples(s.positions.bins[bin][0], window.Size())
		if samples == nil {
			continue
		}
		var wrench [6]float64
		for column := range n + len(wrench) {
			for k := range signal {
				signal[k] = samples[k][column]
			}
			if column < n {
				q[column], v[column], a[column] = window.Value(signal), window.Slope(signal), window.Curvature(signal)
			} else {
				wrench[column-n] = window.Value(signal)
			}
		}
		state.Set(q, v)
		sensor := state.Motion(m.Sensor, a)
		visit(&sensor, wrench)
	}
}

// samples returns positions and wrenches at even times from start, or nil if any is missing.
func (s *armStreams) samples(start float64, count int) (samples [][]float64) {
	for k := range count {
		time := start + float64(k)*binTime
		q, wrench := s.positions.at(time), s.wrench.at(time)
		if q == nil || wrench == nil {
			return nil
		}
		samples = append(samples, append(q, wrench...))
	}
	return samples
}
