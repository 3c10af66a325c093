package textfile

import (
	"strings"
	"unicode"
)

// Printable replaces the characters by which a user's text could steer a terminal, end a comment or break XML.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, text)
}
