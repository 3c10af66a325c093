//go:build mujoco

// Package mujoco_test runs the controller node against a physics engine that this project did not write.
package mujoco_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/internal/testing/peer"
	"github.com/ecc-control/ecc/robot"
	"github.com/ecc-control/ecc/sim"
)

// engine is the peer in place of the simulator's own physics.
type engine struct {
	peer    *peer.Peer
	n       int
	state   []float64
	pending [][]float64 // commands on their way
}

var (
	meshes  = regexp.MustCompile(`(?s)<visual[ >].*?</visual>|<collision[ >].*?</collision>`)
	opening = regexp.MustCompile(`<robot[ >][^>]*>`)
)

// forMuJoCo drops the meshes, which are not at hand, welds the fingers, and keeps the fixed links apart so that the sensor has a body.
func forMuJoCo(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	armtest.Must(t, err)
	urdf := strings.ReplaceAll(meshes.ReplaceAllString(string(text), ""), `type="prismatic"`, `type="fixed"`)
	urdf = opening.ReplaceAllString(urdf, `$0<mujoco><compiler fusestatic="false"/></mujoco>`)
	path = filepath.Join(t.TempDir(), "arm.urdf")
	armtest.Must(t, os.WriteFile(path, []byte(urdf), 0o600))
	return path
}

func startEngine(t *testing.T, program string, set *config.Set) *engine {
	c, s := &set.Controller, &set.Simulator
	args := []string{forMuJoCo(t, c.RobotDescription), fmt.Sprint(c.Period())}
	for axis := range 6 {
		args = append(args, fmt.Sprint(s.Environment.Stiffness.At(axis)))
	}
	for i, name := range c.Joints {
		args = append(args, name, fmt.Sprint(s.InitialPosition.At(i)), fmt.Sprint(c.Model.Inertia.At(i)))
	}
	e := &engine{peer: peer.Start(t, program, args...), n: len(c.Joints)}
	e.state = e.peer.Read()
	e.pending = slices.Repeat([][]float64{e.Effort()}, set.PlantDelay())
	return e
}

func (e *engine) Joints() (q, v []float64) { return e.state[:e.n], e.state[e.n : 2*e.n] }

func (e *engine) Effort() []float64 { return e.state[2*e.n : 3*e.n] }

func (e *engine) Contact() robot.Spatial { return robot.SpatialOf([6]float64(e.state[3*e.n+6:])) }

func (e *engine) Push(robot.Spatial) { panic("the peer takes no push") }

func (e *engine) Measure() *sim.ArmSample {
	var s sim.ArmSample
	s.Position, s.Velocity = e.Joints()
	s.Wrench = robot.SpatialOf([6]float64(e.state[3*e.n:]))
	return &s
}

func (e *engine) Step(command []float64) {
	e.pending = append(e.pending, slices.Clone(command))
	e.state, e.pending = e.peer.Ask("", e.pending[0]...), e.pending[1:]
}

func TestTheNodeRendersItsImpedanceInMuJoCo(t *testing.T) {
	program := peer.Build(t, "gcc and libmujoco-dev", "gcc", "-O1", "testdata/peer.c", "-lmujoco")
	armtest.Each(t, func(t *testing.T, arm armtest.Robot) {
		trial := func(law string) (*rig.Rig, *rig.ArmMeter) {
			r := arm.Start(t, slices.Concat(armtest.Excited, []string{"law:=" + law, "gravity_compensation.by_robot:=false"})...)
			r.Arm().ArmPhysics = startEngine(t, program, r.Set)
			return r, armtest.Trial(t, r)
		}
		_, pd := trial("pd")
		r, meter := trial("predictive")
		worst, gain := armtest.WorstError(t, r, meter), armtest.LeastGain(pd, meter, 6)
		if t.Logf("worst parameter %.3g%% off, every axis at least %.0f times below pd", 100*worst, gain); !(worst <= 0.05 && gain >= 20) {
			t.Error("want every mass, damping and stiffness within 5%, and 20 times below pd")
		}
	})
}
