package memory

// Subscribers implements [ros.SubscriberCounter].
func (n *node) Subscribers(topic string) int {
	name, err := n.args.Resolve(n.defaultName, topic)
	if err != nil {
		return 0
	}
	n.bus.mu.Lock()
	defer n.bus.mu.Unlock()
	return len(n.bus.topic(name).subscriptions)
}
