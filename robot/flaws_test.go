package robot

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

const (
	ball    = `<origin xyz="0.5 0 0"/><mass value="2"/><inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/>`
	tooFlat = `<mass value="0.1"/><inertia ixx="0.0001" iyy="0.0002" izz="0.00033" ixy="0" ixz="0" iyz="0"/>`
	limited = `<limit lower="-1" upper="1" effort="50" velocity="1"/>`
)

// pendulum has the joint j from base to arm, with more in that joint, and other parts.
func pendulum(more string, parts ...string) string {
	return urdf(append([]string{link("base"), massive("arm", ball), joint("j", "revolute", "base", "arm", more+limited)}, parts...)...)
}

func mounted(parent, inertial string) string {
	return pendulum("", massive("camera", inertial), joint("mount", "fixed", parent, "camera", ""))
}

func finger(more string) string {
	return pendulum("", link("finger"), joint("k", "revolute", "arm", "finger", more+limited))
}

// quirks are files that urdfdom loads. A model in which j moves gives the warning, or the refusal, or neither.
var quirks = map[string]struct{ text, warning, refusal string }{
	"dashes in a comment":     {text: pendulum("<!-- ---- wrist -- 2 ---- -->")},
	"a commented origin":      {text: pendulum(`<!-- <origin xyz="1 0 0"/> -->`)},
	"bare & and <":            {text: pendulum("", `<gazebo note="a & b < c">R&D &nbsp;</gazebo>`)},
	"Latin-1 in a mesh":       {text: pendulum("", "<material name='m'><texture filename='caf\xe9.png'/></material>")},
	"XML 1.1":                 {text: `<?xml version="1.1"?>` + pendulum("")},
	"character data":          {text: pendulum("", `<gazebo><![CDATA[ <!-- <link name="x"/> ]]></gazebo>`)},
	"a prefixed link":         {text: pendulum("", `<sim:link name="ghost"/>`)},
	"a second outer element":  {text: pendulum("") + "<gazebo/>"},
	"a leftover definition":   {text: pendulum("", `<xacro:property name="pi" value="3"/>`)},
	"a vendor's own elements": {text: pendulum(`<dynamics K="7000" damping="0"/><velocity_limits offset="1"/>`)},
	"a still camera":          {text: mounted("base", tooFlat)},
	"a held finger, no axis":  {text: finger(`<axis xyz="0 0 0"/>`)},
	"a finger, no leader":     {text: finger(`<mimic joint="absent"/>`)},
	"a mimic's limits":        {text: finger(`<mimic joint="j" multiplier="-1"/><limit lower="0" upper="-1" effort="1" velocity="1"/>`)},

	"a moving camera":     {text: mounted("arm", tooFlat), warning: "moments [0.00011 0.00021 0.00032]"},
	"a negative mass":     {text: mounted("arm", strings.Replace(ball, `"2"`, `"-2"`, 1)), warning: "the mass is negative"},
	"a negative moment":   {text: mounted("arm", strings.Replace(ball, `ixy="0"`, `ixy="1"`, 1)), warning: "include a negative one"},
	"no mass":             {text: mounted("arm", ""), warning: "weighs nothing"},
	"a misspelt element":  {text: pendulum(`<orrigin xyz="0 0 1"/>`), warning: `<orrigin xyz="0 0 1"> is skipped`},
	"an unknown rotation": {text: pendulum(`<origin wxyz="0 1 0 0"/>`), warning: `<origin wxyz="0 1 0 0"> is skipped`},
	"two origins":         {text: pendulum(`<origin/><origin xyz="0 0 1"/>`), warning: "<origin> is skipped"},
	"two inertials":       {text: mounted("arm", ball+"</inertial><inertial>"+ball), warning: "<inertial> is skipped"},
	"no version":          {text: pendulum(`<origin quat_xyzw="1 0 0 1"/>`), warning: `version="1.1"`},
	"an include":          {text: pendulum("", `<xacro:include filename="hand.xacro"/>`), warning: "unexpanded xacro"},
	"negative damping":    {text: pendulum(`<dynamics damping="-1"/>`), warning: "negative damping"},
	"a four-bar finger": {
		text:    pendulum("", link("finger"), joint("k", "continuous", "arm", "finger", ""), joint("l", "continuous", "arm", "finger", "")),
		warning: "close a loop",
	},

	"no axis":           {text: pendulum(`<axis xyz="0 0 0"/>`), refusal: "axis of no length"},
	"a mimic, no axis":  {text: finger(`<axis xyz="0 0 0"/><mimic joint="j"/>`), refusal: "axis of no length"},
	"crossed limits":    {text: pendulum(`<limit lower="1" upper="-1" effort="1" velocity="1"/>`), refusal: "above its upper limit"},
	"no leader":         {text: pendulum(`<mimic joint="k"/>`), refusal: `mimics "k", which`},
	"its own leader":    {text: pendulum(`<mimic joint="j"/>`), refusal: "loop of mimic joints"},
	"a loop that moves": {text: pendulum("", joint("a", "fixed", "base", "arm", "")), refusal: `"j" and "a" close a loop at link "arm"`},
}

func modelOf(t *testing.T, text string) (*Model, error) {
	t.Helper()
	d, err := ParseURDF([]byte(text))
	must(t, err)
	return NewModel(d, Options{Joints: []string{"j"}})
}

func TestAFlawCountsOnlyWhereItMatters(t *testing.T) {
	for name, c := range quirks {
		t.Run(name, func(t *testing.T) {
			m, err := modelOf(t, c.text)
			if c.refusal != "" {
				if err == nil || !strings.Contains(err.Error(), c.refusal) {
					t.Fatalf("got %v, want an error with %q", err, c.refusal)
				}
				return
			}
			must(t, err)
			if got := strings.Join(m.Warnings(), "\n"); !strings.Contains(got, c.warning) || c.warning == "" && got != "" {
				t.Errorf("the warnings are %q, want %q", got, c.warning)
			}
		})
	}
}

func TestAQuaternionTurnsAJoint(t *testing.T) {
	for _, origin := range []string{`quat_xyzw="0.7071067811865476 0 0 0.7071067811865476"`, `quat_xyzw="3 0 0 3"`, `rpy="1.5707963267948966 0 0"`} {
		m, err := modelOf(t, strings.Replace(pendulum(`<origin `+origin+`/><axis xyz="0 0 1"/>`), "<robot", `<robot version="1.1"`, 1))
		must(t, err)
		s, gravity := m.NewState(), []float64{0}
		s.Set([]float64{0}, nil)
		s.Gravity(gravity)
		near(t, origin+": gravity, and the number of warnings", append(gravity, float64(len(m.Warnings()))), []float64{2 * 9.81 * 0.5, 0}, 1e-12)
	}
}

func TestSoftLimitsNarrowTheRange(t *testing.T) {
	for attributes, want := range map[string][]float64{
		`soft_lower_limit="-0.8" soft_upper_limit="0.7"`: {-0.8, 0.7},
		`soft_lower_limit="-5" soft_upper_limit="0.7"`:   {-1, 0.7},
		`soft_upper_limit="0.7"`:                         {-1, 0.7},
		`soft_lower_limit="0" soft_upper_limit="0"`:      {-1, 1},
		`soft_lower_limit="2" soft_upper_limit="3"`:      {-1, 1},
		``: {-1, 1},
	} {
		m, err := modelOf(t, pendulum(`<safety_controller k_velocity="40" `+attributes+`/>`))
		must(t, err)
		j := m.Joints()[0]
		lower, upper := j.Range()
		near(t, attributes, []float64{lower, upper, j.Lower, j.Upper}, append(want, -1, 1), 0)
	}
}

// A point p of a convex cone is the nearest to x exactly if x - p is square to p, and makes no acute angle with any
// point of the cone. Every real tensor is a sum of those of point masses.
func TestTheMendedInertiaIsTheNearestPossible(t *testing.T) {
	draw := rand.New(rand.NewPCG(1, 2)).NormFloat64
	dot := func(a, b Tensor) float64 {
		return a.XX*b.XX + a.YY*b.YY + a.ZZ*b.ZZ + 2*(a.XY*b.XY+a.XZ*b.XZ+a.YZ*b.YZ)
	}
	for range 500 {
		given := Inertia{Mass: 1, Tensor: Tensor{1 + draw(), 1 + draw(), 1 + draw(), draw() / 2, draw() / 2, draw() / 2}}
		mended := given.nearestPossible()
		must(t, mended.Validate())
		excess := mended.Scale(-1).Tensor
		excess.add(&given.Tensor)
		worst := math.Abs(dot(excess, mended.Tensor))
		for range 200 {
			var point Tensor
			point.addPoint(1, Vec3{draw(), draw(), draw()})
			worst = max(worst, dot(excess, point))
		}
		if worst > 1e-12 {
			t.Fatalf("%v became %v, which is not the nearest", given.Tensor, mended.Tensor)
		}
	}
}

func TestVendorsFilesLoad(t *testing.T) {
	for f, mended := range map[fixture]string{
		{vendorFiles + "fer.urdf", "fer_hand_tcp"}: `"fer_link4" has an impossible inertia`,
		{vendorFiles + "xarm6.urdf", "link6"}:      `"link3" has an impossible inertia`,
		{vendorFiles + "ur20.urdf", "tool0"}:       "",
	} {
		m, _ := f.load(t)
		if got := strings.Join(m.Warnings(), "\n"); !strings.Contains(got, mended) || mended == "" && got != "" {
			t.Errorf("%s: the warnings are %q, want %q", f.path, got, mended)
		}
	}
	eachFixture(t, func(t *testing.T, _ fixture, m *Model, _ Frame) {
		if got := m.Warnings(); len(got) > 0 {
			t.Errorf("the warnings are %q, want none", got)
		}
	})
}
