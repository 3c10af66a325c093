package realplants

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/control"
	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/ros"
)

// Trial is a plant with the controller's parameters.
type Trial struct {
	Plant
	File      string   // a parameter file; may be empty
	Overrides []string // as name:=value
}

// Override writes a real parameter, or a list of them, as name:=value.
func Override(name string, values ...float64) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = fmt.Sprintf("%.9e", v)
	}
	if len(values) == 1 {
		return name + ":=" + texts[0]
	}
	return name + ":=[" + strings.Join(texts, ",") + "]"
}

// Guess returns the plant with a user's first guess.
func (p Plant) Guess() Trial {
	t := Trial{Plant: p, Overrides: p.guess}
	if p.IsArm() {
		t.File = config.Shipped(p.shipped).File
	}
	return t
}

// Using returns the plant with a parameter file, such as ecc tune writes.
func (p Plant) Using(file string) Trial { return Trial{Plant: p, File: file} }

// With returns a copy with more overrides.
func (t Trial) With(overrides ...string) Trial {
	t.Overrides = slices.Concat(t.Overrides, overrides)
	return t
}

// Light returns a copy with the light target: 3 kg, 40 N·s/m and 400 N/m at a stiff joint's tool.
func (t Trial) Light() Trial {
	squared := t.Lever() * t.Lever()
	return t.With(Override("admittance.mass", 3*squared), Override("admittance.damping", 40*squared), Override("admittance.stiffness", 400*squared))
}

// Load returns the parameters.
func (t Trial) Load() (*config.Set, error) {
	var args []ros.ParameterArg
	if t.File != "" {
		args = append(args, ros.ParameterArg{File: t.File})
	}
	for _, text := range t.Overrides {
		arg, err := ros.ParseParameter(text)
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	return config.Load(args)
}

// Save writes the parameters as one file, for the product's commands.
func (t Trial) Save(file string) error {
	set, err := t.Load()
	if err != nil {
		return err
	}
	return os.WriteFile(file, set.YAML(), 0o600)
}

// Open starts the node.
func (t Trial) Open() (*Session, error) { return t.open(nil) }

func (t Trial) open(writer *bag.Writer) (*Session, error) {
	set, err := t.Load()
	if err != nil {
		return nil, err
	}
	return t.Start(set, writer)
}

// Record runs in free motion, and writes all topics to a new bag.
func (t Trial) Record(folder string, d time.Duration) (Record, error) {
	writer, err := bag.Create(folder)
	if err != nil {
		return Record{}, err
	}
	s, err := t.open(writer)
	if err != nil {
		return Record{}, errors.Join(err, writer.Close())
	}
	r := s.Run(d, Free)
	return r, errors.Join(s.err, writer.Close())
}

// Target is the impedance that the parameters ask for, at the tool. A soft joint's includes its load.
func (p Plant) Target(set *config.Set) control.Impedance {
	if p.IsArm() {
		return set.Controller.Impedance(2)
	}
	z, squared := set.Controller.Impedance(0), p.Lever()*p.Lever()
	if p.Joint.Elastic {
		z.Mass += p.Joint.Link
	}
	return control.Impedance{Mass: z.Mass / squared, Damping: z.Damping / squared, Stiffness: z.Stiffness / squared}
}

// Handling is a run under a hand.
type Handling struct {
	Record
	Error float64 // see [Record.Mismatch]
	Buzz  float64 // N·m; see [Record.Buzz]
}

func (h Handling) String() string {
	return fmt.Sprintf("error=%.1f%% buzz=%.2f N·m%s", 100*h.Error, h.Buzz, h.faultText())
}

// Hand runs under [Hand] for 12 s, and measures the last 10.
func (t Trial) Hand() (Handling, error) {
	s, err := t.Open()
	if err != nil {
		return Handling{}, err
	}
	r := s.Run(12*time.Second, Hand())
	return Handling{r, r.Mismatch(t.Target(s.Set), 10*time.Second), r.Buzz(10 * time.Second)}, nil
}

// Wall moves the reference at 5 cm/s until the spring presses on a wall of that stiffness in N/m
// with 20 N, or is stretched by 0.1 m, and then waits for 3 s.
func (t Trial) Wall(stiffness float64) (Contact, error) {
	_, c, err := t.Press(stiffness)
	return c, err
}

// Press is [Trial.Wall], and also returns the session, which is still on the wall.
func (t Trial) Press(stiffness float64) (*Session, Contact, error) {
	set, err := t.Load()
	if err != nil {
		return nil, Contact{}, err
	}
	compliance := 1/t.Target(set).Stiffness + 1/stiffness
	stretch := min(PressForce*compliance, 0.1)
	amplitude := []float64{(WallAt + stretch) / t.Lever()}
	if t.IsArm() {
		amplitude = []float64{0, 0, WallAt + stretch, 0, 0, 0}
	}
	s, err := t.With("reference.source:=step", Override("reference.amplitude", amplitude...), Override("reference.max_velocity", ApproachSpeed/t.Lever())).Open()
	if err != nil {
		return nil, Contact{}, err
	}
	c := s.Run(config.Seconds((WallAt+stretch)/ApproachSpeed+3), Wall(stiffness)).Contact()
	c.Asked = stretch / compliance
	return s, c, nil
}
