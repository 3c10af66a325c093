// Package released_test opens what earlier releases wrote. The files in testdata are never regenerated.
package released_test

import (
	"bytes"
	"testing"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// readWhole checks that each of a bag's messages reads back, and returns its last state.
func readWhole(t *testing.T, folder string, wantStates int) (state msgs.ControllerState) {
	states := 0
	_, err := bag.Read(t.Context(), folder, func(m bag.Message) error {
		message, known := msgs.New(m.Topic.Type)
		if m.Topic.Type == state.TypeName() {
			message, states = &state, states+1
		}
		if !known || message.UnmarshalCDR(m.CDR) != nil || !bytes.Equal(message.AppendCDR(nil), m.CDR) {
			t.Errorf("a message on %s does not read back", m.Topic.Name)
		}
		return nil
	})
	if err != nil || states != wantStates {
		t.Fatalf("read %d states: %v", states, err)
	}
	return state
}

func load(t *testing.T, file string) *config.Set {
	set, err := config.Load([]ros.ParameterArg{{File: file}})
	if err != nil {
		t.Fatal(err)
	}
	if err := set.ValidateNode(); err != nil {
		t.Error(err)
	}
	return set
}

func TestTheFirstReleasesBagOpensWhole(t *testing.T) {
	state := readWhole(t, "testdata/1/bag", 10)
	if state.Mode != msgs.ModeActive || state.Effort[0] != 5.169171063252222 || state.Force[0] != 4.954739711439099 || state.Stiffness[0] != 100 {
		t.Errorf("the last state is %+v", state)
	}
}

func TestTheFirstReleasesParameterFilesKeepTheirMeaning(t *testing.T) {
	for name, gain := range map[string]float64{"identified": 1000, "tuned": 280} {
		set := load(t, "testdata/1/"+name+".yaml")
		law, plant := set.Controller.Joint(0), set.Plant(0)
		if law.Gains.Velocity != gain || law.Model.Inertia != 2.2999 || plant.Model.Friction.Coulomb != 1.0025 || plant.ForceNoise != 0.1002 {
			t.Errorf("%s: got %+v on %+v", name, law, plant)
		}
	}
}

// It is of an arm that takes positions, and holds its URDF.
func TestTheSecondReleasesBagOpensWhole(t *testing.T) {
	state := readWhole(t, "testdata/2/bag", 90)
	if state.Mode != msgs.ModeActive || len(state.Effort) != 7 || state.Effort[1] != 0.38611547091507786 {
		t.Errorf("the last state is %+v", state)
	}
}

func TestTheSecondReleasesParameterFilesKeepTheirMeaning(t *testing.T) {
	for name, gain := range map[string]float64{"identified": 120, "tuned": 427} {
		c := &load(t, "testdata/2/"+name+".yaml").Controller
		law := c.Joint(0)
		if m := law.Model; law.Gains.Velocity != gain || m.Weight.Cos != 6.5271 || m.Friction.Presliding != 0.00020126 || m.ToolInertia != 0.19989 {
			t.Errorf("%s: got %+v", name, law)
		}
		if c.Measured.GearStiffness.At(0) != 19552 {
			t.Errorf("%s: the survey gave %+v", name, c.Measured)
		}
	}
	if c := load(t, "testdata/2/position.yaml").Controller; c.CommandInterface != config.PositionInterface || c.ServoModel.DeadTime.At(0) != 0.009 {
		t.Errorf("position: got %s and %+v", c.CommandInterface, c.Servo)
	}
	if c := load(t, "testdata/2/bridge.yaml").Controller; c.DelayTicks != 0 || c.Realtime.Priority != 45 {
		t.Errorf("bridge: got %d ticks and %+v", c.DelayTicks, c.Realtime)
	}
}
