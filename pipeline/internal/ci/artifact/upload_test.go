package artifact

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	fake "github.com/fastfi/fastfi/internal/testkit/githubtest"
)

func TestUpload(t *testing.T) {
	server := fake.Start(t, "127.0.0.1")
	job := server.Begin(t, fake.Run{ID: 1}, "")
	var waits []time.Duration
	service, err := New(func(name string) string { return job.Env[name] }, func(_ context.Context, d time.Duration) error {
		waits = append(waits, d)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	server.With(func(s *fake.State) {
		s.Troubles = []fake.Trouble{{Match: "Create", Status: 429}, {Match: "Create", Status: 503}, {Match: "PUT", Status: 500}}
	})
	twoBlocks := make([]byte, blockSize+1)
	_, _ = rand.Read(twoBlocks)
	for i, file := range []File{{"first", twoBlocks}, {"second", nil}} {
		if replaced, err := service.Upload(t.Context(), "name", file); err != nil || replaced != (i == 1) {
			t.Fatalf("replaced %t, %v", replaced, err)
		}
		server.With(func(s *fake.State) {
			if len(s.Artifacts) != 1 || !slices.Equal(s.Artifacts[0].Files(), []string{file.Name}) {
				t.Errorf("%d artifacts after %s", len(s.Artifacts), file.Name)
			}
		})
	}
	server.With(func(s *fake.State) {
		s.Troubles = []fake.Trouble{{Match: "Create", Status: 429, Message: "insufficient usage to create artifact"}}
	})
	if _, err := service.Upload(t.Context(), "other"); !strings.Contains(fmt.Sprint(err), "insufficient usage") {
		t.Errorf("a full quota is final, got %v", err)
	}
	if want := []time.Duration{3 * time.Second, 4500 * time.Millisecond, 3 * time.Second}; !slices.Equal(waits, want) {
		t.Errorf("waited %v", waits)
	}
}
