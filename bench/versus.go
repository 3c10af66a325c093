//go:build dds

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// surveyTime covers the longest survey, in s.
const surveyTime = 185

func (b *bench) jointAgainstAdmittance() error { return b.againstAdmittance(jointScene()) }

func (b *bench) armAgainstAdmittance() error {
	sc, err := armScene()
	if err != nil {
		return err
	}
	return b.againstAdmittance(sc)
}

// againstAdmittance goes on after a contender has failed, so that the others are still reported.
func (b *bench) againstAdmittance(sc *scene) error {
	if why := b.lacks("admittance_controller"); why != "" {
		note("The "+sc.name+" against admittance_controller", why)
		return nil
	}
	folder, err := os.MkdirTemp("", "ecc-bench")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	var problems []error
	score := func(name string, e entry, err error) (share float64) {
		if err == nil {
			share, err = b.score(sc, name, e)
		}
		if err != nil {
			problems = append(problems, fmt.Errorf("%s: %w", name, err))
		}
		return share
	}
	e, err := b.commission(sc, sc.bridged("effort", false, sc.guess), folder)
	score("ours, commanding efforts", e, err)
	for _, feedForward := range []bool{false, true} {
		servo := map[bool]string{false: "a plain servo", true: "a servo with velocity feed-forward"}[feedForward]
		stockError := score("admittance_controller, stock, on "+servo, sc.admittance(stock, feedForward), nil)
		best, err := b.search(sc, feedForward)
		bestError := score(fmt.Sprintf("admittance_controller at its best (%v), on %s", best, servo), sc.admittance(best, feedForward), err)
		if e, err = b.imported(sc, feedForward, folder); err == nil {
			e, err = b.commission(sc, e, folder)
		}
		if ours := score("ours, commanding positions, on "+servo, e, err); ours > 0 && stockError > 0 && bestError > 0 {
			measure := fmt.Sprintf("The %s on %s: the error of admittance_controller over ours", sc.name, servo)
			judge(measure+", stock", fmt.Sprintf("%.1f", stockError/ours), "at least 3", stockError >= 3*ours)
			judge(measure+", at its best", fmt.Sprintf("%.1f", bestError/ours), "above 1", bestError > ours)
		}
	}
	return errors.Join(problems...)
}

// score prints a contender's row, and returns its error under the hand.
func (b *bench) score(sc *scene, name string, e entry) (float64, error) {
	share, err := b.handError(sc, e, judgedPath, 10)
	if err != nil {
		return 0, err
	}
	stiffest, impacts, err := b.climb(sc, e)
	result := fmt.Sprintf("error %.2f%%; stiffest wall %g %s", 100*share, stiffest, sc.unit)
	for _, wall := range []float64{sc.firm, sc.hard} {
		if hit := impacts[wall]; hit.settled {
			result += fmt.Sprintf("; on %g: peak %.3g, ripple %.2g %s", wall, hit.peak, hit.ripple, sc.force)
		} else {
			result += fmt.Sprintf("; on %g: does not settle", wall)
		}
	}
	if err == nil {
		note("The "+sc.name+": "+name, result)
	}
	return share, err
}

// bridged is the product behind its bridge.
func (sc *scene) bridged(commandInterface string, feedForward bool, node []string) entry {
	e := entry{robot: sc.robot, controller: "ecc_control/Bridge", node: node}
	e.robot.Servo.FeedForward = feedForward
	e.parameters = fmt.Sprintf("joints: [%s]\ninterface_name: %s\nsensor_name: ft_sensor\nmax_wait: 60.0", strings.Join(sc.robot.Names(), ", "), commandInterface)
	return e
}

// imported is the product on the position servos: for the arm, with what `ecc import` makes of the stock controller's file.
func (b *bench) imported(sc *scene, feedForward bool, folder string) (entry, error) {
	if len(sc.robot.Joints) == 1 {
		return sc.bridged("position", feedForward, slices.Concat(sc.guess, []string{"-p", "command_interface:=position"})), nil
	}
	theirs, ours := filepath.Join(folder, "controllers.yaml"), filepath.Join(folder, fmt.Sprint("imported-", feedForward, ".yaml"))
	source := sc.admittance(stock, feedForward)
	if err := os.WriteFile(theirs, []byte(source.controllers()), 0o600); err != nil {
		return entry{}, err
	}
	_, err := execute(b.dds.command[0], "import", theirs, "--urdf", "params/arm.urdf", "--out", ours)
	return sc.bridged("position", feedForward, []string{"--params-file", ours, "-p", "robot_description:=params/arm.urdf", "-p", "robot_delay_ticks:=1"}), err
}

// commission takes the manual's path from a first guess: a survey, ecc identify and ecc tune. Nothing is set by hand.
func (b *bench) commission(sc *scene, e entry, parent string) (entry, error) {
	folder, err := os.MkdirTemp(parent, "")
	if err != nil {
		return e, err
	}
	bag, identified, tuned := filepath.Join(folder, "bag"), filepath.Join(folder, "identified.yaml"), filepath.Join(folder, "tuned.yaml")
	guess := e.node
	e.node = slices.Concat(guess, []string{"-p", "reference.source:=survey", "-p", "record:=" + bag})
	s := b.step(e)
	for seconds := 0; seconds < surveyTime && s.err == nil && !strings.Contains(s.node.Output(), "the survey has ended"); seconds++ {
		s.run(1)
	}
	if reason := s.fault(); reason != "" {
		s.err = fmt.Errorf("in the survey, the controller tripped: %s", reason)
	}
	if err := s.end(); err != nil {
		return e, err
	}
	e.node = []string{"--params-file", tuned}
	return e, executeAll(
		slices.Concat([]string{b.dds.command[0], "identify", bag, "--out", identified}, guess),
		[]string{b.dds.command[0], "tune", "--params-file", identified, "--stiffness", fmt.Sprint(sc.hard), "--out", tuned})
}
