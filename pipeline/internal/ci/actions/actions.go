// Package actions is the GitHub Actions runner as a step sees it.
package actions

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/fastfi/fastfi/internal/inert"
)

// Action holds the step's inputs, outputs, state, summary and annotations. This file is
// all that github.com/sethvargo/go-githubactions would replace.
type Action struct {
	Getenv func(string) string
	Stdout io.Writer
}

// Input returns an input. Its variable keeps the hyphens of its name.
func (a Action) Input(name string) string {
	return strings.TrimSpace(a.Getenv("INPUT_" + strings.ToUpper(name)))
}

// State returns, in the post step, what the main step saved.
func (a Action) State(name string) string { return a.Getenv("STATE_" + name) }

// SaveState keeps a value for the post step.
func (a Action) SaveState(name, value string) error { return a.set("GITHUB_STATE", name, value) }

// SetOutput sets an output of the step.
func (a Action) SetOutput(name, value string) error { return a.set("GITHUB_OUTPUT", name, value) }

// AddSummary appends markdown to the job's summary.
func (a Action) AddSummary(markdown string) error { return a.append("GITHUB_STEP_SUMMARY", markdown) }

// set uses a random delimiter, so that no value can end itself and forge another.
func (a Action) set(file, name, value string) error {
	delimiter := rand.Text()
	return a.append(file, fmt.Sprintf("%s<<%s\n%s\n%s\n", name, delimiter, value, delimiter))
}

// append does nothing where the runner gave no such file.
func (a Action) append(variable, text string) error {
	path := a.Getenv(variable)
	if path == "" {
		return nil
	}
	file, err := os.OpenFile(path, os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o644)
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}

// Level is how an annotation is shown.
type Level string

// The levels. A step can show ten of each.
const (
	Error   Level = "error"
	Warning Level = "warning"
	Notice  Level = "notice"
)

// Annotation is a message on the run, or on a line of a file.
type Annotation struct {
	Level          Level
	Title, Message string
	File           string
	Line           int
}

var (
	message  = strings.NewReplacer("%", "%25", "\n", "%0A")
	property = strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")
)

// Annotate prints the workflow command for an annotation.
func (a Action) Annotate(n Annotation) {
	properties := "title=" + property.Replace(inert.Line(cmp.Or(n.Title, "FastFI")))
	if n.File != "" {
		properties += fmt.Sprintf(",file=%s,line=%d", property.Replace(inert.Line(n.File)), n.Line)
	}
	_, _ = fmt.Fprintf(a.Stdout, "::%s %s::%s\n", n.Level, properties, message.Replace(inert.Clip(inert.Lines(n.Message), 4000)))
}
