// Command ecc runs the nodes and the offline tools of ecc_control.
package main

import (
	"os"

	"github.com/ecc-control/ecc/internal/cli"
)

func main() { os.Exit(cli.Main(transport)) }
