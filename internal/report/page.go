// Package report writes self-contained HTML pages of text, tables, zoomable
// time plots, figures and animations. Every string is shown as plain text, and
// the page's content security policy forbids it to load anything.
package report

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"errors"
	"fmt"
	"html/template"
	"io"
	"io/fs"
	"os"
	"syscall"

	"github.com/ecc-control/ecc/internal/base/textfile"
	"github.com/ecc-control/ecc/internal/base/version"
)

// Level says how good a piece of news is.
type Level string

// The levels. Each has its own colour and symbol.
const (
	Neutral Level = ""
	Good    Level = "good"
	Warning Level = "warning"
	Bad     Level = "bad"
)

// Page is a whole report.
type Page struct {
	Title    string
	Subtitle string
	Verdict  Note // the answer, shown first; may be empty
	Sections []Section
}

// Section is a titled part of a page.
type Section struct {
	Title  string
	Blocks []Block
}

// Block is a Text, Heading, Note, List, Code, Stats, Table, Figure, Row, TimePlot or Animation.
type Block interface {
	render(*renderer)
}

//go:embed assets
var assets embed.FS

var templates = template.Must(template.ParseFS(assets, "assets/page.html"))

// renderer collects the HTML of blocks, and the numbers that the script draws.
type renderer struct {
	html   bytes.Buffer
	arrays arrayPool
	err    error
}

func (r *renderer) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func execute[T any](r *renderer, name string, data T) {
	r.fail(templates.ExecuteTemplate(&r.html, name, data))
}

func (r *renderer) renderAll(blocks []Block) {
	for _, block := range blocks {
		if block != nil {
			block.render(r)
		}
	}
}

// asset joins the embedded files that match a pattern.
func (r *renderer) asset(pattern string) string {
	names, err := fs.Glob(assets, "assets/"+pattern)
	r.fail(err)
	var joined []byte
	for _, name := range names {
		text, err := assets.ReadFile(name)
		r.fail(err)
		joined = append(joined, text...)
	}
	return string(joined)
}

// HTML returns the page.
func (p Page) HTML() ([]byte, error) {
	var r renderer
	script := "'use strict';\n" + r.asset("*.js") + "start();\n"
	hash := sha256.Sum256([]byte(script))
	execute(&r, "head", struct {
		Page
		Style               template.CSS
		ScriptHash, Version string
	}{p, template.CSS(r.asset("*.css")), base64.StdEncoding.EncodeToString(hash[:]), version.String()})
	if p.Verdict != (Note{}) {
		p.Verdict.render(&r)
	}
	for i, section := range p.Sections {
		execute(&r, "section", struct {
			Index int
			Title string
		}{i, section.Title})
		r.renderAll(section.Blocks)
		r.html.WriteString("</section>\n")
	}
	execute(&r, "foot", r.arrays.encoded)
	r.html.WriteString("<script>" + script + "</script>\n</body>\n</html>\n")
	return r.html.Bytes(), r.err
}

// signature is near the start of every page.
const signature = `<meta name="generator" content="ecc">`

// WriteFile writes the page whole or not at all. It replaces an earlier report,
// and no other file.
func (p Page) WriteFile(path string) error {
	if err := CheckReplaceable(path); err != nil {
		return err
	}
	page, err := p.HTML()
	if err != nil {
		return err
	}
	return textfile.Replace(path, page)
}

// CheckReplaceable says, ahead of long work, whether WriteFile would refuse path.
func CheckReplaceable(path string) error { return CheckOurs(path, signature) }

// CheckOurs refuses a path that holds something other than this program's
// earlier output, which is known by a mark in its first 512 bytes.
func CheckOurs(path, mark string) error {
	info, err := os.Stat(path)
	switch {
	case os.IsNotExist(err):
		return nil
	case errors.Is(err, syscall.ENOTDIR):
		return fmt.Errorf("cannot write %s, because a file stands where its folder should be; name another folder", path)
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a folder; name a file", path)
	case !info.Mode().IsRegular() || info.Size() == 0:
		return nil
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	start, err := io.ReadAll(io.LimitReader(file, 512))
	if err == nil && !bytes.Contains(start, []byte(mark)) {
		return fmt.Errorf("%s exists and is not an earlier result of this kind; choose another name or remove it", path)
	}
	return err
}
