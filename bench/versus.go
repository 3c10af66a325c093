//go:build dds

package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// surveyTime covers the longest survey, in s.
const surveyTime = 185

// servos names the position servos, without and with velocity feed-forward.
var servos = [2]string{"a plain servo", "a servo with feed-forward"}

func (b *bench) jointAgainstAdmittance() error { return b.againstAdmittance(jointScene()) }

func (b *bench) armAgainstAdmittance() error {
	sc, err := armScene()
	if err != nil {
		return err
	}
	return b.againstAdmittance(sc)
}

// againstAdmittance goes on after a contender has failed, so that the others are still reported.
func (b *bench) againstAdmittance(sc *scene) (err error) {
	if why := b.lacks("admittance_controller"); why != "" {
		note("The "+sc.name+" against admittance_controller", why)
		return nil
	}
	parent := b.files
	if parent == "" {
		if parent, err = os.MkdirTemp("", "ecc-bench"); err != nil {
			return err
		}
		defer os.RemoveAll(parent)
	}
	var peaks []string
	for _, wall := range sc.walls {
		peaks = append(peaks, fmt.Sprintf("%g: %.3g", wall, sc.idealPeak(wall)))
	}
	note("The "+sc.name+": the target's own peak on each wall, "+sc.force, strings.Join(peaks, "; "))
	var problems []error
	score := func(name string, prepare func(folder string) (entry, error)) (share float64) {
		if !b.only.MatchString(name) {
			return 0
		}
		folder := filepath.Join(parent, sc.name, strings.NewReplacer(", ", "-", " ", "-").Replace(name))
		e, err := entry{}, os.MkdirAll(folder, 0o755)
		if err == nil {
			e, err = prepare(folder)
		}
		if err == nil {
			share, err = b.score(sc, name, e)
		}
		if err != nil {
			note("The "+sc.name+": "+name, "could not run; see the error")
			problems = append(problems, fmt.Errorf("%s: %w", name, err))
		}
		return share
	}
	score("ours, efforts", func(folder string) (entry, error) {
		return b.commission(sc.bridged("effort", false, sc.guess), folder, sc.expected)
	})
	for i, servo := range servos {
		feedForward, best := i == 1, sc.best[i]
		stockError := score("admittance_controller, stock, on "+servo, func(string) (entry, error) { return sc.admittance(stock, feedForward), nil })
		bestError := score("admittance_controller, at its best, on "+servo, func(string) (_ entry, err error) {
			if b.searches {
				best, err = b.search(sc, feedForward)
			}
			note("The "+sc.name+": its best settings on "+servo, best.String())
			return sc.admittance(best, feedForward), err
		})
		score("ours, positions, with no survey, on "+servo, func(folder string) (entry, error) { return b.imported(sc, feedForward, folder) })
		var surveyed entry
		ours := score("ours, positions, surveyed, on "+servo, func(folder string) (_ entry, err error) {
			if surveyed, err = b.imported(sc, feedForward, folder); err == nil {
				surveyed, err = b.commission(surveyed, folder, 0)
			}
			return surveyed, err
		})
		if ours > 0 && sc.ample > 0 {
			score(fmt.Sprintf("ours, positions, surveyed, with limits.acceleration %g, on %s", sc.ample, servo), func(string) (entry, error) {
				surveyed.node = slices.Concat(surveyed.node, []string{"-p", fmt.Sprintf("limits.acceleration:=%.1f", sc.ample)})
				return surveyed, nil
			})
		}
		if ours > 0 && stockError > 0 && bestError > 0 {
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
	impacts, err := b.climb(sc, e)
	if err != nil {
		return 0, err
	}
	stiffest, beyond := 0.0, "no stiffer one was tried"
	var forces []string
	for _, hit := range impacts {
		if hit.settled {
			stiffest, forces = hit.wall, append(forces, fmt.Sprintf("%g: %.3g, %.2g", hit.wall, hit.peak, hit.ripple))
		} else {
			beyond = fmt.Sprintf("on %g: %s", hit.wall, cmp.Or(hit.fault, "it does not settle"))
		}
	}
	note("The "+sc.name+": "+name, fmt.Sprintf("error %.2f%%; stiffest wall %g %s; %s", 100*share, stiffest, sc.unit, beyond))
	note("Its peak and ripple on each wall, "+sc.force, strings.Join(forces, "; "))
	return share, nil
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
	theirs, ours := filepath.Join(folder, "controllers.yaml"), filepath.Join(folder, "imported.yaml")
	source := sc.admittance(stock, feedForward)
	if err := os.WriteFile(theirs, []byte(source.controllers()), 0o600); err != nil {
		return entry{}, err
	}
	err := b.write(ours, "import", theirs, "--urdf", "params/arm.urdf")
	return sc.bridged("position", feedForward, []string{"--params-file", ours, "-p", "robot_description:=params/arm.urdf", "-p", "robot_delay_ticks:=1"}), err
}

// commission takes the manual's path from a first guess: a survey, ecc identify, and ecc tune for a contact in N/m
// unless that is zero. Nothing is set by hand. A step whose result is in the folder is not taken again.
func (b *bench) commission(e entry, folder string, contact float64) (entry, error) {
	bag, identified, tuned := filepath.Join(folder, "bag"), filepath.Join(folder, "identified.yaml"), filepath.Join(folder, "tuned.yaml")
	if missing(bag) {
		if err := b.survey(e, bag); err != nil {
			return e, errors.Join(err, os.RemoveAll(bag))
		}
	}
	guess, goal := e.node, []string{"--stiffness", fmt.Sprint(contact)}
	if e.node = []string{"--params-file", tuned}; contact == 0 {
		goal = []string{"-p", "environment.type:=free"}
	}
	if err := b.write(identified, slices.Concat([]string{"identify", bag}, guess)...); err != nil {
		return e, err
	}
	return e, b.write(tuned, append([]string{"tune", "--params-file", identified}, goal...)...)
}

func (b *bench) survey(e entry, bag string) error {
	e.node = slices.Concat(e.node, []string{"-p", "reference.source:=survey", "-p", "record:=" + bag})
	s := b.step(e)
	for seconds := 0; seconds < surveyTime && s.err == nil && s.fault() == "" && !strings.Contains(s.node.Output(), "the survey has ended"); seconds++ {
		s.run(1)
	}
	if reason := s.fault(); reason != "" {
		s.err = fmt.Errorf("in the survey, the controller tripped: %s", reason)
	}
	return s.end()
}

func missing(path string) bool {
	_, err := os.Stat(path)
	return err != nil
}

// write has an ecc command write a file, unless it is there.
func (b *bench) write(file string, args ...string) error {
	if !missing(file) {
		return nil
	}
	return executeAll(slices.Concat(b.dds.command[:1], args, []string{"--out", file}))
}
