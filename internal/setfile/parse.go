// Package setfile reads and writes files that hold one set of names on each line.
package setfile

import (
	"bytes"
	"fmt"
	"unicode"
	"unicode/utf8"

	"github.com/fastfi/fastfi/internal/textfile"
)

const maxSize = 256 * textfile.MiB

// Read parses the file at path.
func Read(path string) (clauses [][]int, names []string, err error) {
	text, err := textfile.Read(path, maxSize)
	if err != nil {
		return nil, nil, err
	}
	if clauses, names, err = Parse(text); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return clauses, names, nil
}

// Parse reads one clause per line of UTF-8 text. Names are separated by spaces
// or tabs, lines end in LF or CRLF, and blank lines are skipped. Elements are
// numbered in order of first appearance: names[e] is the name of element e.
//
// A name with invalid UTF-8 or a control character is an error, which gives
// its line.
func Parse(text []byte) (clauses [][]int, names []string, err error) {
	// Sizing the storage first is much cheaper than growing it.
	lines := bytes.Count(text, []byte("\n")) + 1
	gaps := lines + bytes.Count(text, []byte(" ")) + bytes.Count(text, []byte("\t"))
	most := min(gaps, len(text)/2+1)
	elements := make([]int, 0, most)
	clauses = make([][]int, 0, min(lines, most))

	table := nameTable{numbers: map[string]int{}}
	number := 0
	for line := range bytes.Lines(text) {
		number++
		line = bytes.TrimSuffix(bytes.TrimSuffix(line, []byte("\n")), []byte("\r"))
		start := len(elements)
		if elements, err = table.appendElements(elements, line); err != nil {
			return nil, nil, fmt.Errorf("line %d: %w", number, err)
		}
		if end := len(elements); end > start {
			clauses = append(clauses, elements[start:end:end])
		}
	}
	return clauses, table.names, nil
}

const (
	cacheBits = 12
	// shortName is the most bytes that fit in a cache key beside their count.
	shortName = 7
)

// A nameTable numbers names. Short names are also cached by their bytes, which
// spares most of the map look-ups that would otherwise dominate parsing.
type nameTable struct {
	names   []string
	numbers map[string]int
	cache   [1 << cacheBits]struct {
		key     uint64
		element int
	}
}

// appendElements appends the element of each name on line.
func (t *nameTable) appendElements(elements []int, line []byte) ([]int, error) {
	for i := 0; i < len(line); i++ {
		start, key := i, uint64(0)
		for ; i < len(line) && line[i] != ' ' && line[i] != '\t'; i++ {
			key = key<<8 | uint64(line[i])
		}
		size := i - start
		if size == 0 {
			continue
		}
		key = key<<8 | uint64(size)
		cached := &t.cache[key*0x9e3779b97f4a7c15>>(64-cacheBits)]
		if size <= shortName && cached.key == key {
			elements = append(elements, cached.element)
			continue
		}
		element, err := t.element(line[start:i])
		if err != nil {
			return nil, err
		}
		if size <= shortName {
			cached.key, cached.element = key, element
		}
		elements = append(elements, element)
	}
	return elements, nil
}

// element returns the number of name, checking and adding the name if it is new.
func (t *nameTable) element(name []byte) (int, error) {
	if element, seen := t.numbers[string(name)]; seen {
		return element, nil
	}
	if !utf8.Valid(name) {
		return 0, fmt.Errorf("name %.40q is not valid UTF-8", name)
	}
	if bytes.ContainsFunc(name, unicode.IsControl) {
		return 0, fmt.Errorf("name %.40q has a control character", name)
	}
	element := len(t.names)
	t.names = append(t.names, string(name))
	t.numbers[t.names[element]] = element
	return element, nil
}
