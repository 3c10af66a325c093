package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/robot"
)

type modelFlags struct {
	base, tip                                string
	position, velocity, acceleration, effort numberList
	json                                     bool
}

// numberList is a flag of numbers between commas or spaces. It may be in brackets, as ROS 2 prints one.
type numberList []float64

func (l *numberList) Type() string { return "NUMBERS" }

func (l *numberList) String() string { return strings.Trim(fmt.Sprint([]float64(*l)), "[]") }

func (l *numberList) Set(text string) error {
	*l = numberList{}
	for item := range strings.SplitSeq(strings.Trim(text, " []"), ",") {
		words := strings.Fields(item)
		if len(words) == 0 {
			return errors.New("a number is missing; write them as 0,0.5,-1")
		}
		for _, word := range words {
			value, err := strconv.ParseFloat(word, 64)
			if err != nil {
				return fmt.Errorf("%q is not a number; write them in SI units, as 0,0.5,-1", word)
			}
			*l = append(*l, value)
		}
	}
	return nil
}

// modelAnswer holds what ecc model prints. Matrices are lists of rows.
type modelAnswer struct {
	Joints          []string    `json:"joints"`
	Position        [3]float64  `json:"position"`
	Orientation     [4]float64  `json:"orientation"` // x, y, z, w
	MassMatrix      [][]float64 `json:"mass_matrix"`
	Gravity         []float64   `json:"gravity"`
	Jacobian        [][]float64 `json:"jacobian"`
	JacobianRate    [6]float64  `json:"jacobian_rate"`
	Bias            []float64   `json:"bias"`
	InverseDynamics []float64   `json:"inverse_dynamics"`
	ForwardDynamics []float64   `json:"forward_dynamics"` // nil if a joint moves no mass
	Warnings        []string    `json:"warnings,omitempty"`
}

func newModelCommand() *cobra.Command {
	var f modelFlags
	cmd := &cobra.Command{
		Use:   "model URDF --tip LINK [--q Q,...]",
		Short: "Print a robot's kinematics and dynamics",
		Long: `Print the kinematics and dynamics of the joints between the base and the tip, in SI units.

All other joints are held at zero, and their links' mass counts. The Jacobian's rows are
x, y, z, rx, ry, rz: the twist of the tip's origin in the base's axes. Gravity is 9.81 m/s²
along -z of the URDF's root link. Friction is left out. A warning names whatever was
mended or skipped in the file and changes the result.`,
		Example: "  ecc model params/arm.urdf --tip tool --q 0,0.5,0,1.4,0,0.9,0 --json",
		Args:    oneFile("URDF"),
		RunE: func(cmd *cobra.Command, args []string) error {
			answer, err := f.evaluate(args[0])
			if err != nil {
				return err
			}
			printRemarks(cmd.ErrOrStderr(), "warning: ", answer.Warnings)
			if f.json {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(answer)
			}
			return answer.print(cmd.OutOrStdout())
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.tip, "tip", "", "the link at the end of the chain")
	flags.StringVar(&f.base, "base", "", "the link at its start (default: the root)")
	flags.Var(&f.position, "q", "joint positions from the base outwards (default: zeros)")
	flags.Var(&f.velocity, "v", "joint velocities (default: zeros)")
	flags.Var(&f.acceleration, "a", "joint accelerations, for the inverse dynamics (default: zeros)")
	flags.Var(&f.effort, "effort", "joint efforts, for the forward dynamics (default: zeros)")
	flags.BoolVar(&f.json, "json", false, "print JSON")
	cobra.CheckErr(cmd.MarkFlagRequired("tip"))
	return cmd
}

func (f *modelFlags) evaluate(path string) (*modelAnswer, error) {
	description, err := robot.LoadURDF(path)
	if err != nil {
		return nil, err
	}
	joints, err := description.Chain(f.base, f.tip)
	if err != nil {
		return nil, err
	}
	model, err := robot.NewModel(description, robot.Options{Joints: joints, Base: f.base})
	if err != nil {
		return nil, err
	}
	tip, err := model.Frame(f.tip)
	if err != nil {
		return nil, err
	}
	if err := f.complete(joints); err != nil {
		return nil, err
	}
	answer := f.answer(model.NewState(), tip, joints)
	answer.Warnings = model.Warnings()
	return answer, nil
}

// complete checks the lists of values, and fills those that are absent with zeros.
func (f *modelFlags) complete(joints []string) error {
	names := []string{"q", "v", "a", "effort"}
	for i, values := range []*numberList{&f.position, &f.velocity, &f.acceleration, &f.effort} {
		if *values == nil {
			*values = make([]float64, len(joints))
		}
		if len(*values) != len(joints) {
			return fmt.Errorf("--%s has %d values; give one for each of the %d joints %s", names[i], len(*values), len(joints), strings.Join(joints, ", "))
		}
		if slices.ContainsFunc(*values, func(x float64) bool { return !(math.Abs(x) <= 1e9) }) {
			return fmt.Errorf("--%s must hold finite numbers, none beyond 1e9", names[i])
		}
	}
	return nil
}

func (f *modelFlags) answer(state *robot.State, tip robot.Frame, joints []string) *modelAnswer {
	n := len(joints)
	perJoint := func() []float64 { return make([]float64, n) }
	state.Set(f.position, f.velocity)
	motion := state.Motion(tip, nil)
	q := motion.Pose.Rotation.Quaternion()
	a := &modelAnswer{
		Joints: joints, Position: motion.Pose.Position.Array(), Orientation: [4]float64{q.Imag, q.Jmag, q.Kmag, q.Real},
		JacobianRate: motion.Acceleration.Array(), Jacobian: make([][]float64, 6),
		Gravity: perJoint(), Bias: perJoint(), InverseDynamics: perJoint(), ForwardDynamics: perJoint(),
	}
	mass, columns := make([]float64, n*n), make([]robot.Spatial, n)
	state.MassMatrix(mass)
	a.MassMatrix = slices.Collect(slices.Chunk(mass, n))
	state.Jacobian(tip, columns)
	for _, column := range columns {
		for row, value := range column.Array() {
			a.Jacobian[row] = append(a.Jacobian[row], value)
		}
	}
	state.Gravity(a.Gravity)
	state.InverseDynamics(nil, a.Bias)
	state.InverseDynamics(f.acceleration, a.InverseDynamics)
	if !state.ForwardDynamics(f.effort, a.ForwardDynamics) {
		a.ForwardDynamics = nil
	}
	return a
}

func (a *modelAnswer) print(out io.Writer) error {
	fmt.Fprintf(out, "joints: %s\n", strings.Join(a.Joints, ", "))
	table := tabwriter.NewWriter(out, 11, 0, 1, ' ', tabwriter.AlignRight)
	block := func(title string, rows ...[]float64) {
		fmt.Fprintf(table, "\n%s\n", title)
		for _, row := range rows {
			for _, value := range row {
				fmt.Fprintf(table, "%.6f\t", math.Round(value*1e6)/1e6+0) // adding zero drops the sign of -0
			}
			fmt.Fprintln(table)
		}
	}
	block("tip position (x, y, z)", a.Position[:])
	block("tip orientation (x, y, z, w)", a.Orientation[:])
	block("mass matrix", a.MassMatrix...)
	block("gravity", a.Gravity)
	block("Jacobian (rows x, y, z, rx, ry, rz)", a.Jacobian...)
	block("Jacobian's rate times v", a.JacobianRate[:])
	block("bias: gravity, Coriolis and centrifugal efforts", a.Bias)
	block("inverse dynamics: the efforts for --a", a.InverseDynamics)
	if a.ForwardDynamics == nil {
		block("no forward dynamics: a joint moves no mass")
	} else {
		block("forward dynamics: the accelerations under --effort", a.ForwardDynamics)
	}
	return table.Flush()
}
