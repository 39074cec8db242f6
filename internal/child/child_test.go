package child

import (
	"strings"
	"testing"
)

func TestTokensReachNoChild(t *testing.T) {
	names := []string{"INPUT_TOKEN", "INPUT_GITHUB-TOKEN", "ACTIONS_RUNTIME_TOKEN", "GITHUB_TOKEN", "GH_TOKEN"}
	for _, name := range names {
		t.Setenv(name, "hush-hush")
	}
	getenv := TakeTokens()
	printed, err := Output(t.Context(), "env")
	if err != nil || strings.Contains(printed, "hush-hush") || !strings.Contains(printed, "PATH=") {
		t.Errorf("got %v, and a token or no PATH", err)
	}
	for _, name := range names {
		if getenv(name) != "hush-hush" {
			t.Errorf("%s was lost", name)
		}
	}
}
