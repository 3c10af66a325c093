//go:build outside

package msgs

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"regexp"
	"testing"
)

// sample is one message for testdata/foxglove.mjs, which fills in the last two fields.
type sample struct {
	Type, Definition string
	Values           []string // every field's value, depth first
	CDR              []byte

	TheirValues []string // read from CDR
	TheirCDR    []byte   // written from Values
}

// flatten lists a message's values as text, so that neither side needs the other's codec or field names.
func flatten(v reflect.Value) (values []string) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			values = append(values, flatten(v.Field(i))...)
		}
	case reflect.Slice, reflect.Array:
		values = append(values, fmt.Sprint(v.Len()))
		for i := range v.Len() {
			values = append(values, flatten(v.Index(i))...)
		}
	case reflect.Float64:
		values = append(values, fmt.Sprintf("%.20f", v.Float()))
	default:
		values = append(values, fmt.Sprint(v))
	}
	return values
}

var notASCII = regexp.MustCompile(`[^ -~]`)

func TestAgreesWithFoxglove(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	var samples []sample
	for _, name := range TypeNames() {
		definition, _ := Definition(name)
		for range 20 {
			m := randomMessage(name, random)
			samples = append(samples, sample{Type: name, Definition: definition, Values: flatten(reflect.ValueOf(m).Elem()), CDR: m.AppendCDR(nil)})
		}
	}
	input, err := json.Marshal(samples)
	if err != nil {
		t.Fatal(err)
	}
	peer := exec.Command("node", "testdata/foxglove.mjs")
	peer.Stdin, peer.Stderr = bytes.NewReader(input), os.Stderr
	output, err := peer.Output()
	if err != nil {
		t.Fatalf("%v (run npm ci --prefix test/outside first)", err)
	}
	if err := json.Unmarshal(output, &samples); err != nil || len(samples) != 20*len(TypeNames()) {
		t.Fatalf("%d samples came back: %v", len(samples), err)
	}
	for _, s := range samples {
		if fmt.Sprintf("%q", s.TheirValues) != fmt.Sprintf("%q", s.Values) {
			t.Fatalf("%s: they read %q, want %q", s.Type, s.TheirValues, s.Values)
		}
		// Their writer sizes a string by its characters, not its bytes, so it is given ASCII only.
		for i, value := range s.Values {
			s.Values[i] = notASCII.ReplaceAllString(value, "?")
		}
		m, _ := New(s.Type)
		err := m.UnmarshalCDR(s.TheirCDR)
		if got := flatten(reflect.ValueOf(m).Elem()); err != nil || !reflect.DeepEqual(got, s.Values) {
			t.Fatalf("%s: we read %q, %v; want %q", s.Type, got, err, s.Values)
		}
	}
}
