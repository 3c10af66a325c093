//go:build !dds

package main

import "github.com/ecc-control/ecc/ros"

// transport is absent from a build that needs only Go.
var transport ros.Opener
