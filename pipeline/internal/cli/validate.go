package cli

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/internal/inert"
	"github.com/fastfi/fastfi/pipeline/internal/site/manifest"
)

var validateCommand = command{
	name: "validate", summary: "check the config and all that it names, with no cluster",
	define: func(flags *pflag.FlagSet) action {
		var s settings
		flags.StringVar(&s.config, "config", defaultConfig, "the config `FILE`")
		return func(_ context.Context, w World, _ string) (int, error) {
			cfg, err := s.load(w)
			if err != nil {
				return exitUsage, err
			}
			objects, err := manifest.Load(cfg)
			if err != nil {
				return exitUsage, err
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
			w.print(inert.Lines(text))
			return exitPassed, nil
		}
	},
}
