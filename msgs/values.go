package msgs

const nanosPerSecond = 1_000_000_000

// Nanos is the time in nanoseconds since the clock's epoch.
func (m Time) Nanos() int64 { return int64(m.Sec)*nanosPerSecond + int64(m.Nanosec) }

// Nanos is the duration in nanoseconds.
func (m Duration) Nanos() int64 { return Time(m).Nanos() }

// TimeFromNanos is the inverse of Time.Nanos.
func TimeFromNanos(nanos int64) Time {
	sec, rest := nanos/nanosPerSecond, nanos%nanosPerSecond
	if rest < 0 {
		sec, rest = sec-1, rest+nanosPerSecond
	}
	return Time{Sec: int32(sec), Nanosec: uint32(rest)}
}

// The values of ControllerState.Mode.
const (
	ModeInactive uint8 = iota // not activated: commands nothing
	ModeWaiting               // an input has not arrived yet: commands nothing
	ModeShadow                // runs the law and commands nothing
	ModeActive                // commands the law's effort
	ModeFault                 // commands the fallback until reset
)

// The values of DiagnosticStatus.Level.
const (
	DiagnosticOK uint8 = iota
	DiagnosticWarn
	DiagnosticError
	DiagnosticStale
)

// The values of ParameterValue.Type and ParameterDescriptor.Type.
const (
	ParameterNotSet uint8 = iota
	ParameterBool
	ParameterInteger
	ParameterDouble
	ParameterString
	ParameterByteArray
	ParameterBoolArray
	ParameterIntegerArray
	ParameterDoubleArray
	ParameterStringArray
)

// The values of GoalStatus.Status.
const (
	GoalUnknown int8 = iota
	GoalAccepted
	GoalExecuting
	GoalCanceling
	GoalSucceeded
	GoalCanceled
	GoalAborted
)

// The values of CancelGoalResponse.ReturnCode.
const (
	CancelAccepted int8 = iota
	CancelRejected
	CancelUnknownGoal
	CancelGoalTerminated
)

// The values of FollowJointTrajectoryResult.ErrorCode.
const (
	TrajectorySuccessful int32 = -iota
	TrajectoryInvalidGoal
	TrajectoryInvalidJoints
	TrajectoryOldHeaderTimestamp
	TrajectoryPathToleranceViolated
	TrajectoryGoalToleranceViolated
)
