package bag

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const compressedSuffix = ".zstd"

// storageFiles lists the files of the bag at path, in the order of recording.
func (r *reader) storageFiles(path string) ([]string, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: %w; name a rosbag2 folder, or an .mcap or .db3 file", path, fs.ErrNotExist)
	case err != nil:
		return nil, err
	case info.IsDir():
		return r.folderFiles(path)
	case filepath.Base(path) == metadataName:
		return r.folderFiles(filepath.Dir(path))
	}
	return []string{path}, nil
}

func (r *reader) folderFiles(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	names := storageNames(entries)
	if len(names) == 0 {
		return nil, fmt.Errorf("%s holds no .mcap or .db3 file%s", dir, suggestSubfolder(dir, entries))
	}
	switch m, err := readMetadata(dir); {
	case errors.Is(err, fs.ErrNotExist):
		r.warn("there is no %s, as after a crash; the files were read in the order of their names", metadataName)
	case err != nil:
		r.warn("%s cannot be read (%v); the files were read in the order of their names", metadataName, err)
	default:
		names = r.followMetadata(m, names)
	}
	for i, name := range names {
		names[i] = filepath.Join(dir, name)
	}
	return names, nil
}

// storageNames picks the storage files, with part 2 before part 10. Of a file and
// its compressed copy it keeps the former: rosbag2 removes that once the copy is whole.
func storageNames(entries []fs.DirEntry) []string {
	var names []string
	seen := map[string]bool{}
	for _, entry := range entries { // sorted, so a file precedes its copy
		plain := strings.TrimSuffix(entry.Name(), compressedSuffix)
		ext := strings.ToLower(filepath.Ext(plain))
		if (ext == ".mcap" || ext == ".db3") && !entry.IsDir() && !strings.HasPrefix(plain, "._") && !seen[plain] {
			names, seen[plain] = append(names, entry.Name()), true
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(numbersAligned(a), numbersAligned(b)) })
	return names
}

var digits = regexp.MustCompile(`\d+`)

// numbersAligned pads the numbers in a name, so that names sort by their values.
// rosbag2 puts a part's number last, as in run_12.db3, and since Lyrical first, as in 12_run_TIME.mcap.
func numbersAligned(name string) string {
	return digits.ReplaceAllStringFunc(name, func(number string) string { return fmt.Sprintf("%020s", number) })
}

// followMetadata takes m's topics, and returns those of the present files that it lists.
func (r *reader) followMetadata(m metadata, present []string) []string {
	unlisted := map[string]string{}
	for _, name := range present {
		unlisted[strings.TrimSuffix(name, compressedSuffix)] = name
	}
	var listed []string
	for _, path := range m.Paths {
		// Old versions put the folder's name first. No path leads out of the folder.
		plain := strings.TrimSuffix(path[strings.LastIndexAny(path, `/\`)+1:], compressedSuffix)
		if name, found := unlisted[plain]; found {
			listed = append(listed, name)
			delete(unlisted, plain)
		} else {
			r.warn("%s lists %s, which is missing", metadataName, path)
		}
	}
	if len(listed) == 0 { // the files were renamed
		return present
	}
	if len(unlisted) > 0 {
		r.warn("%d files that %s does not list were left out", len(unlisted), metadataName)
	}
	for _, entry := range m.Topics {
		if entry.Count == 0 && entry.Topic.Name != "" { // the storage files declare the others
			r.topic(entry.Topic.Name, entry.Topic.Type, entry.Topic.Encoding)
		}
	}
	return listed
}

func suggestSubfolder(dir string, entries []fs.DirEntry) string {
	for _, entry := range entries {
		sub := filepath.Join(dir, entry.Name())
		if _, err := os.Stat(filepath.Join(sub, metadataName)); err == nil {
			return "; did you mean " + sub + "?"
		}
	}
	return "; name a folder that ros2 bag record or ecc wrote"
}
