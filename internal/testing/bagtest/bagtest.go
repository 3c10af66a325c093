// Package bagtest records bags for tests, from the real nodes in virtual time.
package bagtest

import (
	"path/filepath"
	"testing"
	"time"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/msgs"
)

// Excitation is the reference that excite.launch.py plays.
var Excitation = []string{
	"reference.source:=multisine", "reference.amplitude:=0.03", "reference.frequencies:=[0.3,0.5,0.8,1.3,2.3,4.1,7.1]",
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Rig starts the nodes on a shipped parameter file with overrides.
func Rig(t testing.TB, shipped string, overrides ...string) *rig.Rig {
	t.Helper()
	set, err := rig.Load(shipped, overrides...)
	Must(t, err)
	r, err := rig.New(set)
	Must(t, err)
	return r
}

// Writer writes a bag in a temporary folder.
type Writer struct {
	t      testing.TB
	dir    string
	writer *bag.Writer
	cdr    []byte
}

// NewWriter starts a bag.
func NewWriter(t testing.TB) *Writer {
	t.Helper()
	w := &Writer{t: t, dir: filepath.Join(t.TempDir(), "bag")}
	var err error
	w.writer, err = bag.Create(w.dir)
	Must(t, err)
	return w
}

// Raw adds a message as bytes.
func (w *Writer) Raw(topic, typeName string, nanos int64, cdr []byte) {
	if err := w.writer.Write(topic, typeName, nanos, cdr); err != nil {
		w.t.Fatal(err)
	}
}

// Write adds a message.
func (w *Writer) Write(topic string, nanos int64, m msgs.Message) {
	w.cdr = m.AppendCDR(w.cdr[:0])
	w.Raw(topic, m.TypeName(), nanos, w.cdr)
}

// Close finishes the bag and returns its folder.
func (w *Writer) Close() string {
	Must(w.t, w.writer.Close())
	return w.dir
}

// Tap records all that crosses a rig's bus from now on.
func Tap(t testing.TB, r *rig.Rig) *Writer {
	t.Helper()
	w := NewWriter(t)
	r.Bus.Tap(func(topic, typeName string, cdr []byte) { w.Raw(topic, typeName, r.Bus.Now().UnixNano(), cdr) })
	return w
}

// Record runs a rig, which must stay active, and returns the folder of its bag.
func Record(t testing.TB, r *rig.Rig, d time.Duration) string {
	t.Helper()
	w := Tap(t, r)
	if r.Run(d); r.State.Mode != msgs.ModeActive {
		t.Fatalf("the controller stopped: %s", r.State.Fault)
	}
	return w.Close()
}

// Rewrite copies a bag through a function that writes what it wants to keep of each message.
func Rewrite(t testing.TB, dir string, keep func(*Writer, bag.Message)) string {
	t.Helper()
	w := NewWriter(t)
	_, err := bag.Read(t.Context(), dir, func(m bag.Message) error {
		keep(w, m)
		return nil
	})
	Must(t, err)
	return w.Close()
}

// Copy adds a message as it is.
func (w *Writer) Copy(m bag.Message) { w.Raw(m.Topic.Name, m.Topic.Type, m.Received, m.CDR) }
