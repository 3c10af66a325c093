package cli

import (
	"context"
	"encoding/json"
	"strings"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/nodes/doctor"
	"github.com/ecc-control/ecc/ros"
)

// doctorNode lets a rig's virtual time pass while it spins.
type doctorNode struct {
	ros.Node
	rig *rig.Rig
}

func (n doctorNode) Spin(ctx context.Context) error {
	n.rig.Bus.AdvanceUntil(time.Minute, func() bool { return ctx.Err() != nil })
	return nil
}

// doctorRun examines a simulator whose sensor has a bias of 4 N.
func doctorRun(t *testing.T, args string) (code int, stdout, stderr string) {
	t.Helper()
	set, err := rig.Load("stiff", "shadow:=true", "sensors.force_noise:=0.05", "sensors.force_bias:=4")
	if err != nil {
		t.Fatal(err)
	}
	r, err := rig.New(set)
	if err != nil {
		t.Fatal(err)
	}
	ctx := withTransport(t.Context(), func(name string, args ros.Args) (ros.Node, error) {
		node, err := r.Bus.Open(name, args)
		return doctorNode{node, r}, err
	})
	var out, errs strings.Builder
	code = Run(ctx, strings.Fields("doctor --listen 0.5s "+args), &out, &errs)
	return code, out.String(), errs.String()
}

func TestDoctorExitCodes(t *testing.T) {
	const file = "--params-file ../../params/stiff.yaml"
	for _, c := range []struct {
		args string
		code int
		want string
	}{
		{"", exitNegative, "error    bias       the force on fx is 4"},
		{"--max-bias 5", exitFine, "/joint_states: 1000 Hz"},
		{file + " -p force.bias:=4", exitFine, "ok       joints     joint\n"},
		{"--ros-args " + file + " -p force.bias:=4", exitFine, "ok       bias"},
		{"--ros-args -r ecc_controller:wrench:=ft -- --max-bias 5", exitNegative, "nothing publishes /ft"},
		{"--node /arm/knee", exitNegative, "nothing publishes /arm/joint_states"},
		{"--help", exitFine, "It never commands"},
		{"robot.yaml", exitBadInput, "--params-file"},
		{"--params-file absent.yaml", exitBadInput, "absent.yaml"},
		{"--pushh", exitBadInput, "ecc doctor --help"},
		{"-p jionts:=[a]", exitBadInput, "joints"},
	} {
		if code, stdout, stderr := doctorRun(t, c.args); code != c.code || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%s: exit %d, want %d and %q in\n%s%s", c.args, code, c.code, c.want, stdout, stderr)
		}
	}
}

func TestDoctorKeepsPromptsOutOfItsJSON(t *testing.T) {
	code, stdout, stderr := doctorRun(t, "--json")
	var report doctor.Report
	if err := json.Unmarshal([]byte(stdout), &report); err != nil || code != exitNegative || report.Errors != 1 {
		t.Errorf("exit %d, error %v, output %s", code, err, stdout)
	}
	if !strings.Contains(stderr, "Leave the robot at rest") {
		t.Errorf("stderr holds %q", stderr)
	}
}
