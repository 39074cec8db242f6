package githubtest

import (
	"archive/zip"
	"bytes"
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/google/go-github/v60/github"
)

// Run is a workflow run.
type Run struct {
	ID    int64
	Event string
	// Ref is the branch or the tag.
	Ref, SHA string
	Fork     bool
	// OtherWorkflow makes it a run of other.yml rather than of gate.yml.
	OtherWorkflow bool
}

// Artifact is an uploaded artifact.
type Artifact struct {
	ID, Run int64
	Name    string
	Zip     []byte
	// Expired shows in the list, and Gone only on download.
	Expired, Gone bool
	// Truncated cuts the download short.
	Truncated bool
}

// Zip returns an archive of one file.
func Zip(name, content string) []byte {
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	entry, _ := writer.Create(name) // writing to memory cannot fail
	_, _ = io.WriteString(entry, content)
	_ = writer.Close()
	return archive.Bytes()
}

// Files lists the names in the artifact.
func (a Artifact) Files() (names []string) {
	if reader, err := zip.NewReader(bytes.NewReader(a.Zip), int64(len(a.Zip))); err == nil {
		for _, file := range reader.File {
			names = append(names, file.Name)
		}
	}
	return names
}

func (r Run) api() *github.WorkflowRun {
	workflow := int64(WorkflowID)
	if r.OtherWorkflow {
		workflow++
	}
	return &github.WorkflowRun{
		ID: &r.ID, Event: &r.Event, WorkflowID: &workflow, HeadSHA: &r.SHA, HeadBranch: &r.Ref, RunAttempt: new(1), HeadRepository: repository(r.Fork),
	}
}

func (s *Server) run(id int64) (Run, bool) {
	if i := slices.IndexFunc(s.state.Runs, func(r Run) bool { return r.ID == id }); i >= 0 {
		return s.state.Runs[i], true
	}
	return Run{}, false
}

func (s *Server) artifact(id int64) (Artifact, bool) {
	if i := slices.IndexFunc(s.state.Artifacts, func(a Artifact) bool { return a.ID == id }); i >= 0 {
		return s.state.Artifacts[i], true
	}
	return Artifact{}, false
}

func (s *Server) routeRuns(mux *http.ServeMux) {
	s.route(mux, "GET /actions/artifacts", s.listArtifacts)
	s.route(mux, "GET /actions/artifacts/{id}/zip", func(w http.ResponseWriter, r *http.Request) {
		switch a, ok := s.artifact(pathID(r)); {
		case !ok:
			refuse(w, http.StatusNotFound, "Not Found")
		case a.Expired || a.Gone:
			refuse(w, http.StatusGone, "Artifact has expired")
		default:
			http.Redirect(w, r, s.signed("artifact", a.ID), http.StatusFound)
		}
	})
	s.route(mux, "GET /actions/runs/{id}", func(w http.ResponseWriter, r *http.Request) {
		if run, ok := s.run(pathID(r)); ok {
			reply(w, http.StatusOK, run.api())
			return
		}
		refuse(w, http.StatusNotFound, "Not Found")
	})
	s.route(mux, "GET /actions/workflows/{file}", func(w http.ResponseWriter, r *http.Request) {
		if i := slices.Index([]string{"gate.yml", "other.yml"}, r.PathValue("file")); i >= 0 {
			reply(w, http.StatusOK, github.Workflow{ID: new(int64(WorkflowID + i))})
			return
		}
		refuse(w, http.StatusNotFound, "Not Found")
	})
	s.route(mux, "GET /commits/{ref...}", func(w http.ResponseWriter, r *http.Request) {
		kind, name, _ := strings.Cut(r.PathValue("ref"), "/")
		switch commits := s.state.Branches[name]; {
		case kind == "tags" && s.state.Tags[name] != "":
			_, _ = io.WriteString(w, s.state.Tags[name])
		case kind == "heads" && len(commits) > 0:
			_, _ = io.WriteString(w, commits[len(commits)-1])
		default:
			refuse(w, http.StatusUnprocessableEntity, "No commit found for SHA")
		}
	})
	s.route(mux, "GET /compare/{pair}", func(w http.ResponseWriter, r *http.Request) {
		base, head, _ := strings.Cut(r.PathValue("pair"), "...")
		status := "diverged"
		for _, commits := range s.state.Branches {
			if from, to := slices.Index(commits, base), slices.Index(commits, head); from >= 0 && to >= 0 {
				status = map[bool]string{true: "ahead", false: "behind"}[from < to]
			}
		}
		reply(w, http.StatusOK, github.CommitsComparison{Status: &status})
	})
}

// listArtifacts lists the oldest first, expired ones included: no order is documented.
func (s *Server) listArtifacts(w http.ResponseWriter, r *http.Request) {
	type entry struct {
		github.Artifact
		Digest string `json:"digest"`
	}
	var entries []entry
	for _, a := range s.state.Artifacts {
		if name := r.URL.Query().Get("name"); name != "" && name != a.Name {
			continue
		}
		run, _ := s.run(a.Run)
		entries = append(entries, entry{github.Artifact{ID: &a.ID, Name: &a.Name, Expired: &a.Expired, WorkflowRun: &github.ArtifactWorkflowRun{
			ID: &a.Run, RepositoryID: repository(false).ID, HeadRepositoryID: repository(run.Fork).ID, HeadBranch: &run.Ref, HeadSHA: &run.SHA,
		}}, fmt.Sprintf("sha256:%x", sha256.Sum256(a.Zip))})
	}
	reply(w, http.StatusOK, struct {
		Total     int     `json:"total_count"`
		Artifacts []entry `json:"artifacts"`
	}{len(entries), page(w, r, entries)})
}
