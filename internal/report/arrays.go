package report

import (
	"encoding/base64"
	"encoding/binary"
	"math"
)

// arrayPool holds the page's arrays of numbers, each once however many series
// share it, as little-endian float32 in base64.
type arrayPool struct {
	encoded []string
	indices map[string]int
}

// add stores values less an origin, and returns their index.
func (p *arrayPool) add(values []float64, origin float64) int {
	raw := make([]byte, 0, 4*len(values))
	for _, v := range values {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(float32(v-origin)))
	}
	text := base64.StdEncoding.EncodeToString(raw)
	if index, known := p.indices[text]; known {
		return index
	}
	if p.indices == nil {
		p.indices = map[string]int{}
	}
	p.indices[text] = len(p.encoded)
	p.encoded = append(p.encoded, text)
	return len(p.encoded) - 1
}
