package cli

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/ecc-control/ecc/internal/config"
	"github.com/ecc-control/ecc/ros"
)

var errEmptyFileName = errors.New("--params-file is empty; name a parameter file")

// parameterFlags are --params-file, -p and --node, which the offline commands share.
type parameterFlags struct {
	files, overrides []string
	node             string
	shipped          string // the file in params/ that stands in when none is given
}

func addParameterFlags(cmd *cobra.Command) *parameterFlags {
	p := &parameterFlags{shipped: "stiff"}
	flags := cmd.Flags()
	flags.StringArrayVar(&p.files, "params-file", nil, "a ROS 2 parameter `FILE`; later ones override earlier ones")
	flags.StringArrayVarP(&p.overrides, "param", "p", nil, "set a parameter, as `name:=value`; overrides the files")
	flags.StringVar(&p.node, "node", "", "the controller's `NAME`, where the files describe several")
	return p
}

// args lists the files and then the overrides.
func (p *parameterFlags) args() ([]ros.ParameterArg, error) {
	var args []ros.ParameterArg
	for _, file := range p.files {
		args = append(args, ros.ParameterArg{File: file})
	}
	if slices.Contains(p.files, "") {
		return nil, errEmptyFileName
	}
	if len(args) == 0 {
		args = append(args, config.Shipped(p.shipped))
	}
	for _, rule := range p.overrides {
		arg, err := ros.ParseParameter(rule)
		if err != nil {
			return nil, err
		}
		args = append(args, arg)
	}
	return args, nil
}

// read checks each parameter alone, since each command completes or changes them before it validates.
func (p *parameterFlags) read() (*config.Set, error) {
	args, err := p.args()
	if err != nil {
		return nil, err
	}
	return config.Read(args, p.node)
}
