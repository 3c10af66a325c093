package robot

import (
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/floats"

	"github.com/ecc-control/ecc/internal/base/num"
)

func urdf(parts ...string) string {
	return "<robot name='r'>\n" + strings.Join(parts, "\n") + "</robot>"
}

func link(name string) string { return fmt.Sprintf("<link name=%q/>", name) }

func massive(name, inertial string) string {
	return fmt.Sprintf("<link name=%q><inertial>%s</inertial></link>", name, inertial)
}

func joint(name, kind, parent, child, more string) string {
	return fmt.Sprintf("<joint name=%q type=%q><parent link=%q/><child link=%q/>%s</joint>", name, kind, parent, child, more)
}

func TestBadURDFsAreNamed(t *testing.T) {
	pair := func(kind, more string) string { return urdf(link("a"), link("b"), joint("j", kind, "a", "b", more)) }
	for want, text := range map[string]string{
		"line 2: <xacro:include> is unexpanded xacro": urdf(`<xacro:include filename="x"/>`),
		`"${length} 0 0"> is unexpanded xacro`:        pair("fixed", `<origin xyz="${length} 0 0"/>`),
		`"$(arg prefix)a"> is unexpanded xacro`:       urdf(link("$(arg prefix)a")),
		"joints k, j form a loop":                     urdf(link("a"), link("b"), joint("j", "fixed", "a", "b", ""), joint("k", "fixed", "b", "a", "")),
		"joints j form a loop":                        urdf(link("a"), link("b"), joint("j", "fixed", "b", "b", "")),
		"no joint connects links a, b":                urdf(link("a"), link("b")),
		`value="1,5"> must be 1 number`:               urdf(massive("a", `<mass value="1,5"/>`)),
		`value="NaN"> must be 1 number`:               urdf(massive("a", `<mass value="NaN"/>`)),
		`xyz="1 2"> must be 3 number`:                 pair("fixed", `<origin xyz="1 2"/>`),
		"<xacro:box_inertia> is unexpanded":           urdf(`<link name="a"><xacro:box_inertia/></link>`),
		"both rpy and quat_xyzw":                      pair("fixed", `<origin rpy="0 0 0" quat_xyzw="0 0 0 1"/>`),
		"quat_xyzw of no length":                      pair("fixed", `<origin quat_xyzw="0 0 0 0"/>`),
		"</robot> does not close":                     urdf(`<link name="a">`),
		"unexpected EOF within <robot>":               "<robot>" + link("a"),
		`has type "ball"`:                             pair("ball", ""),
		`names link "c"`:                              urdf(link("a"), joint("j", "fixed", "a", "c", "")),
		`two links are named "a"`:                     urdf(link("a"), link("a")),
		"has no <link>":                               urdf(),
		"is <sdf>, not <robot>":                       "<sdf/>",
		"one <robot> element":                         "",
		"save the file as UTF-8":                      urdf("<link name='\xe9'/>"),
		"unexpected EOF":                              "<robot><link",
		"nested 64 deep":                              strings.Repeat("<a>", 100),
		"400000 attributes":                           "<robot" + strings.Repeat(` a=""`, 400_001) + "/>",
		"at most 2000 links":                          urdf(strings.Repeat(link("a"), MaxLinks+1)),
		"at most 16 MiB":                              strings.Repeat(" ", MaxBytes+1),
	} {
		if _, err := ParseURDF([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestBadChoicesOfJointsAreNamed(t *testing.T) {
	d, err := LoadURDF(awkward)
	must(t, err)
	for want, options := range map[string]Options{
		`no joint "elbow"; its moving joints are swing, lift`: {Joints: []string{"elbow"}},
		"listed twice":           {Joints: []string{"lift", "lift"}},
		`mimics "lift"`:          {Joints: []string{"counter"}},
		"is fixed":               {Joints: []string{"bolts"}},
		`"boom" moves with the`:  {Joints: []string{"lift"}, Base: "boom"},
		`no link "floor"`:        {Joints: []string{"lift"}, World: "floor"},
		"at least one moving":    {},
		"2 rotor inertias for 1": {Joints: []string{"lift"}, RotorInertia: []float64{1, 2}},
	} {
		if _, err := NewModel(d, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestEncodingsReadAlike(t *testing.T) {
	const text = "<?xml version='1.0' encoding='%s'?>\r\n<robot name='r'>\r\n<link name='épaule'/></robot>"
	want, err := ParseURDF(fmt.Appendf(nil, text, "UTF-8"))
	must(t, err)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(fmt.Sprintf(text, "UTF-16"))
	must(t, err)
	for name, raw := range map[string]string{
		"BOM":                     "\uFEFF" + fmt.Sprintf(text, "UTF-8"),
		"stray byte in a comment": fmt.Sprintf(text, "UTF-8") + "<!-- caf\xe9 -->",
		"UTF-16":                  utf16,
		"Latin-1":                 strings.Replace(fmt.Sprintf(text, "ISO-8859-1"), "é", "\xe9", 1),
	} {
		if got, err := ParseURDF([]byte(raw)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v; want %+v", name, got, err, want)
		}
	}
}

// FuzzParseURDF wants an error, or else a tree of possible bodies whose dynamics are finite.
func FuzzParseURDF(f *testing.F) {
	seed, err := os.ReadFile(awkward)
	must(f, err)
	f.Add(seed)
	for _, c := range quirks {
		f.Add([]byte(c.text))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		d, err := ParseURDF(raw)
		if err != nil {
			return
		}
		for i, l := range d.Links {
			if l.Parent >= i || (l.Parent < 0) != (i == 0) {
				t.Fatalf("link %d has parent %d", i, l.Parent)
			}
			moments, _, _ := l.Inertia.Tensor.principal()
			if l.Inertia.Mass < 0 || moments[0]+moments[1] < 0.98*moments[2]-1e-300 {
				t.Fatalf("link %q has %g kg and the moments %g", l.Name, l.Inertia.Mass, moments)
			}
		}
		joints, _ := d.Chain("", d.Links[len(d.Links)-1].Name)
		m, err := NewModel(d, Options{Joints: joints})
		if err != nil {
			return
		}
		s, mass := m.NewState(), make([]float64, len(joints)*len(joints))
		s.Set(drawer(m)(), nil)
		if s.MassMatrix(mass); !num.Finite(floats.Sum(mass)) {
			t.Fatalf("the mass matrix is %v, with the warnings %q", mass, m.Warnings())
		}
	})
}
