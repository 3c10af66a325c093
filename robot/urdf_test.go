package robot

import (
	"fmt"
	"os"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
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
		`"j" and "k" close a loop at link "b"`:        urdf(link("a"), link("b"), joint("j", "fixed", "a", "b", ""), joint("k", "fixed", "a", "b", "")),
		"joints k, j form a loop":                     urdf(link("a"), link("b"), joint("j", "fixed", "a", "b", ""), joint("k", "fixed", "b", "a", "")),
		"joints j form a loop":                        urdf(link("a"), link("b"), joint("j", "fixed", "b", "b", "")),
		"no joint connects links a, b":                urdf(link("a"), link("b")),
		`"a" has an impossible inertia: the mass`:     urdf(massive("a", `<mass value="-1"/>`)),
		"include a negative one":                      urdf(massive("a", `<mass value="1"/><inertia ixx="1" iyy="1" izz="1" ixy="2"/>`)),
		"exceeds the sum of the other two":            urdf(massive("a", `<mass value="1"/><inertia ixx="1" iyy="1" izz="3"/>`)),
		"without <mass":                               urdf(massive("a", "")),
		`value="1,5"> must be 1 number`:               urdf(massive("a", `<mass value="1,5"/>`)),
		`value="NaN"> must be 1 number`:               urdf(massive("a", `<mass value="NaN"/>`)),
		`xyz="1 2"> must be 3 number`:                 pair("fixed", `<origin xyz="1 2"/>`),
		"axis of no length":                           pair("revolute", `<axis xyz="0 0 0"/>`),
		"above its upper limit":                       pair("revolute", `<limit lower="1" upper="-1"/>`),
		`has type "ball"`:                             pair("ball", ""),
		`mimics "k", which`:                           pair("revolute", `<mimic joint="k"/>`),
		"loop of mimic joints":                        pair("revolute", `<mimic joint="j"/>`),
		`names link "c"`:                              urdf(link("a"), joint("j", "fixed", "a", "c", "")),
		`two links are named "a"`:                     urdf(link("a"), link("a")),
		"has no <link>":                               urdf(),
		"is <sdf>, not <robot>":                       "<sdf/>",
		"one <robot> element":                         "",
		"save the file as UTF-8":                      urdf("<link name='\xe9'/>"),
		"unexpected EOF":                              "<robot><link",
		"nested 64 deep":                              strings.Repeat("<a>", 100),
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

func FuzzParseURDF(f *testing.F) {
	seed, err := os.ReadFile(awkward)
	must(f, err)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, raw []byte) {
		d, err := ParseURDF(raw)
		if err != nil {
			return
		}
		for i, l := range d.Links {
			if l.Parent >= i || (l.Parent < 0) != (i == 0) {
				t.Fatalf("link %d has parent %d", i, l.Parent)
			}
		}
	})
}
