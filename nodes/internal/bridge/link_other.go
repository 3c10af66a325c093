//go:build !linux

package bridge

import "errors"

// Link needs Linux.
type Link struct{}

var errNotLinux = errors.New("the bridge needs Linux; leave the parameter bridge empty")

// New fails.
func New(Options) (*Link, error) { return nil, errNotLinux }

// The methods do nothing.
func (*Link) Start()          {}
func (*Link) Close()          {}
func (*Link) Problem() error  { return errNotLinux }
func (*Link) Answering() bool { return false }
func (*Link) Send([]float64)  {}
func (*Link) SetPlan(*Plan)   {}
