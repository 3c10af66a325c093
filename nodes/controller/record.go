package controller

import (
	"fmt"

	"github.com/ecc-control/ecc/bag"
	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

// openRecording starts the bag that the parameter record names, if any, with an arm's URDF in it.
func (c *Controller) openRecording(urdfText func() string) (err error) {
	folder, p := c.config.Record, c.port
	if folder == "" {
		return nil
	}
	if c.recorder, err = bag.Record(folder, func(err error) { p.Log(ros.Error, "recording: "+err.Error()) }); err != nil {
		return fmt.Errorf("record: %w", err)
	}
	if urdf := (msgs.String{Data: urdfText()}); urdf.Data != "" {
		c.record(p.Name()+"/robot_description", urdf.TypeName(), urdf.AppendCDR(nil))
	}
	p.Log(ros.Info, "recording to "+folder)
	p.Log(ros.Warn, "the bag holds the commands, so `ros2 bag play` within reach of a live robot moves it; ecc analyze only reads the file")
	return nil
}

func (c *Controller) record(topic, typeName string, cdr []byte) {
	if c.recorder != nil {
		c.recorder.Add(topic, typeName, c.port.Now().UnixNano(), cdr)
	}
}

func (c *Controller) closeRecording() error {
	if c.recorder == nil {
		return nil
	}
	return c.recorder.Close()
}
