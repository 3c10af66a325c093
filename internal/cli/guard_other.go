//go:build !unix

package cli

import "os"

func jobControl() []os.Signal { return nil }

func suspends(os.Signal) bool { return false }
