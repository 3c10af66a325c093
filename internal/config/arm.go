package config

import "errors"

// Arm holds the controller's parameters for a whole arm.
type Arm struct{}

func defaultArm() Arm { return Arm{} }

func (a *Arm) fields() []field { return nil }

// IsArm says whether the joints form one mechanism, rather than being independent.
func (a *Arm) IsArm() bool { return false }

// ArmPlant holds the simulator's parameters for a whole arm.
type ArmPlant struct{}

func defaultArmPlant() ArmPlant { return ArmPlant{} }

func (a *ArmPlant) fields() []field { return nil }

// listLength is the number of values that a per-joint parameter takes, and what they stand for.
func (c *Controller) listLength(string) (int, string) { return len(c.Joints), "joints" }

// validateArm stands in for validateJoints when IsArm is true.
func (s *Set) validateArm() error { return errors.New("arms are not supported") }
