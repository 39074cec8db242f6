package gate

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/textfile"
	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
	"github.com/fastfi/fastfi/report"
)

func TestBaselineIsOnlyReplacedByAPass(t *testing.T) {
	passed := &fastfi.History{Version: 1, Complete: true, Passed: true, Requests: []fastfi.Searched{
		{Name: "home", Kind: fastfi.Abort, Outcome: fastfi.Outcome{Level: fastfi.LevelAPI, K: 1, Faults: []fastfi.Fault{}, Passed: []fastfi.Experiment{}}},
	}}
	good, _ := textfile.EncodeJSON(passed)
	failed := *passed
	failed.Passed = false
	for name, tc := range map[string]struct {
		existing string
		next     *fastfi.History
		kept     bool
	}{
		"a pass replaces it":    {string(good) + " ", passed, false},
		"a tripped run":         {string(good), &failed, true},
		"a newer format":        {`{"version": 9, "requests": 1}`, passed, true},
		"a file that is broken": {string(good[:20]), passed, true},
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, history.FileName)
		if err := textfile.Write(path, []byte(tc.existing)); err != nil {
			t.Fatal(err)
		}
		files, err := writeOutputs(dir, &report.Result{}, tc.next, report.Links{}, path)
		after, readErr := os.ReadFile(path)
		if readErr != nil {
			t.Fatal(readErr)
		}
		if kept := string(after) == tc.existing; err != nil || kept != tc.kept || history.Load(files.History).History == nil {
			t.Errorf("%s: kept %t, wrote %s, %v", name, kept, files.History, err)
		}
	}
}
