// Command ecc runs the nodes and the offline tools of ecc_control.
package main

import (
	"context"
	"os"

	"github.com/ecc-control/ecc/internal/cli"
)

func main() { os.Exit(cli.Run(context.Background(), os.Args[1:], os.Stdout, os.Stderr)) }
