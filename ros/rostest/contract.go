package rostest

import (
	"errors"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ecc-control/ecc/msgs"
	"github.com/ecc-control/ecc/ros"
)

var contract = []struct {
	name string
	run  func(*graph)
}{
	{"Names", names},
	{"BadNames", badNames},
	{"ReliableInOrder", reliableInOrder},
	{"LargeMessage", largeMessage},
	{"Matching", matching},
	{"TransientLocal", transientLocal},
	{"KeepLast", keepLast},
	{"OrderOfSubscription", orderOfSubscription},
	{"OneLoop", oneLoop},
	{"TimersSkipMissedDeadlines", timersSkip},
	{"LastWords", lastWords},
	{"Rosout", rosout},
	{"Services", services},
	{"DeferredResponse", deferredResponse},
}

func names(g *graph) {
	n := g.open("default", "-r", "__node:=renamed", "-r", "other:from:=wrong", "-r", "renamed:from:=to", "-r", "to:=wrong")
	if want := g.namespace + "/renamed"; n.Name() != want {
		g.Errorf("Name is %s, want %s", n.Name(), want)
	}
	receiver := g.open("receiver")
	absolute := map[string]string{"plain": "/plain", "~/private": "/renamed/private", "from": "/to"}
	inboxes, talkers := map[string]*inbox{}, map[string]talker{}
	for name, suffix := range absolute {
		talkers[name], inboxes[name] = n.talker(name, reliable), receiver.listen(g.namespace+suffix, reliable, new(inbox))
	}
	receiver.spin()
	for name, out := range talkers {
		out.connect(inboxes[name])
		g.await("the count of "+name, func() bool { return n.Publishers(name) == 1 })
	}
}

func badNames(g *graph) {
	n := g.open("node")
	for _, name := range []string{"", "a b", "a//b", "7up", "end/"} {
		_, advertised := n.Advertise(name, textType, reliable)
		subscribed := n.Subscribe(name, textType, reliable, func([]byte) {})
		if advertised == nil || subscribed == nil {
			g.Errorf("topic %q: Advertise gave %v and Subscribe %v; want errors", name, advertised, subscribed)
		}
	}
}

func numbers(count int) []string {
	texts := make([]string, count)
	for i := range texts {
		texts[i] = fmt.Sprint(i)
	}
	return texts
}

func reliableInOrder(g *graph) {
	_, _, out, in := g.pair(reliable, reliable)
	out.say(numbers(150)...)
	g.expect(in, numbers(150)...)
}

// largeMessage is the size of a robot description, and takes many datagrams.
func largeMessage(g *graph) {
	_, _, out, in := g.pair(reliable, reliable)
	large := strings.Join(numbers(50_000), " ")
	out.say("before", large, "after")
	g.expect(in, "before", large, "after")
}

func matching(g *graph) {
	sender, receiver := g.open("sender"), g.open("receiver")
	strong, weak := sender.talker("text", reliable), sender.talker("text", bestEffort)
	strict, lenient := receiver.listen("text", reliable, new(inbox)), receiver.listen("text", bestEffort, new(inbox))
	receiver.spin()
	strong.connect(strict)
	strong.connect(lenient)
	weak.connect(lenient)
	g.await("the counts", func() bool {
		return strong.Subscribers() == 2 && weak.Subscribers() == 1 && receiver.Publishers("text") == 2
	})
	weak.say("weak")
	strong.say("strong")
	g.expect(strict, "strong")
	sender.close()
	g.await("the publishers to leave", func() bool { return receiver.Publishers("text") == 0 })
}

func transientLocal(g *graph) {
	out := g.open("sender").talker("text", latched)
	out.say("replaced", "kept")
	receiver := g.open("receiver")
	late := receiver.listen("text", ros.QoS{Reliable: true, TransientLocal: true, Depth: 10}, new(inbox))
	receiver.spin()
	g.expect(late, "kept")
}

func keepLast(g *graph) {
	_, receiver, out, in := g.pair(reliable, ros.QoS{Reliable: true, Depth: 2})
	receiver.Do(func() {
		out.say(numbers(20)...)
		time.Sleep(settling)
	})
	g.await("the newest message", func() bool { return in.has("19") })
	// A transport may have taken the first ones before it found the loop busy.
	if got := in.all(); len(got) > 4 || !in.has("18") {
		g.Errorf("a depth of 2 kept %q", got)
	}
}

func orderOfSubscription(g *graph) {
	sender, receiver, in := g.open("sender"), g.open("receiver"), new(inbox)
	first, second := sender.talker("first", reliable), sender.talker("second", reliable)
	receiver.listen("first", reliable, in)
	receiver.listen("second", reliable, in)
	receiver.spin()
	first.connect(in)
	second.connect(in)
	receiver.Do(func() {
		second.say("c", "d")
		first.say("a", "b")
		time.Sleep(settling)
	})
	g.expect(in, "a", "b", "c", "d")
}

func oneLoop(g *graph) {
	var running, handled, ticks atomic.Int32
	alone := func(count *atomic.Int32) {
		if running.Add(1) != 1 {
			g.Error("two callbacks ran at once")
		}
		time.Sleep(200 * time.Microsecond)
		running.Add(-1)
		count.Add(1)
	}
	n := g.open("node")
	out := n.talker("text", reliable)
	g.must(n.Subscribe("text", textType, reliable, func([]byte) { alone(&handled) }))
	n.Every(time.Millisecond, func() { alone(&ticks) })
	n.Every(3*time.Millisecond, func() { alone(&ticks) })
	var done atomic.Int32
	n.Do(func() { alone(&done) }) // it works before Spin, too
	n.spin()
	g.await("callbacks of each kind", func() bool {
		out.say("text")
		n.Do(func() { alone(&done) })
		return min(handled.Load(), ticks.Load()) >= 50
	})
}

func timersSkip(g *graph) {
	const period = 10 * time.Millisecond
	n := g.open("node")
	var times []time.Duration
	start := n.Steady()
	n.Every(period, func() {
		if times = append(times, n.Steady()-start); len(times) == 3 {
			time.Sleep(10 * period)
		}
	})
	n.spin()
	g.await("the ticks", func() (enough bool) {
		n.Do(func() { enough = len(times) >= 12 })
		return enough
	})
	n.stop()
	n.Do(func() {
		for i, at := range times {
			if at < time.Duration(i+1)*period {
				g.Errorf("tick %d came early, at %v", i+1, at)
			}
		}
		// Catching up would bring ticks 4 to 12 at once.
		if span := times[11] - times[3]; span < 6*period {
			g.Errorf("after a stall, 9 ticks came within %v", span)
		}
	})
}

// lastWords is how a controller sends its safe command: after Spin, and just before Close.
func lastWords(g *graph) {
	sender, _, out, in := g.pair(reliable, reliable)
	sender.stop()
	sender.Do(func() { out.say("safe") })
	sender.close()
	g.expect(in, "safe")
	if out.Publish((&msgs.String{}).AppendCDR(nil)) == nil {
		g.Error("Publish after Close gave no error")
	}
	sender.Log(ros.Info, "logging after Close is harmless")
}

func rosout(g *graph) {
	speaker, listener, in := g.open("speaker"), g.open("listener"), new(inbox)
	qos := ros.QoS{Reliable: true, TransientLocal: true, Depth: 100}
	g.must(listener.Subscribe("/rosout", new(msgs.Log).TypeName(), qos, func(cdr []byte) {
		var line msgs.Log
		if err := line.UnmarshalCDR(cdr); err != nil {
			g.Error(err)
		}
		if line.Name == ros.LoggerName(speaker.Name()) {
			in.add(fmt.Sprint(line.Level, " ", line.Msg))
		}
	}))
	listener.spin()
	speaker.Log(ros.Warn, "100%s sure")
	g.expect(in, "30 100%s sure")
	speaker.Log(ros.Error, "goodbye")
	speaker.close()
	g.expect(in, "30 100%s sure", "40 goodbye")
}

// services also shows that the loop goes on while a handler runs, and that the handler can reach it.
func services(g *graph) {
	if g.Trigger == nil {
		g.Skip("the transport has no service client")
	}
	n := g.open("server", "-r", "~/old:=~/new")
	ticks := make(chan struct{})
	n.Every(time.Millisecond, func() {
		select {
		case ticks <- struct{}{}:
		default:
		}
	})
	calls := 0
	g.must(n.Serve("~/old", "std_srvs/srv/Trigger", func(request []byte) ([]byte, error) {
		select {
		case <-ticks:
		case <-time.After(patience):
			return nil, errors.New("the loop stopped during a service call")
		}
		n.Do(func() { calls++ })
		response := msgs.TriggerResponse{Success: true, Message: fmt.Sprint("call ", calls)}
		return response.AppendCDR(nil), new(msgs.TriggerRequest).UnmarshalCDR(request)
	}))
	n.spin()
	for _, want := range []string{"call 1", "call 2"} {
		if got, err := g.Trigger(g.namespace + "/server/new"); err != nil || !got.Success || got.Message != want {
			g.Errorf("got %+v, %v; want %q", got, err, want)
		}
	}
}

// deferredResponse has the loop answer one call, but only after a later call has been served.
func deferredResponse(g *graph) {
	n := g.open("server")
	server, ok := n.Node.(ros.DeferredServer)
	if !ok || g.Trigger == nil {
		g.Skip("the transport has no deferred responses, or no service client")
	}
	response := func(text string) []byte { return (&msgs.TriggerResponse{Message: text}).AppendCDR(nil) }
	held := make(chan func([]byte), 1)
	g.must(server.ServeDeferred("slow", "std_srvs/srv/Trigger", func(_ []byte, respond func([]byte)) { held <- respond }))
	g.must(n.Serve("quick", "std_srvs/srv/Trigger", func([]byte) ([]byte, error) { return response("quick"), nil }))
	n.spin()
	in := new(inbox)
	call := func(service string) {
		got, err := g.Trigger(g.namespace + "/" + service)
		in.add(fmt.Sprint(got.Message, " ", err))
	}
	go call("slow")
	g.await("the slow request", func() bool { return len(held) > 0 })
	call("quick")
	n.Do(func() { (<-held)(response("slow")) })
	g.expect(in, "quick <nil>", "slow <nil>")
}
