package ci

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/gate/assess"
	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
)

// Store is a folder of promoted histories, each at RELEASE/TIME-RANDOM.json.
//
// A file is added whole, under a name of its own, and never changed. So runs need no
// lock, and neither two at once nor a killed one can damage what is there.
type Store string

type entry struct{ release, file string }

// entries lists the histories, the latest first.
func (s Store) entries() ([]entry, error) {
	releases, err := os.ReadDir(string(s))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var all []entry
	for _, release := range releases {
		if !release.IsDir() || err != nil {
			continue
		}
		var files []fs.DirEntry
		files, err = os.ReadDir(filepath.Join(string(s), release.Name()))
		for _, file := range files {
			if strings.HasSuffix(file.Name(), ".json") {
				all = append(all, entry{release.Name(), file.Name()})
			}
		}
	}
	slices.SortFunc(all, func(a, b entry) int { return strings.Compare(b.file, a.file) })
	return all, err
}

// Before returns the history of the release that was promoted last before the given one,
// which may be new or empty.
func (s Store) Before(release string) assess.Baseline {
	all, err := s.entries()
	// Releases keep the order of their first promotion, however often one is run again.
	var order []string
	for _, e := range slices.Backward(all) {
		if e.release == release {
			break
		}
		if !slices.Contains(order, e.release) {
			order = append(order, e.release)
		}
	}
	switch {
	case err != nil:
		return history.Cold(err)
	case len(order) == 0:
		return history.Cold(errors.New("no earlier release has been promoted"))
	}
	return s.Of(order[len(order)-1])
}

// Of returns the latest history of a release.
func (s Store) Of(release string) assess.Baseline {
	all, err := s.entries()
	if err != nil {
		return history.Cold(err)
	}
	i := slices.IndexFunc(all, func(e entry) bool { return e.release == release })
	if i < 0 {
		return history.Cold(fmt.Errorf("release %s has not been promoted", release))
	}
	baseline := history.Load(filepath.Join(string(s), release, all[i].file))
	if baseline.History != nil {
		baseline.Source = "release " + release
	}
	return baseline
}

// Promote adds the history in a file as the release's, if its run was complete and passed.
func (s Store) Promote(release, path string) error {
	text, err := textfile.Read(path, history.MaxSize)
	if err != nil {
		return err
	}
	h, err := history.Parse(text)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if !h.Complete || !h.Passed {
		return fmt.Errorf("%s: its run was incomplete or did not pass, so it cannot become a baseline", path)
	}
	name := time.Now().UTC().Format("20060102T150405.000000000Z") + "-" + strings.ToLower(rand.Text()[:8]) + ".json"
	return textfile.Write(filepath.Join(string(s), release, name), text)
}
