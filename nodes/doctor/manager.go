package doctor

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"time"
)

const (
	managerDiscovery = 5 * time.Second // from when ros2 says that it waits for the service
	managerPatience  = time.Minute
	longestAnswer    = 16 << 20 // bytes
)

// Controller is one of ros2_control's.
type Controller struct {
	Name, State string
	Commands    []string // its command interfaces in order, such as "knee/effort"
}

// ListControllers asks a controller manager through the ros2 command, which knows
// the service's type in the sourced distribution. That type differs in each.
func ListControllers(ctx context.Context, manager string) ([]Controller, error) {
	ctx, cancel := context.WithTimeout(ctx, managerPatience)
	defer cancel()
	cmd := exec.CommandContext(ctx, "ros2", "service", "call", manager+"/list_controllers", "controller_manager_msgs/srv/ListControllers")
	cmd.Env, cmd.WaitDelay = append(os.Environ(), "PYTHONUNBUFFERED=1"), time.Second
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) } // so that it leaves the graph
	out, err := cmd.StdoutPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, errors.New("there is no ros2 command to ask it with")
	}
	defer cmd.Wait() //nolint:errcheck // the answer counts
	absent := time.AfterFunc(managerPatience, cancel)
	defer absent.Stop()
	for lines := bufio.NewReader(io.LimitReader(out, longestAnswer)); ; {
		switch line, err := lines.ReadString('\n'); {
		case strings.Contains(line, "ListControllers_Response("):
			return parseControllers(line), nil
		case err != nil:
			cancel()
			return nil, fmt.Errorf("%s does not answer", manager)
		case strings.HasPrefix(line, "waiting for service"):
			absent.Reset(managerDiscovery)
		case strings.HasPrefix(line, "requester"):
			absent.Stop()
		}
	}
}

var (
	controllerState = regexp.MustCompile(`ControllerState\(name='([^']*)', state='([^']*)'.*?required_command_interfaces=\[([^\]]*)]`)
	quotedText      = regexp.MustCompile(`'([^']*)'`)
)

// parseControllers reads the response as Python prints it.
func parseControllers(response string) (all []Controller) {
	for _, found := range controllerState.FindAllStringSubmatch(response, -1) {
		c := Controller{Name: found[1], State: found[2]}
		for _, name := range quotedText.FindAllStringSubmatch(found[3], -1) {
			c.Commands = append(c.Commands, name[1])
		}
		all = append(all, c)
	}
	return all
}
