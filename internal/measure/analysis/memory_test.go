package analysis

import (
	"bufio"
	"flag"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"github.com/ecc-control/ecc/internal/measure/recording"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/params"
)

var long = flag.Duration("long", 0, "the length of the recordings whose analysis must fit in 200 MB; an hour takes 1 GB of disk")

// A bag of another controller's arm, with no stamps and in bursts, needs every buffer that the analysis has.
func TestLongRecordingsFitInLittleMemory(t *testing.T) {
	if *long == 0 {
		t.Skip("-long 1h runs it")
	}
	const period = 2 * time.Millisecond
	urdf, err := params.Files.ReadFile("arm.urdf")
	bagtest.Must(t, err)
	w, log := bagtest.NewWriter(t), filepath.Join(t.TempDir(), "log.csv")
	file, err := os.Create(log)
	bagtest.Must(t, err)
	rows := bufio.NewWriter(file)
	fmt.Fprintln(rows, "time,position,force")
	w.Write("/robot_description", epoch, &msgs.String{Data: string(urdf)})
	state, wrench := msgs.JointState{Position: make([]float64, 7)}, msgs.WrenchStamped{Header: msgs.Header{FrameID: "sensor"}}
	for i := range state.Position {
		state.Name = append(state.Name, fmt.Sprint("joint", i+1))
	}
	for k := range int64(*long / period) {
		now := float64(k) * period.Seconds()
		position, force := fourLines.at(now), fourLines.through(other, now)
		for i := range state.Position {
			state.Position[i] = math.Mod(float64(i), 2) + position
		}
		wrench.Wrench.Force.X = force
		w.Write("/joint_states", epoch+k/10*10*int64(period), &state)
		w.Write("/wrench", epoch+k/10*10*int64(period), &wrench)
		fmt.Fprintf(rows, "%.3f,%.7f,%.4f\n", now, position, force)
	}
	bagtest.Must(t, rows.Flush())
	bagtest.Must(t, file.Close())
	for path, axes := range map[string]int{w.Close(): 6, log: 1} {
		result := analyse(t, path, aiming(recording.Options{}, other))
		_, err := Page(result).HTML()
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		if t.Logf("%d axes in %d MB", len(result.Axes), memory.Sys>>20); err != nil || len(result.Axes) != axes || memory.Sys > 200e6 {
			t.Error(err, result.Remarks())
		}
	}
}
