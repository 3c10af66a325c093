// Package checkout finds the project's files for tests and benchmarks, which run in one of its folders.
package checkout

import (
	"os"
	"path/filepath"
)

// Path returns the absolute form of a path that is given from the top of the checkout.
func Path(parts ...string) string { return filepath.Join(top, filepath.Join(parts...)) }

// top is found before any test can change the working folder.
var top = func() string {
	start, _ := os.Getwd()
	for folder := start; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "package.xml")); err == nil {
			return folder
		}
	}
	return start
}()
