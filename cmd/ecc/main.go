// Command ecc runs the nodes and the offline tools of ecc_control.
package main

import "github.com/ecc-control/ecc/internal/cli"

func main() { cli.Main(transport) }
