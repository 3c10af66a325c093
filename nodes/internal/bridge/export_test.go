//go:build bridge

package bridge

// LoopProgram is for the tests of the whole node, which this package cannot import.
func LoopProgram() string { return loopProgram }
