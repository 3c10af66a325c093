package cli

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/armtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/memory"
)

const armFile = "../../params/arm.yaml"

type armOutput struct{ stdout, stderr string }

// armExpect runs the program, and ends the test unless it exits with code.
func armExpect(t *testing.T, code int, args ...string) armOutput {
	t.Helper()
	var stdout, stderr bytes.Buffer
	if got := Run(t.Context(), args, &stdout, &stderr); got != code {
		t.Fatalf("%v exits with %d, want %d: %s", args, got, code, &stderr)
	}
	return armOutput{stdout.String(), stderr.String()}
}

// spunNode delivers what waits whenever a node spins, as a real transport would.
type spunNode struct {
	ros.Node
	bus *memory.Bus
}

func (n spunNode) Spin(ctx context.Context) error {
	n.bus.AdvanceUntil(4*descriptionReminder, func() bool { return ctx.Err() != nil })
	return nil
}

func TestAnArmsDescriptionComesFromItsTopic(t *testing.T) {
	urdf, err := os.ReadFile(armtest.Own.URDF(t))
	armtest.Must(t, err)
	for text, problem := range map[string]string{string(urdf): "", "<robot><xacro:arm/></robot>": "the URDF on /left/robot_description: line 1: <xacro:arm>"} {
		bus := memory.NewBus()
		publisher, err := bus.Open("robot_state_publisher", ros.Args{})
		armtest.Must(t, err)
		message := msgs.String{Data: text}
		topic, err := publisher.Advertise("/left/robot_description", message.TypeName(), ros.QoS{Reliable: true, TransientLocal: true, Depth: 1})
		armtest.Must(t, err)
		armtest.Must(t, topic.Publish(message.AppendCDR(nil)))

		args, _, err := ros.ParseArgs([]string{"--ros-args", "--params-file", armFile, "-p", "robot_description:=''", "-r", "__ns:=/left"})
		armtest.Must(t, err)
		set, err := config.ReadNode(args.Parameters, config.GuardNode, args.NodeName(config.GuardNode))
		armtest.Must(t, err)
		err = awaitDescription(withTransport(t.Context(), func(name string, args ros.Args) (ros.Node, error) {
			node, err := bus.Open(name, args)
			return spunNode{node, bus}, err
		}), config.GuardNode, args, set)
		if problem == "" {
			armtest.Must(t, errors.Join(err, set.ValidateNode()))
		} else if err == nil || !strings.Contains(err.Error(), problem) {
			t.Errorf("got %v, want %q", err, problem)
		}
	}
}

func TestAnArmsDescriptionMayBeXMLOrBesideTheParameters(t *testing.T) {
	urdf, err := os.ReadFile(armtest.Own.URDF(t))
	armtest.Must(t, err)
	dir := t.TempDir()
	armtest.Must(t, os.WriteFile(filepath.Join(dir, "mine.urdf"), urdf, 0o600))
	for _, value := range []string{"mine.urdf", "|\n      " + strings.ReplaceAll(string(urdf), "\n", "\n      ")} {
		file := filepath.Join(dir, "mine.yaml")
		armtest.Must(t, os.WriteFile(file, []byte("ecc_controller:\n  ros__parameters:\n    robot_description: "+value+"\n"), 0o600))
		_, err := config.Load([]ros.ParameterArg{config.Shipped("arm"), {File: file}})
		armtest.Must(t, err)
	}
}

func TestTheShippedArmsFitTheirURDFs(t *testing.T) {
	for name, urdf := range map[string]string{"ur5": "ur5_robot.urdf", "panda": "panda.urdf", "iiwa": "iiwa14_no_collision.urdf"} {
		set, err := rig.Load(name, "robot_description:="+armtest.Data(t, "urdf", urdf))
		armtest.Must(t, err)
		r, err := rig.New(set)
		armtest.Must(t, err)
		armtest.Run(t, r, 0.1)
	}
}

func TestBadArmParametersAreNamed(t *testing.T) {
	for override, want := range map[string]string{
		"robot_description:=''":             "robot_description is missing",
		"robot_description:=absent.urdf":    "absent.urdf: no such file",
		"robot_description:=package://a/b":  "give the file's path",
		"kinematics.tip:=hand":              `-p kinematics.tip: kinematics.tip: the URDF has no link "hand"`,
		"admittance.mass:=[1, 2, 3]":        "has 3 values for 6 axes",
		"admittance.mass:=0":                "axis x: admittance.mass: must be positive",
		"admittance.space:=joint":           "has 6 values for 7 joints",
		"gains.position:=0":                 "must be positive for an arm",
		"delay_ticks:=11":                   "at most 10 for an arm",
		"force.axis:=fx":                    "does not apply to an arm",
		"gravity_compensation.CoG.pos:=[1]": "takes three values",
		"joint_type:=soft":                  "must be joint for an arm with soft joints",
		"joints:=[joint1, joint2, joint3, joint4, joint5, joint6, tool_mount]": "is fixed",
	} {
		if got := armExpect(t, 2, "check", "--params-file", armFile, "-p", override).stderr; !strings.Contains(got, want) {
			t.Errorf("%s gives %q, want %q", override, got, want)
		}
	}
}

func TestTuneCuresAnArmThatCheckRefuses(t *testing.T) {
	small := []string{"--params-file", armFile, "-p", "joints:=[joint6, joint7]", "-p", "kinematics.base:=link5", "-p", "initial_position:=[0.9, 0]",
		"-p", "limits.effort:=20", "-p", "model.inertia:=0.05", "-p", "admittance.selected_axes:=[false, false, false, false, true, true]"}
	if got := armExpect(t, 1, append([]string{"check", "--law", "ecc", "--delay", "4", "-p", "gains.velocity:=600"}, small...)...); !strings.Contains(got.stderr, "divide gains.velocity") {
		t.Errorf("the refusal names no cure: %+v", got)
	}
	dir := t.TempDir()
	tuned, page := filepath.Join(dir, "tuned.yaml"), filepath.Join(dir, "check.html")
	armExpect(t, 0, append([]string{"tune", "--delay", "4", "--stiffness", "5000", "--out", tuned}, small...)...)
	var result struct {
		Stable   bool
		Stiffest *float64 `json:"max_env_stiffness"`
		Delay    int      `json:"max_delay_ticks"`
	}
	armtest.Must(t, json.Unmarshal([]byte(armExpect(t, 0, "check", "--params-file", tuned, "--json", "--out", page).stdout), &result))
	if !result.Stable || result.Stiffest != nil && *result.Stiffest < 7500 || result.Delay < 4 {
		t.Errorf("the tuned arm gives %+v, want 1.5 times 5000 N/m and 4 ticks", result)
	}
}
