package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDecodeGivesTheSameTextHoweverItWasSaved(t *testing.T) {
	for name, raw := range map[string]string{
		"clean":           "a·\nb",
		"BOM and CRLF":    "\xef\xbb\xbfa·\r\nb",
		"CR":              "a·\rb",
		"UTF-16LE":        "\xff\xfea\x00\xb7\x00\r\x00\n\x00b\x00",
		"UTF-16BE":        "\xfe\xff\x00a\x00\xb7\x00\n\x00b",
		"UTF-16LE, plain": "a\x00\xb7\x00\n\x00b\x00",
		"UTF-32LE":        "\xff\xfe\x00\x00a\x00\x00\x00\xb7\x00\x00\x00\n\x00\x00\x00b\x00\x00\x00",
	} {
		if got, err := Decode([]byte(raw)); err != nil || string(got) != "a·\nb" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestReadNamesWhatIsWrong(t *testing.T) {
	dir := t.TempDir()
	for name, data := range map[string]string{"big": strings.Repeat("x", 2049), "binary": "\x89MCAP\x00\x00"} {
		if err := WriteNew(filepath.Join(dir, name), []byte(data)); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{"big": "limit of 2 KiB", "binary": "binary", "absent": "check the path", ".": "folder"} {
		if _, err := Read(filepath.Join(dir, name), 2048); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

func TestOnlyReplaceOverwrites(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "file")
	if err := errors.Join(WriteNew(path, []byte("one")), Replace(path, []byte("two"))); err != nil {
		t.Fatal(err)
	}
	if err := WriteNew(path, []byte("three")); !errors.Is(err, fs.ErrExist) {
		t.Errorf("got %v, want a refusal", err)
	}
	if got, _ := os.ReadFile(path); string(got) != "two" {
		t.Errorf("got %q, want two", got)
	}
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 {
		t.Errorf("left behind %v", left)
	}
}

func TestReplaceKeepsALinkAndItsTargetsMode(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	if err := errors.Join(os.WriteFile(target, nil, 0o600), os.Symlink(target, link), Replace(link, []byte("new"))); err != nil {
		t.Fatal(err)
	}
	got, _ := os.ReadFile(target)
	if info, _ := os.Stat(target); string(got) != "new" || info.Mode().Perm() != 0o600 {
		t.Errorf("the target holds %q with mode %v", got, info.Mode())
	}
}
