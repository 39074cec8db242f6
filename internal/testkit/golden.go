package testkit

import (
	"os"
	"testing"

	"github.com/fastfi/fastfi/internal/textfile"
)

// Golden fails the test unless the file holds got. With UPDATE=1 it rewrites the file.
func Golden(t testing.TB, path, got string) {
	t.Helper()
	if os.Getenv("UPDATE") == "1" {
		if err := textfile.Write(path, []byte(got)); err != nil {
			t.Fatal(err)
		}
	}
	if want, err := textfile.Read(path, textfile.MiB); err != nil || string(want) != got {
		t.Errorf("%s is out of date (%v): run the test with UPDATE=1 and review the change. Got:\n%s", path, err, got)
	}
}
