package doctor

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/robot"
)

const (
	leastWeight   = 3.0  // N; a lighter payload hides in a sensor's bias
	verticalShare = 0.95 // of a force, for it to count as weight
)

// checkFrame returns the axes along which the wrench's frame_id says that it is given; none if that is another link's.
func (g *armGauge) checkFrame(frame string, report *Report) config.SensorAxes {
	c, frame := g.config, strings.TrimPrefix(frame, "/")
	link, unknown := c.Mechanism().Model.Frame(frame)
	wrong := fmt.Sprintf("the wrench's frame_id is %q, but ft_sensor.frame.id is %q", frame, c.SensorLink())
	switch {
	case frame == "":
		report.warn("frame", "the wrench has no frame_id, so it is taken to be in "+c.SensorLink(), "set the broadcaster's frame_id")
	case c.IsSensorFrame(frame):
		report.ok("frame", fmt.Sprintf("the wrench is in %s, and is read at %s along the %s's axes", frame, c.SensorLink(), c.SensorAxes))
	case unknown != nil:
		report.fail("frame", wrong+", and the URDF has no such link", "if it stands for "+c.SensorLink()+", make it an alias; --push tests that",
			"ft_sensor.frame.alias: "+strconv.Quote(frame))
	case link.Moves():
		report.fail("frame", wrong, "name the link in which the sensor measures in both", "ft_sensor.frame.id: "+strconv.Quote(frame))
		return ""
	default:
		lines := []string{"ft_sensor.frame.axes: base"}
		if frame != c.BaseLink() {
			lines = append(lines, "kinematics.base: "+strconv.Quote(frame))
		}
		report.fail("frame", wrong+", so it is given along the axes of a link that stands still", "say so, if its torque is about "+c.SensorLink(), lines...)
		return config.AxesOfBase
	}
	return c.SensorAxes
}

// checkWeight explains a reading that a tare would hide in this pose, and that would come back in any other.
// It says whether the file describes the sensor rightly, as far as the payload's weight shows.
func (g *armGauge) checkWeight(r reading, axes config.SensorAxes, report *Report) (trusted bool) {
	c, m, q := g.config, g.config.Mechanism(), g.links(r)
	if q == nil || axes != c.SensorAxes {
		return false
	}
	g.state.Set(q, nil)
	R_BS, felt := g.state.Pose(m.Sensor).Rotation, robot.SpatialOf([6]float64(g.gauge.forces(r))).Linear
	weight, turned, otherAxes := m.Weight(g.state).Linear, R_BS.Apply(m.Weight(g.state).Linear), config.AxesOfBase
	extra := felt.Sub(c.RestingWrench(g.state).Linear) // along the base's axes
	if axes == config.AxesOfBase {
		weight, turned, otherAxes = turned, weight, config.AxesOfSensor
	} else {
		extra = R_BS.Apply(extra)
	}
	size := weight.Norm()
	is := func(guess robot.Vec3) bool { return size > leastWeight && felt.Sub(guess).Norm() < likeness*size }
	payload := fmt.Sprintf("the payload's %.3g N", size)
	invert, turn := fmt.Sprint("force.invert: ", !c.Force.Invert), fmt.Sprint("ft_sensor.frame.axes: ", otherAxes)
	var lines []string
	if c.SensorCompensated {
		lines = append(lines, "ft_sensor.compensated: false")
	}
	switch pull := -extra.Dot(m.Model.Gravity()) / robot.StandardGravity; {
	case is(robot.Vec3{}) && !c.SensorCompensated:
		report.fail("payload", "the sensor does not feel "+payload,
			"tilt the tool and run again: if that stays so, the driver takes the weight out; if not, it zeroed the sensor here, so tare", "ft_sensor.compensated: true")
	case is(weight) && c.SensorCompensated:
		report.fail("payload", "the sensor feels "+payload+", though the file says that the driver takes it out", "correct the file, or give the driver the payload", lines...)
	case !is(weight) && is(weight.Scale(-1)) && is(turned):
		report.fail("payload", "the sensor feels "+payload+" upside down or along the "+string(otherAxes)+"'s axes, which look alike in this pose",
			"tilt the tool by 45° and run again; do not tare")
	case is(weight.Scale(-1)):
		report.fail("payload", "the sensor feels "+payload+" upside down", "set "+invert+", or check how ft_sensor.frame.id is turned; do not tare", append(lines, invert)...)
	case !is(weight) && is(turned):
		report.fail("payload", "the sensor feels "+payload+" along the "+string(otherAxes)+"'s axes", "set "+turn+"; do not tare", append(lines, turn)...)
	case pull > leastWeight && pull > verticalShare*extra.Norm():
		report.fail("payload", fmt.Sprintf("%.3g N more than the file says pull the tool straight down", pull),
			"tilt the tool and run again: if the pull stays vertical, give the payload to gravity_compensation.CoG, and to a driver that takes it out; if not, tare")
	default:
		return true
	}
	return false
}
