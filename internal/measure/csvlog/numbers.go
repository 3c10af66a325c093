package csvlog

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var (
	// What spreadsheets put between thousands, beside a point or a comma.
	groupSpaces = strings.NewReplacer(" ", "_", "\u00a0", "_", "\u202f", "_", "\u2009", "_", "'", "_", "’", "_", "−", "-")
	grouped     = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(_\d{3})+(\.\d*)?$`)
	eitherMark  = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}[.,]\d{3}$`)
	gapWords    = []string{"", "-", "--", "na", "n/a", "#n/a", "null", "none", "nan", "-nan"}
)

func otherMark(mark byte) byte { return '.' + ',' - mark }

// decimalMark says which mark a cell proves to be the decimal one. It is zero for a whole number, and for 1,234, which either explains.
func decimalMark(cell string) byte {
	last := strings.LastIndexAny(cell, ".,")
	if last < 0 || eitherMark.MatchString(cell) {
		return 0
	}
	for _, mark := range []byte{cell[last], otherMark(cell[last])} {
		if _, ok := parseNumber(cell, mark); ok {
			return mark
		}
	}
	return 0
}

// plainNumber rewrites a cell with a decimal point and no groups. It fails where the groups are not of thousands.
func plainNumber(cell string, mark byte) (string, bool) {
	if mark == '.' && !strings.ContainsFunc(cell, func(r rune) bool { return r == ',' || r < '+' || r > 'e' || r == '_' }) {
		return cell, true
	}
	cell = strings.ReplaceAll(groupSpaces.Replace(cell), string(otherMark(mark)), "_")
	if cell = strings.ReplaceAll(cell, ",", "."); !strings.Contains(cell, "_") {
		return cell, true
	}
	return strings.ReplaceAll(cell, "_", ""), grouped.MatchString(cell)
}

// parseNumber gives NaN for a cell that stands for no value.
func parseNumber(cell string, mark byte) (float64, bool) {
	plain, ok := plainNumber(cell, mark)
	if value, err := strconv.ParseFloat(plain, 64); ok && err == nil {
		return value + (value - value), true
	}
	return math.NaN(), slices.Contains(gapWords, strings.ToLower(cell))
}

// instant is a time in two parts, because a float64 cannot hold nanoseconds since 1970.
type instant struct {
	whole    int64
	fraction float64
	dated    bool // it was a date or a time of day, and is in s
	ofDay    bool // it starts anew at midnight
}

// near moves a time of day to the day on which it is closest to the time before it.
func (a instant) near(before instant) instant {
	const day = 24 * 60 * 60
	if a.ofDay {
		a.whole += day * int64(math.Round(before.since(a)/day))
	}
	return a
}

func (a instant) since(b instant) float64 { return float64(a.whole-b.whole) + a.fraction - b.fraction }

var dateLayouts = []string{time.RFC3339, "2006-01-02T15:04:05", time.DateTime, "2006-01-02 15:04:05Z07:00"}

// timeOfDay may follow a date in any local form. That is passed over, as it may not tell the day from the month.
var timeOfDay = regexp.MustCompile(`^(?:[^:]*\d\d[^:]* )?(\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: [AP]M)?)$`)

// parseDated reads an ISO 8601 date, or a time of day.
func parseDated(cell string) (instant, bool) {
	for _, layout := range dateLayouts {
		if t, err := time.Parse(layout, cell); err == nil {
			return instant{whole: t.Unix(), fraction: float64(t.Nanosecond()) / 1e9, dated: true}, true
		}
	}
	if match := timeOfDay.FindStringSubmatch(cell); match != nil {
		for _, layout := range []string{time.TimeOnly, "3:04:05 PM"} {
			if t, err := time.Parse(layout, match[1]); err == nil {
				return instant{whole: t.Unix(), fraction: float64(t.Nanosecond()) / 1e9, dated: true, ofDay: true}, true
			}
		}
	}
	return instant{}, false
}

func parseInstant(cell string, mark byte) (instant, bool) {
	if strings.Contains(cell, ":") {
		return parseDated(cell)
	}
	plain, ok := plainNumber(cell, mark)
	value, err := strconv.ParseFloat(plain, 64)
	if !ok || err != nil || !(math.Abs(value) < math.MaxInt64/2) {
		return instant{}, false
	}
	if digits, decimals, _ := strings.Cut(plain, "."); value >= 1 && !strings.ContainsAny(plain, "eExX") {
		whole, _ := strconv.ParseInt(digits, 10, 64)
		fraction, _ := strconv.ParseFloat("0."+decimals, 64)
		return instant{whole: whole, fraction: fraction}, true
	}
	whole, fraction := math.Modf(value)
	return instant{whole: int64(whole), fraction: fraction}, true
}
