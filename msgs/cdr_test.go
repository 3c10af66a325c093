package msgs

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
)

// randomMessage fills every field of a message. Sequences have from 0 to 3 elements, and bounded ones at most 1.
func randomMessage(typeName string, random *rand.Rand) Message {
	m, _ := New(typeName)
	fill(reflect.ValueOf(m).Elem(), random)
	return m
}

func fill(v reflect.Value, random *rand.Rand) {
	switch v.Kind() {
	case reflect.Struct:
		for i := range v.NumField() {
			fill(v.Field(i), random)
		}
	case reflect.Slice:
		n := random.IntN(4)
		if strings.HasSuffix(v.Type().Elem().Name(), "Range") {
			n %= 2
		}
		v.Grow(n)
		v.SetLen(n)
		for i := range n {
			fill(v.Index(i), random)
		}
	case reflect.Array:
		for i := range v.Len() {
			fill(v.Index(i), random)
		}
	case reflect.String:
		v.SetString(string([]rune("knee_ü関節 \"x")[:random.IntN(12)]))
	case reflect.Bool:
		v.SetBool(random.IntN(2) == 1)
	case reflect.Float64:
		v.SetFloat(random.NormFloat64())
	case reflect.Int8, reflect.Int32, reflect.Int64:
		v.SetInt(int64(random.Uint64()))
	default:
		v.SetUint(random.Uint64())
	}
}

func TestKnownBytesInBothOrders(t *testing.T) {
	want := &JointState{Header: Header{Stamp: Time{1, 2}, FrameID: "ab"}, Name: []string{"knee"}, Position: []float64{1.5}, Effort: []float64{-2}}
	little := "00010000 01000000 02000000 03000000 61620000 01000000 05000000 6b6e6565 00000000" +
		"01000000 00000000 000000000000f83f 00000000 01000000 00000000000000c0"
	big := "00000000 00000001 00000002 00000003 61620000 00000001 00000005 6b6e6565 00000000" +
		"00000001 00000000 3ff8000000000000 00000000 00000001 c000000000000000"
	for _, text := range []string{little, big} {
		got := new(JointState)
		if err := got.UnmarshalCDR(unhex(t, text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("decoded %+v, %v; want %+v", got, err, want)
		}
	}
	if got := want.AppendCDR([]byte{0xff}); !bytes.Equal(got, unhex(t, "ff"+little)) {
		t.Errorf("encoded %x, want ff%s", got, little)
	}
}

func unhex(t *testing.T, text string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func TestRoundTrip(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range TypeNames() {
		reused, _ := New(name)
		for range 30 {
			want := randomMessage(name, random)
			cdr := want.AppendCDR(nil)
			got, _ := New(name)
			if err := got.UnmarshalCDR(cdr); err != nil || !reflect.DeepEqual(got, want) {
				t.Fatalf("got %+v, %v; want %+v", got, err, want)
			}
			if err := reused.UnmarshalCDR(append(cdr, 0, 0, 0)); err != nil || !bytes.Equal(reused.AppendCDR(nil), cdr) {
				t.Fatalf("reused and padded: got %+v, %v; want %+v", reused, err, want)
			}
		}
	}
}

func TestEveryTruncationIsRefused(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for _, name := range TypeNames() {
		m := randomMessage(name, random)
		cdr := m.AppendCDR(nil)
		for size := range cdr {
			if err := m.UnmarshalCDR(cdr[:size]); err == nil || !strings.Contains(err.Error(), name+": truncated") {
				t.Fatalf("%s cut from %d to %d bytes: got %v", name, len(cdr), size, err)
			}
		}
	}
}

func TestBadMessagesAreNamed(t *testing.T) {
	for want, cdr := range map[string][]byte{
		"a length of 4294967295": unhex(t, "00010000 00000000 00000000 ffffffff"),
		"not plain CDR":          unhex(t, "00030000 00000000 00000000 00000000"),
		"oversized":              make([]byte, MaxSize+1),
	} {
		var m Float64MultiArray
		if err := m.UnmarshalCDR(cdr); err == nil || !strings.Contains(err.Error(), want) || cap(m.Data) > 0 {
			t.Errorf("got %v and room for %d values; want %q and none", err, cap(m.Data), want)
		}
	}
}

func TestSteadyStateAllocatesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for _, name := range TypeNames() {
		sent, received := randomMessage(name, random), randomMessage(name, random)
		var cdr []byte
		allocations := testing.AllocsPerRun(10, func() {
			cdr = sent.AppendCDR(cdr[:0])
			if err := received.UnmarshalCDR(cdr); err != nil {
				t.Fatal(err)
			}
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}

// FuzzUnmarshal checks for every type that whatever decodes is stable under encoding, and no larger than its input allows.
func FuzzUnmarshal(f *testing.F) {
	names := TypeNames()
	random := rand.New(rand.NewPCG(7, 8))
	for i, name := range names {
		f.Add(uint8(i), randomMessage(name, random).AppendCDR(nil))
	}
	f.Fuzz(func(t *testing.T, index uint8, cdr []byte) {
		m, _ := New(names[int(index)%len(names)])
		if m.UnmarshalCDR(cdr) != nil {
			return
		}
		first := m.AppendCDR(nil)
		if len(first) > 4*len(cdr) {
			t.Fatalf("%d bytes grew to %d", len(cdr), len(first))
		}
		if err := m.UnmarshalCDR(first); err != nil || !bytes.Equal(m.AppendCDR(nil), first) {
			t.Fatalf("%x changed in a round trip (%v)", first, err)
		}
	})
}

func BenchmarkJointState(b *testing.B) {
	values := make([]float64, 7)
	sent := JointState{Name: strings.Fields("a1 a2 a3 a4 a5 a6 a7"), Position: values, Velocity: values, Effort: values}
	var received JointState
	var cdr []byte
	for b.Loop() {
		cdr = sent.AppendCDR(cdr[:0])
		if err := received.UnmarshalCDR(cdr); err != nil {
			b.Fatal(err)
		}
	}
}
