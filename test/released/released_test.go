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

func TestTheFirstReleasesBagOpensWhole(t *testing.T) {
	var state msgs.ControllerState
	states := 0
	_, err := bag.Read(t.Context(), "testdata/1/bag", func(m bag.Message) error {
		message, known := msgs.New(m.Topic.Type)
		if m.Topic.Type == state.TypeName() {
			message, states = &state, states+1
		}
		if !known || message.UnmarshalCDR(m.CDR) != nil || !bytes.Equal(message.AppendCDR(nil), m.CDR) {
			t.Errorf("a message on %s does not read back", m.Topic.Name)
		}
		return nil
	})
	if err != nil || states != 10 {
		t.Fatalf("read %d states: %v", states, err)
	}
	if state.Mode != msgs.ModeActive || state.Effort[0] != 5.169171063252222 || state.Force[0] != 4.954739711439099 || state.Stiffness[0] != 100 {
		t.Errorf("the last state is %+v", state)
	}
}

func TestTheFirstReleasesParameterFilesKeepTheirMeaning(t *testing.T) {
	for name, gain := range map[string]float64{"identified": 1000, "tuned": 280} {
		set, err := config.Load([]ros.ParameterArg{{File: "testdata/1/" + name + ".yaml"}})
		if err != nil {
			t.Fatal(err)
		}
		if err := set.ValidateNode(); err != nil {
			t.Error(err)
		}
		law, plant := set.Controller.Joint(0), set.Plant(0)
		if law.Gains.Velocity != gain || law.Model.Inertia != 2.2999 || plant.Model.Friction.Coulomb != 1.0025 || plant.ForceNoise != 0.1002 {
			t.Errorf("%s: got %+v on %+v", name, law, plant)
		}
	}
}
