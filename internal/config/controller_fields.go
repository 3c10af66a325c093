package config

import (
	"slices"

	"github.com/ecc-control/ecc/control"
)

func (c *Controller) fields() []field {
	return c.withQoS(slices.Concat(
		c.robotFields(),
		live(c.lawFields()...),
		live(c.Model.fields("model")...),
		live(c.limitFields()...),
		c.forceFields(),
		live(c.Reference.fields()...),
		live(c.Safety.fields()...),
		c.Arm.fields(),
		c.Servo.fields(),
		c.Survey.fields(),
		c.Measured.fields(),
		c.nodeFields(),
		c.Bridging.fields(),
		c.Process.fields(),
	))
}

func (c *Controller) robotFields() []field {
	return []field{
		names("joints", &c.Joints, "The joints to control, in the order of the command. Required."),
		choice("joint_type", &c.JointType, "A rigid link, or a spring between the actuator and the load.", control.Stiff, control.Soft),
		names("load_joints", &c.LoadJoints, "The joints that report the loads of soft joints; NAME_load if empty."),
		list(bools, "continuous", &c.Continuous, "", "The joint turns without end, so its angle is unwrapped at ±π.").perJoint(),
		number("update_rate", &c.UpdateRate, "Hz", "The rate of the joint states.").within(1, 100000),
		integer("delay_ticks", &c.DelayTicks, "ticks", "Periods from a joint state until its command acts.").within(0, control.MaxDelay),
		choice("velocity_source", &c.VelocitySource, "`auto` estimates the velocity if the joint states lack it.",
			VelocityAuto, VelocityMeasured, VelocityEstimated),
	}
}

func (c *Controller) lawFields() []field {
	const feedsEnergy = "zero or more: a negative value feeds energy into whatever the robot touches"
	passive := func(v float64) bool { return v >= 0 }
	damped := func(v float64) bool { return v > 0 }
	return []field{
		choice("law", &c.Law, "The control law.", control.PD, control.ECC, control.Predictive),
		numbers("admittance.mass", &c.Admittance.Mass, "kg", "The mass to render; zero for a soft joint.").require(passive, feedsEnergy),
		numbers("admittance.damping", &c.Admittance.Damping, "N·s/m", "The damping to render. This or the ratio is required.").
			require(damped, "positive: without damping the motion never settles"),
		numbers("admittance.damping_ratio", &c.Admittance.DampingRatio, "", "ζ, for a damping of 2 ζ √(mass · stiffness).").
			require(damped, "positive: without damping the motion never settles"),
		numbers("admittance.stiffness", &c.Admittance.Stiffness, "N/m", "The stiffness to render; zero for hand guiding.").require(passive, feedsEnergy),
		numbers("gains.position", &c.Gains.Position, "N/m", "k1, which pulls the actuator onto the admittance target. Required.").notNegative(),
		numbers("gains.velocity", &c.Gains.Velocity, "N·s/m", "k2, which damps that pull. Required.").notNegative(),
		numbers("filters.velocity", &c.Filters.Velocity, "Hz", "Cut-off of the velocity estimate; zero selects the default.").notNegative(),
		numbers("filters.force_slope", &c.Filters.ForceSlope, "Hz", "Cut-off of the force's slope in `predictive`; zero selects the default.").notNegative(),
		numbers("filters.derivative", &c.Filters.Derivative, "Hz", "Cut-off of derivatives that no sensor gives; zero selects the default.").notNegative(),
		numbers("observer.bandwidth", &c.Observer.Bandwidth, "Hz", "Bandwidth of the disturbance observer; zero turns it off.").notNegative(),
		numbers("adaptation.min_inertia", &c.Adaptation.MinInertia, "kg", "Lower bound of the online inertia estimate.").notNegative(),
		numbers("adaptation.max_inertia", &c.Adaptation.MaxInertia, "kg", "Upper bound of the estimate; zero turns adaptation off.").notNegative(),
		number("blend_time", &c.BlendTime, "s", "How long a start or a live change takes to fade in; zero selects the default.").within(0, 60),
	}
}

func (c *Controller) limitFields() []field {
	return []field{
		numbers("limits.effort", &c.Limits.Effort, "N", "The largest command. The node refuses to start without it.").positive(),
		numbers("limits.effort_rate", &c.Limits.EffortRate, "N/s", "The fastest change of the command; zero means no limit.").notNegative(),
		numbers("limits.velocity", &c.Limits.Velocity, "m/s", "The fastest that the target moves; zero means no limit.").notNegative(),
		numbers("limits.min_position", &c.Limits.MinPosition, "m", "The lower end of the target's travel."),
		numbers("limits.max_position", &c.Limits.MaxPosition, "m", "The upper end; equal ends mean no limit."),
	}
}

func (c *Controller) forceFields() []field {
	return append([]field{
		choice("force.source", &c.Force.Source, "`auto` is `wrench` for stiff joints and `deflection` for soft ones. `external` reads efforts from the topic `external_torques`.",
			ForceAuto, ForceWrench, ForceEffort, ForceExternal, ForceDeflection),
		list(texts[string](), "force.axis", &c.Force.Axis, "", "Each joint's component of the wrench; in this order if empty.").
			perJoint().oneOf(WrenchAxes...),
		flag("force.invert", &c.Force.Invert,
			"Flip the sign. Unflipped, a wrench is the force on the robot, and an effort is what the joint applies."),
		flag("force.match_stamps", &c.Force.MatchStamps, "Pair wrenches with joint states by stamp; if false, take the newest."),
	}, live(
		numbers("force.bias", &c.Force.Bias, "N", "Subtracted from the force that the robot applies; `~/tare` sets it."),
		numbers("force.dead_band", &c.Force.DeadBand, "N", "Smaller forces on an axis count as none, and larger ones as this much less; zero turns it off.").notNegative(),
	)...)
}

func (s *Safety) fields() []field {
	return []field{
		number("safety.timeout", &s.Timeout, "s", "The age at which an input is stale; at least three periods.").within(0.001, 10),
		number("safety.contact_stiffness", &s.ContactStiffness, "N/m", "Refuse a tuning that is unstable against contacts up to this; zero checks free motion only.").within(0, 1e12),
		numbers("safety.max_force", &s.MaxForce, "N", "Trip above this measured force; zero means `limits.effort`.").notNegative(),
		numbers("safety.max_start_force", &s.MaxStartForce, "N", "An axis without stiffness does not start above this force; zero means 10 N or 1 N·m.").notNegative(),
		numbers("safety.max_tracking_error", &s.MaxTrackingError, "m", "Trip this far from the admittance target (a single joint under the passive law: five times as far), or after 0.5 s at the effort limit; zero turns it off.").notNegative(),
		flag("safety.oscillation", &s.Oscillation, "Trip on a growing oscillation of the command."),
		numbers("safety.chatter_force", &s.ChatterForce, "N", "The law gives way to a passive one when the force keeps swinging by three times this, or by half of it while the robot presses; "+
			"zero means 2% of `limits.effort`, or 4 N and 0.4 N·m at a tool.").notNegative(),
		number("safety.frozen_time", &s.FrozenTime, "s", "Trip when a noisy force repeats exactly for this long; zero turns it off, and the check of frozen encoders too.").within(0, 3600),
		numbers("safety.fallback_damping", &s.FallbackDamping, "N·s/m", "The damping in a fault; zero means the most that the delay allows.").notNegative(),
	}
}

func (c *Controller) nodeFields() []field {
	return []field{
		choice("command_type", &c.CommandType, "Publish Float64MultiArray or JointState commands.", CommandArray, CommandJointState),
		flag("autostart", &c.Autostart, "Activate at start; if false, wait for the lifecycle transition."),
		flag("shadow", &c.Shadow, "Publish the state and the would-be effort, and command nothing."),
		text("record", &c.Record, "A new folder in which to record the node's topics as a bag."),
	}
}
