package distro

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ecc-control/ecc/internal/base/schema"
)

// The values of type_description_interfaces/FieldType.type_id: an element's, plus its container's.
var primitiveIDs = map[string]int{
	"int8": 2, "uint8": 3, "uint16": 5, "int32": 6, "uint32": 7, "int64": 8, "uint64": 9, "float64": 11, "bool": 15, "byte": 16, "string": 17,
}

const (
	nestedID          = 1
	arrayID           = 48
	boundedSequenceID = 96
	sequenceID        = 144
)

// DiscoveryHash is the hash of rmw_dds_common/msg/ParticipantEntitiesInfo, which package msgs lacks.
const DiscoveryHash = "RIHS01_91a0593bacdcc50ea9bdcf849a938b128412cc1ea821245c663bcd26f83c295e"

// TypeHash is the hash of REP 2011, by which ROS 2 tells a type's versions apart from Iron on.
// It is the SHA-256 of the type's description in JSON, spaces included. It is empty if package msgs lacks the type.
func (d Distro) TypeHash(typeName string) string {
	if _, ok := d.definition(typeName); !ok {
		return ""
	}
	nested := map[string]string{}
	own := d.describe(typeName, nested)
	var referenced []string
	for _, name := range slices.Sorted(maps.Keys(nested)) {
		referenced = append(referenced, nested[name])
	}
	text := fmt.Sprintf(`{"type_description": %s, "referenced_type_descriptions": [%s]}`, own, strings.Join(referenced, ", "))
	return fmt.Sprintf("RIHS01_%x", sha256.Sum256([]byte(text)))
}

// describe returns one type's description, and adds to nested those of all that it contains.
func (d Distro) describe(typeName string, nested map[string]string) string {
	text, _ := d.definition(typeName)
	fields := schema.Type{Text: text}.Fields()
	if len(fields) == 0 {
		fields = []schema.Field{{Name: "structure_needs_at_least_one_member", Type: "uint8"}}
	}
	var described []string
	for _, f := range fields {
		id, element := primitiveIDs[f.Type], ""
		if f.Nested() {
			id, element = nestedID, f.Type
			nested[element] = d.describe(element, nested)
		}
		switch {
		case f.Array():
			id += arrayID
		case f.Length > 0:
			id += boundedSequenceID
		case f.Sequence:
			id += sequenceID
		}
		described = append(described, fmt.Sprintf(
			`{"name": %q, "type": {"type_id": %d, "capacity": %d, "string_capacity": 0, "nested_type_name": %q}}`, f.Name, id, f.Length, element))
	}
	return fmt.Sprintf(`{"type_name": %q, "fields": [%s]}`, typeName, strings.Join(described, ", "))
}
