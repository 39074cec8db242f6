package textfile

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestDecodeReadsFilesAsPeopleSaveThem(t *testing.T) {
	for name, raw := range map[string]string{
		"clean":          "a é\nb\n",
		"BOM and CRLF":   "\ufeffa é\r\nb\r\n",
		"CR":             "a é\rb\r",
		"UTF-16LE":       "\xff\xfea\x00 \x00\xe9\x00\n\x00b\x00\n\x00",
		"UTF-16BE, bare": "\x00a\x00 \x00\xe9\x00\n\x00b\x00\n",
	} {
		if got, err := Decode([]byte(raw)); err != nil || string(got) != "a é\nb\n" {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if _, err := Decode([]byte("ok\ncaf\xe9\n")); err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("a code page must be refused by line, got %v", err)
	}
}

func TestReadRefusesFilesPastTheLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "big")
	if err := Write(path, make([]byte, MiB+1)); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path, MiB); !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
}

func TestCreateKeepsAnExistingFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "file")
	if err := Create(path, []byte("first")); err != nil {
		t.Fatal(err)
	}
	err := Create(path, []byte("second"))
	got, _ := os.ReadFile(path)
	entries, _ := os.ReadDir(filepath.Dir(path))
	if !errors.Is(err, fs.ErrExist) || string(got) != "first" || len(entries) != 1 {
		t.Errorf("got %v, content %q, %d files", err, got, len(entries))
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text, err := Decode(raw); err == nil && (!utf8.Valid(text) || strings.ContainsAny(string(text), "\r\x00")) {
			t.Errorf("got %q", text)
		}
	})
}
