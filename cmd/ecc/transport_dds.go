//go:build dds

package main

import (
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/dds"
)

var transport ros.Opener = dds.Open
