//go:build ros

package ros

import (
	"fmt"
	"strings"
	"testing"
)

// commission takes the robot through a survey, ecc identify, ecc tune for a contact in N/m, and ecc check. The tuned file becomes the robot's.
// It surveys again where the computer's stalls have tripped the survey, or ecc identify advises it.
func (d *driven) commission(t *testing.T, launchArguments, description string, contact float64) {
	const surveys = 3
	run := func(format, folder string) (output string) {
		command := start(t, fmt.Sprintf(format, folder))
		if command.exitCode() != 0 {
			t.FailNow()
		}
		return command.Output()
	}
	var folder string
	for attempt := range surveys {
		folder = t.TempDir()
		s := d.launch(t, "excite", launchArguments+" record:="+folder+"/survey")
		await(t, func() error {
			if strings.Contains(s.Output(), "fault: ") {
				return nil
			}
			return containsAll(s.Output(), []string{"the survey has ended"})
		})
		said := s.Output()
		if s.do(stops[0]); strings.Contains(said, "fault: ") {
			if !strings.Contains(said, "fault: joint states come at") || !stall.MatchString(said) || attempt == surveys-1 {
				t.Fatal("the survey has tripped")
			}
			t.Log("another survey, since stalls lowered the rate")
			continue
		}
		notes := run("ecc identify %[1]s/survey --params-file "+d.file+" -p robot_description:="+description+" --out %[1]s/identified.yaml", folder)
		if !strings.Contains(notes, "an undisturbed survey") {
			break
		}
		t.Logf("another survey, after:\n%s", notes)
	}
	run("ecc tune --params-file %[1]s/identified.yaml --out %[1]s/tuned.yaml --stiffness "+fmt.Sprint(contact), folder)
	run("ecc check --params-file %s/tuned.yaml", folder)
	d.file = folder + "/tuned.yaml"
}
