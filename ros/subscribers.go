package ros

// SubscriberCounter is a Node that can count a topic's subscriptions without publishing it.
// The nodes of all three transports implement it.
type SubscriberCounter interface {
	// Subscribers counts the subscriptions, whatever their type and QoS, this node's included.
	Subscribers(topic string) int
}
