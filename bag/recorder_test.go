package bag

import (
	"errors"
	"reflect"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

func add(r *Recorder, messages []recorded) {
	for _, m := range messages {
		r.Add(m.topic, m.typeName, m.nanos, []byte(m.cdr))
	}
}

// What the file holds at an instant is what SIGKILL would leave.
func TestRecorderIsNeverASecondBehind(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, messages := t.TempDir(), sample(2600)
		r, err := Record(dir, nil)
		must(t, err)
		for i := range messages {
			add(r, messages[i:i+1])
			time.Sleep(time.Millisecond)
			if i%250 == 248 {
				synctest.Wait()
				if got, _ := readAll(t, dir); len(got) < i-500 || len(got) > 0 && !reflect.DeepEqual(got, messages[:len(got)]) {
					t.Errorf("after %d ms the file holds %d messages", i, len(got))
				}
			}
		}
		must(t, r.Close())
		must(t, r.Close())
		expect(t, dir, messages, "")
	})
}

func TestRecorderNeitherWaitsNorAllocatesWhileTheDiskStalls(t *testing.T) {
	dir := t.TempDir()
	w, err := Create(dir)
	must(t, err)
	var reports []error
	r := newRecorder(w, func(err error) { reports = append(reports, err) }) // not running yet
	cdr := make([]byte, 1024)
	const extra = 10
	calls := backlogBytes/len(cdr) + extra
	if n := testing.AllocsPerRun(calls-1, func() { r.Add("/a", "std_msgs/msg/String", 1, cdr) }); n != 0 {
		t.Errorf("Add allocates %v times", n)
	}
	go r.run()
	if err := r.Close(); r.Dropped() != extra || len(reports) != 1 || err == nil || !strings.Contains(err.Error(), "lacks 10 messages") {
		t.Errorf("dropped %d, reported %v, closed with %v", r.Dropped(), reports, err)
	}
	if got, _ := readAll(t, dir); len(got) != calls-extra {
		t.Errorf("the bag holds %d messages, want %d", len(got), calls-extra)
	}
}

func TestRecorderReportsAFullDiskOnce(t *testing.T) {
	dir, messages := t.TempDir(), sample(500)
	w, err := Create(dir)
	must(t, err)
	w.mcap.out = &smallDisk{w.file, 30_000}
	var reports []error
	r := newRecorder(w, func(err error) { reports = append(reports, err) })
	add(r, messages)
	go r.run()
	err = r.Close()
	if len(reports) != 1 || !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), "disk is full") {
		t.Errorf("reported %v, closed with %v", reports, err)
	}
	got, _ := readAll(t, dir)
	if len(got) < 90 {
		t.Errorf("only %d messages are left", len(got))
	}
	expect(t, dir, messages[:len(got)], "cut off")
}
