//go:build ros

package distro

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/msgs"
)

// installed reads the file that holds a type, such as the .srv of a request, from the sourced ROS 2.
func installed(t *testing.T, typeName, extension string) []byte {
	folder, name := filepath.Split(typeName)
	name, _, _ = strings.Cut(name, "_")
	for _, prefix := range filepath.SplitList(os.Getenv("AMENT_PREFIX_PATH")) {
		if text, err := os.ReadFile(filepath.Join(prefix, "share", folder, name+"."+extension)); err == nil {
			return text
		}
	}
	t.Skipf("%s is not installed", typeName)
	return nil
}

// fields gives "type name" for each field, without packages, constants, defaults or comments.
func fields(definition string) (all []string) {
	for _, found := range regexp.MustCompile(`(?m)^(?:\w+/)?([^#\s]\S*)[ \t]+([a-z]\w*)`).FindAllStringSubmatch(definition, -1) {
		all = append(all, found[1]+" "+found[2])
	}
	return all
}

func TestDefinitionsAreThoseOfROS(t *testing.T) {
	sections := map[string]int{"": 0, "Request": 0, "Response": 1, "Goal": 0, "Result": 1, "Feedback": 2}
	for _, name := range msgs.TypeNames() {
		_, part, _ := strings.Cut(filepath.Base(name), "_")
		section, written := sections[part]
		if !written {
			continue // derived from an action; its hash covers it
		}
		t.Run(name, func(t *testing.T) {
			ours, _ := Named(os.Getenv("ROS_DISTRO")).definition(name)
			theirs := strings.Split("\n"+string(installed(t, name, filepath.Base(filepath.Dir(name)))), "\n---")[section]
			if got, want := fields(ours), fields(theirs); !slices.Equal(got, want) {
				t.Errorf("got the fields %q, want %q", got, want)
			}
		})
	}
}

func TestHashesAreThoseOfROS(t *testing.T) {
	d := Named(os.Getenv("ROS_DISTRO"))
	if d < Iron {
		t.Skip("this distribution has no type hashes")
	}
	ours := map[string]string{"rmw_dds_common/msg/ParticipantEntitiesInfo": DiscoveryHash}
	for _, name := range msgs.TypeNames() {
		ours[name] = d.TypeHash(name)
	}
	for name := range ours {
		t.Run(name, func(t *testing.T) {
			type hash struct {
				Type string `json:"type_name"`
				Hash string `json:"hash_string"`
			}
			var theirs struct {
				Hashes []hash `json:"type_hashes"`
			}
			if err := json.Unmarshal(installed(t, name, "json"), &theirs); err != nil {
				t.Fatal(err)
			}
			if got := (hash{name, ours[name]}); !slices.Contains(theirs.Hashes, got) {
				t.Errorf("got %v, want one of %v", got, theirs.Hashes)
			}
		})
	}
}
