package report

import (
	"math"
	"strconv"
	"strings"

	"github.com/ecc-control/ecc/internal/base/num"
	"github.com/ecc-control/ecc/internal/base/textfile"
)

// Number formats v for a reader, to so many significant digits: 0.0785, 9902,
// 5.5e-5. NaN becomes a dash.
func Number(v float64, digits int) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return "–"
	case math.IsInf(v, 1):
		return "∞"
	case math.IsInf(v, -1):
		return "-∞"
	case size == 0:
		return "0"
	case size < 1e-3 || size >= 1e7:
		mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(v, 'e', digits-1, 64), "e")
		power, _ := strconv.Atoi(exponent)
		return withoutTrailingZeros(mantissa) + "e" + strconv.Itoa(power)
	default:
		decimals := max(digits-1-int(math.Floor(math.Log10(size))), 0)
		return withoutTrailingZeros(strconv.FormatFloat(v, 'f', decimals, 64))
	}
}

func withoutTrailingZeros(decimal string) string {
	if !strings.Contains(decimal, ".") {
		return decimal
	}
	return strings.TrimSuffix(strings.TrimRight(decimal, "0"), ".")
}

// CSVText keeps a spreadsheet from running users' text as a formula, and replaces
// control characters. The result still needs encoding/csv's quoting.
func CSVText(s string) string {
	s = textfile.Printable(s)
	if trimmed := strings.TrimSpace(s); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return "'" + s
	}
	return s
}

// CSVNumber formats v so that it reads back exactly. NaN and infinities become an empty cell.
func CSVNumber(v float64) string {
	if size := math.Abs(v); size >= 1e-4 && size < 1e15 {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	if !num.Finite(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}
