// Package progress shows the stages of a run: live on a terminal, as plain lines elsewhere.
// Stages may overlap.
package progress

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/fastfi/fastfi/internal/inert"
)

const (
	frameEvery = 100 * time.Millisecond
	// plainEvery is how often a long stage shows in a log that it is still at work.
	plainEvery = 15 * time.Second
)

// Log is safe for concurrent use. All that it prints is inert.
type Log struct {
	out   io.Writer
	width int // of the terminal; zero when there is none

	mu     sync.Mutex
	active []*Stage
	done   []Timing
	frame  int
}

// New returns a log that is live if out is a terminal that wants animation.
func New(out io.Writer) *Log {
	l := &Log{out: out}
	if file, ok := out.(*os.File); ok && os.Getenv("TERM") != "dumb" && os.Getenv("CI") == "" && os.Getenv("NO_COLOR") == "" {
		l.width, _, _ = term.GetSize(int(file.Fd()))
	}
	return l
}

// Stage is a stage at work.
type Stage struct {
	log    *Log
	name   string
	start  time.Time
	status func() string
}

// Status sets what the stage says about itself. The function must not use the log.
func (s *Stage) Status(status func() string) {
	s.log.mu.Lock()
	defer s.log.mu.Unlock()
	s.status = status
}

// Say sets a status that does not change by itself.
func (s *Stage) Say(status string) { s.Status(func() string { return status }) }

func (s *Stage) String() string {
	if s.status != nil {
		return s.name + ": " + s.status()
	}
	return s.name
}

// Do runs a stage. Its name, such as "installing Istio", is put before its error.
func (l *Log) Do(name string, work func(*Stage) error) error {
	s := &Stage{log: l, name: name, start: time.Now()}
	l.change(func() {
		if l.active = append(l.active, s); l.width == 0 {
			l.line("• %s", name)
		}
	})
	finished := make(chan struct{})
	go l.tick(s, finished)
	err := work(s)
	close(finished)
	l.change(func() {
		l.active = slices.DeleteFunc(l.active, func(other *Stage) bool { return other == s })
		seconds, sign := time.Since(s.start).Seconds(), "✓"
		if err != nil {
			sign, err = "✗", fmt.Errorf("%s: %w", name, err)
		}
		l.done = append(l.done, Timing{Name: name, Seconds: math.Round(seconds*1000) / 1000})
		l.line("%s %s (%.1fs)", sign, name, seconds)
	})
	return err
}

func (l *Log) tick(s *Stage, finished <-chan struct{}) {
	every := frameEvery
	if l.width == 0 {
		every = plainEvery
	}
	for ticks := time.Tick(every); ; {
		select {
		case <-finished:
			return
		case <-ticks:
			l.change(func() {
				if l.frame++; l.width == 0 && slices.Contains(l.active, s) {
					l.line("  %s (%.0fs)", s, time.Since(s.start).Seconds())
				}
			})
		}
	}
}

// Printf prints a note, which may have several lines.
func (l *Log) Printf(format string, args ...any) {
	l.change(func() {
		for line := range strings.SplitSeq(fmt.Sprintf(format, args...), "\n") {
			l.line("%s", line)
		}
	})
}

// Timing is how long a stage took.
type Timing struct {
	Name    string
	Seconds float64
}

// Timings returns those of the stages that have ended.
func (l *Log) Timings() []Timing {
	l.mu.Lock()
	defer l.mu.Unlock()
	return append([]Timing{}, l.done...)
}

// change runs print with the live line out of the way, and then draws that again.
func (l *Log) change(print func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.width > 0 {
		_, _ = io.WriteString(l.out, "\r\x1b[K")
	}
	print()
	if l.width == 0 || len(l.active) == 0 {
		return
	}
	names := make([]string, len(l.active))
	for i, s := range l.active {
		names[i] = s.String()
	}
	spinner := []rune("⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏")
	live := fmt.Sprintf("%c %.0fs %s", spinner[l.frame%len(spinner)], time.Since(l.active[0].start).Seconds(), strings.Join(names, ", "))
	_, _ = io.WriteString(l.out, inert.Clip(inert.Line(live), l.width-2))
}

func (l *Log) line(format string, args ...any) {
	_, _ = fmt.Fprintln(l.out, inert.Line(fmt.Sprintf(format, args...)))
}
