package bag

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

const zstdMagic = "\x28\xb5\x2f\xfd"

// Limits that keep a small file from taking much memory, disk or time.
const (
	maxUnpackedRecord = 64 << 20 // bytes of a chunk or message that was compressed
	maxWindow         = 32 << 20 // bytes that zstd may look back, as up to its level 20
	// A bag may unpack to freeBytes, and maxRatio more for each byte that was read of it.
	freeBytes = 128 << 20
	maxRatio  = 250
)

var errExpands = fmt.Errorf("it unpacks to more than the limit of %d MiB and %d times its size; if it is a real recording, decompress it with ros2 bag convert",
	freeBytes>>20, maxRatio)

func newZstd(in io.Reader) (*zstd.Decoder, error) {
	return zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(maxUnpackedRecord), zstd.WithDecoderMaxWindow(maxWindow))
}

// unpacker decompresses chunks and messages into buffers that it reuses.
type unpacker struct {
	zstd                   *zstd.Decoder
	lz4                    *lz4.Reader
	chunkData, messageData []byte
	stored, unpacked       int64 // bytes so far
}

func (u *unpacker) overdrawn() bool { return u.unpacked > freeBytes+maxRatio*u.stored }

// metered counts what a decompressor gives, and ends it at the limit.
type metered struct {
	stream io.Reader
	*unpacker
}

func (m metered) Read(p []byte) (int, error) {
	if m.overdrawn() {
		return 0, errExpands
	}
	n, err := m.stream.Read(p)
	m.unpacked += int64(n)
	return n, err
}

func (u *unpacker) openZstd(data []byte) (_ io.Reader, err error) {
	if u.zstd == nil {
		if u.zstd, err = newZstd(nil); err != nil {
			return nil, err
		}
	}
	return metered{u.zstd, u}, u.zstd.Reset(bytes.NewReader(data))
}

// chunk returns at most size bytes. With an error it returns what came before the damage.
func (u *unpacker) chunk(compression string, data []byte, size uint64) (_ []byte, err error) {
	var stream io.Reader
	switch {
	case compression == "":
		return data, nil
	case size > maxUnpackedRecord:
		return nil, tooLarge("it", size, maxUnpackedRecord)
	case compression == "zstd":
		if stream, err = u.openZstd(data); err != nil {
			return nil, err
		}
	case compression == "lz4":
		if u.lz4 == nil {
			u.lz4 = lz4.NewReader(nil)
		}
		u.lz4.Reset(bytes.NewReader(data))
		stream = metered{u.lz4, u}
	default:
		return nil, fmt.Errorf("its compression is %.20q, and only zstd and lz4 are read", compression)
	}
	u.chunkData, err = readUpTo(u.chunkData, stream, int(size))
	return u.chunkData, err
}

func (u *unpacker) message(data []byte) ([]byte, error) {
	stream, err := u.openZstd(data)
	if err != nil {
		return nil, err
	}
	switch u.messageData, err = readUpTo(u.messageData, stream, maxUnpackedRecord); {
	case errors.Is(err, io.EOF):
		return u.messageData, nil
	case err == nil:
		return nil, fmt.Errorf("it unpacks to more than the limit of %d MiB", maxUnpackedRecord>>20)
	}
	return nil, err
}

func (u *unpacker) close() {
	if u.zstd != nil {
		u.zstd.Close()
	}
}

// readUpTo fills buffer with size bytes, or with fewer and an error. It grows with the data that arrives, not with what a length field claims.
func readUpTo(buffer []byte, in io.Reader, size int) ([]byte, error) {
	for buffer = buffer[:0]; len(buffer) < size; {
		if len(buffer) == cap(buffer) {
			buffer = append(make([]byte, 0, min(max(8*len(buffer), 16<<10), size+size/8)), buffer...)
		}
		n, err := in.Read(buffer[len(buffer):min(cap(buffer), size)])
		if buffer = buffer[:len(buffer)+n]; err != nil && len(buffer) < size {
			return buffer, err
		}
	}
	return buffer, nil
}
