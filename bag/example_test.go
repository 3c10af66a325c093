package bag_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/msgs"
)

func Example() {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	recorder, err := bag.Record(dir, func(err error) { log.Print(err) })
	if err != nil {
		log.Fatal(err)
	}
	state := msgs.JointState{Name: []string{"knee"}, Position: []float64{0.5}}
	recorder.Add("/joint_states", state.TypeName(), 1e9, state.AppendCDR(nil))
	if err := recorder.Close(); err != nil {
		log.Fatal(err)
	}

	_, err = bag.Read(context.Background(), dir, func(m bag.Message) error {
		var read msgs.JointState
		err := read.UnmarshalCDR(m.CDR)
		fmt.Println(m.Topic.Name, read.Name, read.Position)
		return err
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: /joint_states [knee] [0.5]
}
