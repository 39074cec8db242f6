package gate

import (
	"fmt"

	"github.com/fastfi/fastfi/internal/inert"
	"github.com/fastfi/fastfi/pipeline/internal/site/manifest"
)

// Validate checks the config and all that it names, with no cluster, and prints what it holds.
func (s *Settings) Validate(w World) error {
	cfg, err := s.LoadConfig(w)
	if err != nil {
		return err
	}
	objects, err := manifest.Load(cfg)
	if err != nil {
		return err
	}
	text := fmt.Sprintf("%s is valid: %d Kubernetes objects; level %s, max-k %d, budget %d, fail-on %s\n",
		cfg.File, len(objects), cfg.Level, cfg.MaxK, cfg.Budget, cfg.FailOn)
	for _, r := range cfg.Requests {
		text += inert.Line(fmt.Sprintf("  request %s: %s %s, priority %s", r.Name, r.Method, r.URL, r.Priority))
		if r.Frequency > 0 {
			text += fmt.Sprintf(", frequency %g", r.Frequency)
		}
		text += "\n"
	}
	w.Print(inert.Lines(text))
	return nil
}
