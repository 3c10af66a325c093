package textfile

import "fmt"

// MaxYAMLValues is the most values that a YAML file may hold.
const MaxYAMLValues = 200_000

// CheckYAMLSize refuses a text that would parse into too many values, each of which takes a hundred
// times the memory of its text. It counts the marks that can open a value, in strings and comments too.
func CheckYAMLSize(text []byte) error {
	marks := 0
	for i, c := range text {
		switch c {
		case ',', ':', '[', '{', '?':
			marks++
		case '-':
			if i+1 == len(text) || text[i+1] <= ' ' || text[i+1] >= 0x80 {
				marks++
			}
		}
	}
	if marks > MaxYAMLValues {
		return fmt.Errorf("it holds more than the limit of %d values; check that it is the right file", MaxYAMLValues)
	}
	return nil
}
