package analysis

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode"

	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/msgs"
)

// FuzzMessages overwrites eight bytes in every so many messages of a good bag, and wants every output all the same.
func FuzzMessages(f *testing.F) {
	for _, value := range []float64{math.NaN(), math.Inf(-1), 1e308, 1e-5, 0} {
		for _, at := range []uint16{4, 8, 44, 52, 60, 108, 212} {
			f.Add(at, uint8(at), math.Float64bits(value), at%8 == 0)
		}
	}
	f.Fuzz(func(t *testing.T, at uint16, every uint8, value uint64, foreign bool) {
		w := bagtest.NewWriter(t)
		for k := range 300 {
			e, force := robot{}.at(float64(k) / 50)
			header, one := msgs.Header{Stamp: msgs.TimeFromNanos(int64(k+1) * 2e7)}, func(v float64) []float64 { return []float64{v} }
			var m msgs.Message = &msgs.ControllerState{
				Header: header, Mode: msgs.ModeActive, Period: 0.02, JointNames: knee, AxisNames: knee, Position: one(-e), Velocity: one(0), Force: one(force),
				ReferencePosition: one(0), ReferenceVelocity: one(0), ReferenceForce: one(0), Mass: one(1), Damping: one(2), Stiffness: one(3),
			}
			if foreign {
				m = &msgs.JointState{Header: header, Name: knee, Position: one(-e), Effort: one(force)}
			}
			cdr := m.AppendCDR(nil)
			if k%(int(every)+1) == 0 {
				binary.LittleEndian.PutUint64(cdr[int(at)%(len(cdr)-7):], value)
			}
			w.Raw("/topic", m.TypeName(), int64(k), cdr)
		}
		options := recording.Options{}
		if foreign {
			options = aiming(recording.Options{Axes: []string{recording.EffortAxis}}, other)
		}
		result := analyse(t, w.Close(), options)
		if _, err := Page(result).HTML(); err != nil || result.Topics[0].Count != 300 {
			t.Errorf("%v, %+v", err, result.Topics)
		}
	})
}

// FuzzCSV wants of any text an error, or else every output.
func FuzzCSV(f *testing.F) {
	text := "time,position,force,reference,b/position,fz\n"
	for k := range 150 {
		e, force := robot{}.at(float64(k) / 50)
		text += fmt.Sprintf("%g,%.3f,%.0f,0,%d,\n", float64(k)/50, e, force, k%2)
	}
	f.Add(text)
	f.Add(strings.Replace(text, "b/position", "\x1b[2J\a/position", 1))
	f.Add("t;q0;tau0;fx\n0;1;2;3\n0;1;2;4\n0,001;1e308;;\n1e5;1;1;1")
	path := filepath.Join(f.TempDir(), "log.csv")
	f.Fuzz(func(t *testing.T, text string) {
		bagtest.Must(t, os.WriteFile(path, []byte(text), 0o600))
		result, err := Bag(t.Context(), path, Options{Options: aiming(recording.Options{}, other)})
		if err != nil {
			return
		}
		_, pageErr := Page(result).HTML()
		_, jsonErr := json.Marshal(result)
		table, csvErr := CSV(result)
		if bagtest.Must(t, errors.Join(pageErr, jsonErr, csvErr)); bytes.ContainsFunc(table, func(r rune) bool { return unicode.IsControl(r) && r != '\n' }) {
			t.Errorf("control characters in %q", table)
		}
	})
}
