package config

import (
	"path"
	"slices"
	"strings"
)

// matches says whether a section's pattern covers a fully qualified node name.
// `*` stands for one part of the name and `**` for any number of them.
func matches(pattern, node string) bool {
	parts := strings.Split(strings.Trim(node, "/"), "/")
	reached := make([]bool, len(parts)+1) // reached[i]: the pattern so far can cover parts[:i]
	reached[0] = true
	for token := range strings.SplitSeq(strings.Trim(pattern, "/"), "/") {
		next := make([]bool, len(reached))
		for i := range reached {
			if token == "**" {
				next[i] = reached[i] || i > 0 && next[i-1]
			} else {
				next[i] = i > 0 && reached[i-1] && (token == "*" || token == parts[i-1])
			}
		}
		reached = next
	}
	return reached[len(parts)]
}

// shared says whether a pattern may also be meant for other programs' nodes.
func shared(pattern string) bool { return strings.HasSuffix(pattern, "*") }

// Sibling is the fully qualified name of a node that is named relative to another one's namespace.
func Sibling(node, name string) string {
	if strings.HasPrefix(name, "/") {
		return name
	}
	return path.Join(path.Dir(node), name)
}

// typoDistance is the most edits at which a name still counts as a misspelling.
const typoDistance = 2

// nearest returns the parameter that a misspelt name most likely means.
func nearest(name string, fields []field) (best string) {
	edits := len(name) + 1000
	for _, f := range fields {
		d := distance(strings.ToLower(name), strings.ToLower(f.name))
		if strings.HasSuffix(f.name, "."+name) { // the right key at the wrong indentation
			d = min(d, typoDistance+1)
		}
		if d < edits {
			best, edits = f.name, d
		}
	}
	return best
}

// resembles says, much faster than nearest, whether a name could be a misspelling of any field's.
func resembles(name string, fields []field) bool {
	name = strings.ToLower(name)
	return slices.ContainsFunc(fields, func(f field) bool {
		return max(len(name)-len(f.name), len(f.name)-len(name)) <= typoDistance && distance(name, strings.ToLower(f.name)) <= typoDistance
	})
}

// inGroup says whether a name starts with one of the groups of fields, such as "admittance.".
func inGroup(name string, fields []field) bool {
	group, _, nested := strings.Cut(name, ".")
	return nested && slices.ContainsFunc(fields, func(f field) bool { return strings.HasPrefix(f.name, group+".") })
}

// distance is the Levenshtein distance between the starts of two names.
func distance(a, b string) int {
	const longest = 80
	a, b = a[:min(len(a), longest)], b[:min(len(b), longest)]
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j+1]+1, row[j]+1)
		}
	}
	return row[len(b)]
}
