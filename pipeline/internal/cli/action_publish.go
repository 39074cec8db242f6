package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/internal/progress"
	"github.com/fastfi/fastfi/pipeline/internal/ci/actions"
	"github.com/fastfi/fastfi/pipeline/internal/ci/artifact"
	"github.com/fastfi/fastfi/pipeline/internal/ci/github"
	"github.com/fastfi/fastfi/pipeline/internal/gate/history"
	"github.com/fastfi/fastfi/report"
)

// value is an output of the Action, or a result of a Task. None holds an app's text.
type value struct{ name, text string }

// values lists them, with paths relative to root.
func (f finished) values(root string) []value {
	relative := func(path string) string {
		if inside, err := filepath.Rel(root, path); err == nil && filepath.IsAbs(path) && filepath.IsLocal(inside) {
			return inside
		}
		return path
	}
	return []value{
		{"verdict", string(f.result.Verdict)},
		{"complete", fmt.Sprint(f.result.Complete)},
		{"new-faults", fmt.Sprint(f.result.Count(fastfi.StatusNew))},
		{"known-faults", fmt.Sprint(f.result.Count(fastfi.StatusKnown))},
		{"fixed-faults", fmt.Sprint(f.result.Count(report.StatusFixed))},
		{"report-json", relative(f.files.json)},
		{"report-md", relative(f.files.markdown)},
		{"report-junit", relative(f.files.junit)},
		{"history-json", relative(f.files.history)},
	}
}

// publish gives the runner all that needs no token: outputs, summary and annotations.
func (s *step) publish(done finished) {
	for _, v := range done.values(s.commenter.run.Workspace) {
		s.warn(s.SetOutput(v.name, v.text))
	}
	s.warn(s.AddSummary(done.result.Markdown(s.commenter.links())))
	// A step shows ten annotations of each level. Some warnings are kept for what follows.
	room := map[actions.Level]int{actions.Error: 10, actions.Warning: 6, actions.Notice: 10}
	for _, annotation := range annotations(done.result) {
		if room[annotation.Level]--; room[annotation.Level] >= 0 {
			s.Annotate(annotation)
		}
	}
}

func annotations(result *report.Result) []actions.Annotation {
	var all []actions.Annotation
	add := func(level actions.Level, title, message string, sites []report.CallSite) {
		var lines []report.Line
		for _, site := range sites {
			if len(site.Likely) > 0 && !slices.Contains(lines, site.Likely[0]) {
				lines = append(lines, site.Likely[0])
				all = append(all, actions.Annotation{Level: level, Title: title + " (likely call site)", Message: message, File: site.Likely[0].File, Line: site.Likely[0].Line})
			}
		}
		if len(lines) == 0 {
			all = append(all, actions.Annotation{Level: level, Title: title, Message: message})
		}
	}
	for _, err := range result.Errors {
		add(actions.Error, "FastFI could not finish", err, nil)
	}
	for request, fault := range result.Faults() {
		message := fmt.Sprintf("Request %s fails when %s. The user saw: %s", request.Name, fault.Describe(), fault.Saw)
		if fault.Trips(result.FailOn) {
			add(actions.Error, fmt.Sprintf("FastFI: %s fault", fault.Status), message, fault.CallSites)
		} else if fault.Trips("new") {
			add(actions.Warning, "FastFI: new fault", message, fault.CallSites)
		}
	}
	for _, request := range result.Requests {
		if !request.Complete && len(result.Errors) == 0 {
			add(actions.Error, "FastFI: incomplete", fmt.Sprintf("Request %s: %s", request.Name, strings.Join(request.Causes, "; ")), nil)
		}
	}
	if !result.Baseline.Found && result.Baseline.Note != "" {
		add(actions.Warning, "FastFI: cold start", result.Baseline.Note, nil)
	}
	for _, api := range result.Hardening.APIs {
		add(actions.Notice, "FastFI: harden", fmt.Sprintf("Hardening the calls to %s removes %d of the faults of %s.", api.API, api.Faults, strings.Join(api.Requests, ", ")), api.CallSites)
	}
	return all
}

// upload keeps the report of every run, and the history of a trusted one that passed.
func (s *step) upload(ctx context.Context, done finished) {
	if done.files == (outputs{}) {
		return
	}
	run, name := s.commenter.run, s.commenter.key
	s.warn(s.uploadArtifact(ctx, reportName(name), done.files.json, done.files.markdown, done.files.junit))
	if !actions.Trusted(run.EventName) || done.result.Verdict != report.Passed {
		return
	}
	s.warn(s.uploadArtifact(ctx, name, done.files.history))
	if s.store == "release-asset" && run.Tag != "" {
		s.warn(s.attach(ctx, done.files.history))
	}
}

// reportName turns fastfi-history-cart into fastfi-report-cart.
func reportName(historyName string) string {
	if name := strings.Replace(historyName, "history", "report", 1); name != historyName {
		return name
	}
	return historyName + "-report"
}

func (s *step) uploadArtifact(ctx context.Context, name string, paths ...string) error {
	return s.log.Do("uploading the artifact "+name, func(*progress.Stage) error {
		service, err := artifact.New(s.Getenv, github.Sleep)
		files := make([]artifact.File, len(paths))
		for i := 0; i < len(paths) && err == nil; i++ {
			files[i].Name = strings.Replace(filepath.Base(paths[i]), nextHistoryFile, history.FileName, 1)
			files[i].Content, err = os.ReadFile(paths[i])
		}
		if err != nil {
			return err
		}
		replaced, err := service.Upload(ctx, name, files...)
		if replaced && s.commenter.run.Attempt <= 1 {
			s.warn(fmt.Errorf("replaced this run's earlier artifact %s: give each gate its own history-name", name))
		}
		return err
	})
}

func (s *step) attach(ctx context.Context, path string) error {
	return s.log.Do("attaching the history to the release", func(*progress.Stage) error {
		client, err := github.New(s.commenter.run, s.commenter.token)
		if err != nil {
			return err
		}
		content, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		return client.AttachHistory(ctx, s.commenter.run.Tag, s.commenter.key, content)
	})
}
