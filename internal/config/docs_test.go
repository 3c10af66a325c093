package config

import (
	goflag "flag"
	"fmt"
	"os"
	"strings"
	"testing"
)

var update = goflag.Bool("update", false, "rewrite the tables of docs/parameters.md")

const tablesMark = "<!-- The tables below come from the schema: go test ./internal/config -update -->\n"

func tables() string {
	var out strings.Builder
	for _, r := range NewSet().roles() {
		common := len(r.process.fields())
		fields := r.fields()
		table(&out, "`"+r.kind+"`", fields[:len(fields)-common])
	}
	table(&out, "Every node", new(Process).fields())
	return out.String()
}

func table(out *strings.Builder, title string, fields []field) {
	fmt.Fprintf(out, "\n## %s\n\n| Name | Default | Unit | Marks | Meaning |\n|---|---|---|---|---|\n", title)
	for _, f := range fields {
		value, marks, doc := f.get(), "", f.doc
		initial := strings.Join(value.items, ", ")
		if value.list && initial != "" {
			initial = "[" + initial + "]"
		}
		if f.shape == perJointShape {
			marks += "J"
		}
		if f.live {
			marks += "L"
		}
		if f.choices != nil {
			doc = "`" + strings.Join(f.choices, "`, `") + "`. " + doc
		}
		fmt.Fprintf(out, "| `%s` | %s | %s | %s | %s |\n", f.name, initial, f.unit, marks, doc)
	}
}

func TestTheManualListsTheSchema(t *testing.T) {
	const path = "../../docs/parameters.md"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	prose, listed, _ := strings.Cut(string(page), tablesMark)
	if *update {
		if err := os.WriteFile(path, []byte(prose+tablesMark+tables()), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if listed != tables() {
		t.Error("docs/parameters.md is out of date; run go test ./internal/config -update")
	}
}
