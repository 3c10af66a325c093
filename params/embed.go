// Package params holds the shipped parameter files, so that an installed ecc needs no checkout.
package params

import "embed"

// Files holds stiff.yaml, soft.yaml and the others of this folder.
//
//go:embed *.yaml *.urdf
var Files embed.FS
