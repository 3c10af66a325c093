package analysis

import (
	"encoding/xml"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/ecc-control/ecc/internal/model/rig"
	"github.com/ecc-control/ecc/internal/testing/bagtest"
	"github.com/ecc-control/ecc/msgs"
)

func TestPlotJugglerLayoutNamesFieldsOfTheState(t *testing.T) {
	text, err := os.ReadFile("../../../examples/plotjuggler.xml")
	bagtest.Must(t, err)
	var layout struct {
		Curves []struct {
			Name string `xml:"name,attr"`
		} `xml:"tabbed_widget>Tab>Container>DockSplitter>DockArea>plot>curve"`
	}
	if bagtest.Must(t, xml.Unmarshal(text, &layout)); len(layout.Curves) == 0 {
		t.Fatal("the layout has no curves")
	}
	definition, _ := msgs.Definition((*msgs.ControllerState)(nil).TypeName())
	for _, curve := range layout.Curves {
		field, indexed := strings.CutSuffix(strings.TrimPrefix(curve.Name, rig.StateTopic+"/"), "[0]")
		declared := regexp.MustCompile(`(?m)^\w+(\[\])? ` + regexp.QuoteMeta(field) + `\b`).FindStringSubmatch(definition)
		if declared == nil || indexed != (declared[1] != "") {
			t.Errorf("%s is not a number in the state", curve.Name)
		}
	}
}
