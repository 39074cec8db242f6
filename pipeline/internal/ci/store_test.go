package ci

import (
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/fastfi/fastfi/internal/textfile"
)

func saved(t *testing.T, path, request string, passed bool) string {
	text := fmt.Sprintf(`{"version":1,"complete":true,"passed":%t,"requests":[{"name":%q,"kind":"abort","level":"api","k":1,"faults":[],"passed":[]}]}`, passed, request)
	if err := textfile.Write(path, []byte(text)); err != nil {
		t.Error(err)
	}
	return path
}

func TestStoreGivesThePreviousRelease(t *testing.T) {
	store, scratch := Store(filepath.Join(t.TempDir(), "new")), filepath.Join(t.TempDir(), "h.json")
	if b := store.Before("v9"); b.History != nil || b.Note == "" {
		t.Errorf("got %+v", b)
	}
	for _, run := range []string{"v9 first", "v10 first", "v9 again"} {
		if err := store.Promote(strings.Fields(run)[0], saved(t, scratch, run, true)); err != nil {
			t.Fatal(err)
		}
	}
	if err := store.Promote("v11", saved(t, scratch, "tripped", false)); err == nil {
		t.Error("a run that did not pass was promoted")
	}
	// This is all that a writer leaves when it is killed.
	saved(t, filepath.Join(string(store), "v12", ".fastfi-123"), "half", true)
	for release, want := range map[string]string{"": "v10 first", "v13": "v10 first", "v10": "v9 again"} {
		if b := store.Before(release); b.History == nil || b.History.Requests[0].Name != want {
			t.Errorf("before %q: got %+v, want %s", release, b, want)
		}
	}
	if store.Before("v9").History != nil {
		t.Error("the first release was compared with a later one")
	}
}

func TestPromotionsAtOnceLoseNothing(t *testing.T) {
	store, file := Store(t.TempDir()), saved(t, filepath.Join(t.TempDir(), "h.json"), "a", true)
	var running sync.WaitGroup
	for i := range 32 {
		running.Go(func() {
			release := fmt.Sprint("v", i%4)
			if err := store.Promote(release, file); err != nil || store.Of(release).History == nil {
				t.Errorf("%s: %v", release, err)
			}
		})
	}
	running.Wait()
	if all, err := store.entries(); err != nil || len(all) != 32 {
		t.Errorf("%d entries, %v", len(all), err)
	}
}
