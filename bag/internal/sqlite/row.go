package sqlite

// Kind is the storage class of a value.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Integer
	Real // its value is not decoded
	Text
	Blob
)

// Value is one column of a row. A primary key is Null, because the row's id holds it.
type Value struct {
	Kind    Kind
	Integer int64
	Bytes   []byte // of a Text or a Blob
}

// Row is valid until the visit that was given it returns.
type Row struct {
	ID     int64
	Values []Value
}

// Starts says whether the row's first values are of the given kinds.
func (r Row) Starts(kinds ...Kind) bool {
	if len(r.Values) < len(kinds) {
		return false
	}
	for i, kind := range kinds {
		if r.Values[i].Kind != kind {
			return false
		}
	}
	return true
}

const maxColumns = 64

// varint takes a variable-length integer from the front of data.
func varint(data []byte) (value uint64, rest []byte, ok bool) {
	for i, b := range data {
		if i == 8 {
			return value<<8 | uint64(b), data[9:], true
		}
		if value = value<<7 | uint64(b&0x7f); b < 0x80 {
			return value, data[i+1:], true
		}
	}
	return 0, nil, false
}

// layout gives the kind and the size in bytes for a column's serial type.
func layout(serial uint64) (Kind, uint64) {
	switch {
	case serial >= 12 && serial%2 == 0:
		return Blob, (serial - 12) / 2
	case serial >= 12:
		return Text, (serial - 13) / 2
	case serial == 7:
		return Real, 8
	case serial == 0 || serial > 9:
		return Null, 0
	}
	return Integer, [...]uint64{1: 1, 2, 3, 4, 6, 8, 9: 0}[serial]
}

// decode appends the values of a record to values.
func decode(record []byte, values []Value) ([]Value, bool) {
	size, rest, ok := varint(record)
	start := uint64(len(record) - len(rest))
	if !ok || size < start || size > uint64(len(record)) {
		return values, false
	}
	for header, body := record[start:size], record[size:]; len(header) > 0; {
		var serial uint64
		serial, header, ok = varint(header)
		kind, length := layout(serial)
		if !ok || length > uint64(len(body)) || len(values) == maxColumns {
			return values, false
		}
		value := Value{Kind: kind, Bytes: body[:length]}
		if kind == Integer {
			value.Integer = integer(serial, value.Bytes)
		}
		values, body = append(values, value), body[length:]
	}
	return values, true
}

func integer(serial uint64, data []byte) int64 {
	if len(data) == 0 {
		return int64(serial - 8) // the constants 0 and 1
	}
	value := int64(int8(data[0]))
	for _, b := range data[1:] {
		value = value<<8 | int64(b)
	}
	return value
}
