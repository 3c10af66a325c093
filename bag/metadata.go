package bag

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"

	"gopkg.in/yaml.v3"

	"github.com/ecc-control/ecc/internal/base/textfile"
)

const (
	metadataName     = "metadata.yaml"
	maxMetadataBytes = 4 << 20
	humbleMetadata   = 5 // the version that Humble writes, and every later distribution reads
)

type metadataFile struct {
	Bag metadata `yaml:"rosbag2_bagfile_information"`
}

type metadata struct {
	Version           int          `yaml:"version"`
	Storage           string       `yaml:"storage_identifier"`
	Extent            extent       `yaml:",inline"`
	Topics            []topicEntry `yaml:"topics_with_message_count"`
	CompressionFormat string       `yaml:"compression_format"`
	CompressionMode   string       `yaml:"compression_mode"`
	Paths             []string     `yaml:"relative_file_paths"`
	Files             []fileEntry  `yaml:"files"`
}

type extent struct {
	Duration struct {
		Nanos int64 `yaml:"nanoseconds"`
	} `yaml:"duration"`
	Start struct {
		Nanos int64 `yaml:"nanoseconds_since_epoch"`
	} `yaml:"starting_time"`
	Count int64 `yaml:"message_count"`
}

type fileEntry struct {
	Path   string `yaml:"path"`
	Extent extent `yaml:",inline"`
}

type topicEntry struct {
	Topic struct {
		Name     string    `yaml:"name"`
		Type     string    `yaml:"type"`
		Encoding string    `yaml:"serialization_format"`
		QoS      yaml.Node `yaml:"offered_qos_profiles"` // text until Iron, a list since
	} `yaml:"topic_metadata"`
	Count int64 `yaml:"message_count"`
}

func writeMetadata(dir, file string, w *mcapWriter) error {
	whole := extent{Count: w.all.count}
	whole.Start.Nanos, whole.Duration.Nanos = w.all.first, w.all.last-w.all.first
	m := metadata{Version: humbleMetadata, Storage: "mcap", Extent: whole, Paths: []string{file}, Files: []fileEntry{{file, whole}}}
	for _, c := range w.channels {
		entry := topicEntry{Count: c.Count}
		entry.Topic.Name, entry.Topic.Type, entry.Topic.Encoding = c.Name, c.Type, c.Encoding
		entry.Topic.QoS = yaml.Node{Kind: yaml.ScalarNode, Style: yaml.DoubleQuotedStyle}
		m.Topics = append(m.Topics, entry)
	}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := errors.Join(encoder.Encode(metadataFile{m}), encoder.Close()); err != nil {
		return err
	}
	return textfile.WriteNew(filepath.Join(dir, metadataName), text.Bytes())
}

// crowded finds what would make decoding slow, which compares each key of a mapping with every other.
func crowded(n *yaml.Node) bool {
	const maxKeys = 1000
	return n.Kind == yaml.AliasNode && n.Alias.Kind == yaml.MappingNode && len(n.Alias.Content) > 32 ||
		n.Kind == yaml.MappingNode && len(n.Content) > 2*maxKeys || slices.ContainsFunc(n.Content, crowded)
}

func readMetadata(dir string) (metadata, error) {
	text, err := textfile.Read(filepath.Join(dir, metadataName), maxMetadataBytes)
	if err != nil {
		return metadata{}, err
	}
	if err := textfile.CheckYAMLSize(text); err != nil {
		return metadata{}, err
	}
	var tree yaml.Node
	if err := yaml.Unmarshal(bytes.ToValidUTF8(text, []byte("_")), &tree); err != nil {
		return metadata{}, err
	}
	if crowded(&tree) {
		return metadata{}, errors.New("it holds a mapping with more keys than rosbag2 writes")
	}
	var file metadataFile
	if err := tree.Decode(&file); err != nil {
		return metadata{}, err
	}
	if len(file.Bag.Paths) == 0 {
		return metadata{}, errors.New("it lists no relative_file_paths")
	}
	return file.Bag, nil
}
