// Package nyquist closes a sampled control law round a flexible, delayed robot in the frequency domain.
//
// A [Law] is probed from the controller that really runs, so no law is written twice. A [Plant] is a
// linear model of one joint or of a whole arm at a pose. Their [Loop] is stable if the Nyquist criterion
// says so, and its compliance at the tool gives the stiffest contact that it bears, all from one sweep.
// A law keeps its responses, so that trying it on one more plant costs little.
//
// Nothing here is safe for concurrent use.
package nyquist
