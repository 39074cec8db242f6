package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/config"
	"github.com/fastfi/fastfi/pipeline/internal/site/manifest"
)

const (
	defaultConfig = "fastfi.yaml"
	defaultOut    = "fastfi-out"
)

// settings are the flags of a run. Each has the same name and default as an input of the
// Action and a parameter of the Tasks. Those can only be strings, so an empty flag leaves
// the config's value alone.
type settings struct {
	config, history, out                   string
	requireHistory                         bool
	budget, maxK, failOn, level, timeLimit string
	only, images                           []string
}

func (s *settings) define(flags *pflag.FlagSet) {
	s.defineApp(flags)
	flags.StringVar(&s.history, "history", "", "the history.json to compare with, a `FILE`")
	flags.BoolVar(&s.requireHistory, "require-history", false, "make a missing or unreadable history an error, not a cold start")
	flags.StringVar(&s.out, "out", defaultOut, "the `DIR` for the report and the new history")
	flags.StringVar(&s.budget, "budget", "", "harden at most `N` APIs (default: the config's)")
	flags.StringVar(&s.maxK, "max-k", "", "search faults of up to `N` APIs (default: the config's)")
	flags.StringVar(&s.failOn, "fail-on", "", "trip the gate on `new|any|never` (default: the config's)")
	flags.StringVar(&s.level, "level", "", "inject at level `api|replica` (default: the config's)")
	flags.StringArrayVar(&s.only, "only", nil, "search only the requests with these `NAMES`, separated by commas")
}

// defineApp adds the flags that any command needs to set the app up.
func (s *settings) defineApp(flags *pflag.FlagSet) {
	flags.StringVar(&s.config, "config", defaultConfig, "the config `FILE`")
	flags.StringArrayVar(&s.images, "images", nil, "put these local `IMAGES` in the manifests, each IMAGE or NAME=IMAGE")
	flags.StringVar(&s.timeLimit, "time-limit", "", "stop and report after this `DURATION` (default: the config's)")
}

// override puts the flags that were given in the place of the config's values.
func (s *settings) override(cfg *config.Config) error {
	var errs []error
	set := func(name, text string, apply func(text string) error) {
		if text = config.Choice(text); text != "" {
			if err := apply(text); err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", name, err))
			}
		}
	}
	number := func(into *int, least, most int) func(string) error {
		return func(text string) (err error) {
			if *into, err = strconv.Atoi(text); err != nil {
				return fmt.Errorf("%q is not a whole number", text)
			}
			return config.InRange(*into, least, most)
		}
	}
	set("budget", s.budget, number(&cfg.Budget, 0, config.MaxBudget))
	set("max-k", s.maxK, number(&cfg.MaxK, 1, config.MaxMaxK))
	set("fail-on", s.failOn, func(text string) error {
		cfg.FailOn = config.FailOn(text)
		return cfg.FailOn.Check()
	})
	set("level", s.level, func(text string) error {
		cfg.Level = fastfi.Level(text)
		return config.CheckLevel(cfg.Level)
	})
	set("time-limit", s.timeLimit, func(text string) (err error) {
		cfg.TimeLimit, err = config.ParseDuration(text)
		return err
	})
	s.out = cmp.Or(s.out, defaultOut)
	return errors.Join(errs...)
}

func (s *settings) swaps() ([]manifest.Swap, error) {
	var swaps []manifest.Swap
	for _, text := range strings.Fields(strings.Join(items(s.images), " ")) {
		swap, err := manifest.ParseSwap(text)
		if err != nil {
			return nil, fmt.Errorf("images: %w", err)
		}
		swaps = append(swaps, swap)
	}
	return swaps, nil
}

// items splits the values of a repeatable flag at commas and line ends.
func items(values []string) []string {
	var all []string
	for item := range strings.FieldsFuncSeq(strings.Join(values, ","), func(r rune) bool { return r == ',' || r == '\n' }) {
		if item = strings.TrimSpace(item); item != "" {
			all = append(all, item)
		}
	}
	return all
}
