// Package msgs holds the ROS 2 messages of the project and their CDR encoding.
//
// Encoding writes little-endian CDR, and decoding reads either byte order.
// Neither allocates in steady state: decoding reuses the message's slices, and
// keeps a string that has not changed. So copy what must outlive the next decode.
//
// Every length is checked against the bytes that remain before anything is
// allocated. Bytes after the last field are ignored, as in ROS 2.
package msgs

//go:generate go run ./internal/generate

// MaxSize is the size in bytes of the largest message that is decoded.
const MaxSize = 16 << 20

// Message is a pointer to one of the package's structs.
type Message interface {
	// TypeName is the ROS type, such as "sensor_msgs/msg/JointState".
	TypeName() string
	// AppendCDR appends the message, with its four-byte encapsulation header.
	AppendCDR(dst []byte) []byte
	// UnmarshalCDR replaces every field, and keeps no reference to cdr.
	// After an error the fields hold a mixture of old and new values.
	UnmarshalCDR(cdr []byte) error
}
