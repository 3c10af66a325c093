//go:build ros

package ros

import (
	"math"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"gopkg.in/yaml.v3"

	"github.com/ecc-control/ecc/internal/measure/analysis"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/internal/testing/ros2"
)

// TestBagsOfEveryKind records one simulation with several `ros2 bag record` at once, and analyses each bag.
func TestBagsOfEveryKind(t *testing.T) {
	t.Run("sqlite3", func(t *testing.T) {
		ros2.Need(t, "ros2bag", "rosbag2_storage_default_plugins", "rosbag2_compression_zstd")
		checkBags(t, "sqlite3", "*.db3*", []bagKind{
			{"split", "-b 500000 --compression-mode file --compression-format zstd", 2, syscall.SIGINT},
			{"messages", "--compression-mode message --compression-format zstd --compression-queue-size 0", 1, syscall.SIGINT},
			{"killed", "--storage-preset-profile resilient", 1, syscall.SIGKILL},
		})
	})
	t.Run("mcap", func(t *testing.T) {
		ros2.Need(t, "ros2bag", "rosbag2_storage_mcap")
		chunks := writeFile(t, "chunks.yaml", []byte("compression: Zstd\n"))
		checkBags(t, "mcap", "*.mcap", []bagKind{
			{"split", "-b 1000000", 2, syscall.SIGINT},
			{"chunks", "--storage-config-file " + chunks, 1, syscall.SIGINT},
			{"killed", "", 1, syscall.SIGKILL},
		})
	})
}

type bagKind struct {
	name, flags string
	parts       int // at least
	end         syscall.Signal
}

func checkBags(t *testing.T, storage, files string, kinds []bagKind) {
	const node = "/bags/ecc_controller"
	launch := start(t, "ros2 launch ecc_control sim.launch.py namespace:=bags speed:=0 "+
		"'set:=autostart:=false reference.source:=multisine ecc_simulator:duration:=6'")
	qos := writeFile(t, "qos.yaml", []byte(node+"/state: {history: keep_last, depth: 10000, reliability: reliable}\n"))
	dir, recorders := t.TempDir(), make([]*job, len(kinds))
	for i, kind := range kinds {
		recorders[i] = start(t, "ros2 bag record -s "+storage+" --qos-profile-overrides-path "+qos+" "+kind.flags+" -o "+dir+"/"+kind.name+" "+node+"/state")
	}
	for _, recorder := range recorders {
		recorder.awaitOutput("Subscribed to topic")
	}
	transition(t, node, "activate", "active")
	launch.awaitOutput("finished after 6 s")
	launch.interrupt(controller, guard, simulator)

	for i, kind := range kinds {
		recorders[i].signalGroup(kind.end)
		recorders[i].exitCode()
		folder := filepath.Join(dir, kind.name)
		result, err := analysis.Bag(t.Context(), folder, analysis.Options{Skip: analysis.DefaultSkip})
		if must(t, err); len(result.Axes) != 1 {
			t.Fatalf("%s: no joint in %+v", kind.name, result.Summary)
		}
		for term, want := range []float64{1, 10, 100} {
			if got := result.Axes[0].Main.Rendered[term]; !(math.Abs(got.Value/want-1) < 0.01) {
				t.Errorf("%s: got %v, want %v; %q", kind.name, got, want, result.Remarks())
			}
		}
		if parts, _ := filepath.Glob(filepath.Join(folder, files)); len(parts) < kind.parts {
			t.Errorf("%s: the parts are %q", kind.name, parts)
		}
		if kind.end == syscall.SIGKILL {
			if len(result.Warnings) == 0 {
				t.Error("there is no warning on a bag whose recorder was killed")
			}
		} else if got, want := result.Topics[0].Count, statedCount(t, folder); got != want || len(result.Warnings) > 0 {
			t.Errorf("%s: %d messages and %q, want %d", kind.name, got, result.Warnings, want)
		}
	}
}

func statedCount(t *testing.T, folder string) int64 {
	text, err := os.ReadFile(filepath.Join(folder, "metadata.yaml"))
	must(t, err)
	var metadata map[string]struct {
		Count int64 `yaml:"message_count"`
	}
	must(t, yaml.Unmarshal(text, &metadata))
	return metadata["rosbag2_bagfile_information"].Count
}

func TestROSReadsOurMetadata(t *testing.T) {
	ros2.Need(t, "ros2bag", "rosbag2_storage_mcap")
	output, err := try("ros2 bag info " + bagtest.Record(t, bagtest.Rig(t, "stiff"), time.Second))
	must(t, err)
	must(t, containsAll(output, []string{"mcap", "Topic: /joint_states | Type: sensor_msgs/msg/JointState | Count: 1000 "}))
}
