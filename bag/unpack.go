package bag

import (
	"bytes"
	"fmt"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

const zstdMagic = "\x28\xb5\x2f\xfd"

// maxUnpacked bounds what a compressed file of the given size may grow to, so that a small one cannot fill the disk.
func maxUnpacked(size int64) int64 { return max(MaxRecord, 1000*size) }

func newZstd(in io.Reader) (*zstd.Decoder, error) {
	return zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(MaxRecord))
}

// unpacker decompresses chunks and messages into buffers that it reuses.
type unpacker struct {
	zstd        *zstd.Decoder
	lz4         *lz4.Reader
	chunkData   bytes.Buffer
	messageData []byte
}

func (u *unpacker) needZstd() (err error) {
	if u.zstd == nil {
		u.zstd, err = newZstd(nil)
	}
	return err
}

// chunk returns at most size bytes. With an error it returns what came before the damage.
func (u *unpacker) chunk(compression string, data []byte, size uint64) ([]byte, error) {
	var stream io.Reader
	switch compression {
	case "":
		return data, nil
	case "zstd":
		if err := u.needZstd(); err != nil {
			return nil, err
		}
		if err := u.zstd.Reset(bytes.NewReader(data)); err != nil {
			return nil, err
		}
		stream = u.zstd
	case "lz4":
		if u.lz4 == nil {
			u.lz4 = lz4.NewReader(nil)
		}
		u.lz4.Reset(bytes.NewReader(data))
		stream = u.lz4
	default:
		return nil, fmt.Errorf("its compression is %.20q, and only zstd and lz4 are read", compression)
	}
	err := readUpTo(&u.chunkData, stream, size)
	return u.chunkData.Bytes(), err
}

func (u *unpacker) message(data []byte) (_ []byte, err error) {
	if err := u.needZstd(); err != nil {
		return nil, err
	}
	u.messageData, err = u.zstd.DecodeAll(data, u.messageData[:0])
	return u.messageData, err
}

func (u *unpacker) close() {
	if u.zstd != nil {
		u.zstd.Close()
	}
}

// readUpTo fills buffer with size bytes. It grows with the data that arrives, not with what a length field claims.
func readUpTo(buffer *bytes.Buffer, in io.Reader, size uint64) error {
	buffer.Reset()
	_, err := io.CopyN(buffer, in, int64(size))
	return err
}
