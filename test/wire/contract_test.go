//go:build dds

package wire

import (
	"context"
	"testing"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
	"github.com/ecc-control/ecc/ros/dds"
	"github.com/ecc-control/ecc/ros/rostest"
)

func TestContractWithinAProcess(t *testing.T) {
	isolate(t)
	runContract(t, dds.Open)
}

// Cyclone hands messages straight to readers in the same domain of a process. So each
// node gets a domain of its own, and all of them pass for one domain on the network.
func TestContractOverUDP(t *testing.T) {
	t.Setenv("CYCLONEDDS_URI", "<Discovery><ExternalDomainId>101</ExternalDomainId></Discovery>")
	runContract(t, func(name string, args ros.Args) (ros.Node, error) {
		isolate(t)
		return dds.Open(name, args)
	})
}

func runContract(t *testing.T, open ros.Opener) {
	rostest.Run(t, rostest.Transport{Open: open, Trigger: func(service string) (msgs.TriggerResponse, error) {
		client, err := open("client", ros.Args{})
		if err != nil {
			return msgs.TriggerResponse{}, err
		}
		defer client.Close()
		return trigger(client.(*dds.Node), service)
	}})
}

func trigger(client *dds.Node, service string) (response msgs.TriggerResponse, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	cdr, err := client.Call(ctx, service, "std_srvs/srv/Trigger", new(msgs.TriggerRequest).AppendCDR(nil))
	if err == nil {
		err = response.UnmarshalCDR(cdr)
	}
	return response, err
}
