package ros

import "time"

// NextDeadline is the rule of Node.Every, for transports: when a timer that was
// due at deadline runs at now, it is next due at the first multiple of period,
// counted from deadline, that is still ahead.
func NextDeadline(deadline, now, period time.Duration) time.Duration {
	return deadline + ((now-deadline)/period+1)*period
}
