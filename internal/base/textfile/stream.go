package textfile

import (
	"bufio"
	"bytes"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// Lines reads a text of any length line by line, in the encodings and with the line ends that [Decode] takes.
// A line of more than maxLine bytes ends the scan with [bufio.ErrTooLong]. Pass each line to [Line].
func Lines(in io.Reader, maxLine int) *bufio.Scanner {
	buffered := bufio.NewReaderSize(in, 64<<10)
	head, _ := buffered.Peek(4) // a shorter text is judged by what it has
	if in = buffered; wideEncoding(head) != nil {
		in = wideEncoding(head).NewDecoder().Reader(buffered)
	}
	lines := bufio.NewScanner(in)
	lines.Buffer(make([]byte, min(64<<10, maxLine)), maxLine)
	lines.Split(splitLine)
	return lines
}

func splitLine(data []byte, atEnd bool) (advance int, line []byte, err error) {
	end := bytes.IndexAny(data, "\r\n")
	switch {
	case end < 0 && atEnd && len(data) > 0:
		return len(data), data, nil
	case end < 0, data[end] == '\r' && end+1 == len(data) && !atEnd:
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	}
	return end + 1, data[:end], nil
}

// Line turns a scanned line into UTF-8 without marks of the file's start or end. One that is not UTF-8 is taken to be Windows-1252.
func Line(raw []byte) string {
	if !utf8.Valid(raw) {
		raw, _ = charmap.Windows1252.NewDecoder().Bytes(raw) // every byte has a meaning there
	}
	return strings.Trim(string(raw), "\ufeff\x1a")
}
