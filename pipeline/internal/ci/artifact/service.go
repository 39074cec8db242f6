package artifact

import (
	"bytes"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/fastfi/fastfi/internal/textfile"
)

const (
	servicePath = "/twirp/github.actions.results.api.v1.ArtifactService/"
	maxAttempts = 5
)

// Service is the artifact service of one job.
type Service struct {
	// Sleep waits between attempts.
	Sleep func(context.Context, time.Duration) error

	origin, token string
	job           jobIDs
	http          *http.Client
}

// jobIDs name a job to the service. They are not GITHUB_RUN_ID.
type jobIDs struct {
	Run string `json:"workflow_run_backend_id"`
	Job string `json:"workflow_job_run_backend_id"`
}

// New returns the service that the runner's variables point at.
func New(getenv func(string) string, sleep func(context.Context, time.Duration) error) (*Service, error) {
	s := &Service{Sleep: sleep, token: getenv("ACTIONS_RUNTIME_TOKEN"), http: &http.Client{Timeout: 2 * time.Minute}}
	address, err := url.Parse(getenv("ACTIONS_RESULTS_URL"))
	if err != nil || address.Host == "" || s.token == "" {
		return nil, errors.New("this runner offers no artifact service of version 4: upload the output folder in a step of your own")
	}
	s.origin = address.Scheme + "://" + address.Host
	// The token is the runner's word to the service, so it is read here and not verified.
	var claims struct{ Scp string }
	if parts := strings.Split(s.token, "."); len(parts) == 3 {
		payload, _ := base64.RawURLEncoding.DecodeString(parts[1])
		_ = json.Unmarshal(payload, &claims)
	}
	for scope := range strings.FieldsSeq(claims.Scp) {
		if parts := strings.Split(scope, ":"); len(parts) == 3 && parts[0] == "Actions.Results" {
			s.job = jobIDs{parts[1], parts[2]}
			return s, nil
		}
	}
	return nil, errors.New("the runner's token names no job for the artifact service")
}

// request is the union of the methods' requests.
type request struct {
	jobIDs
	Name       string `json:"name,omitempty"`
	NameFilter string `json:"name_filter,omitempty"`
	Version    int    `json:"version,omitempty"`
	Size       string `json:"size,omitempty"`
	Hash       string `json:"hash,omitempty"`
}

// reply is the union of their replies. GitHub's keys are in snake case, and act's in camel case.
type reply struct {
	OK        bool   `json:"ok"`
	Message   string `json:"msg"`
	URLSnake  string `json:"signed_upload_url"`
	URLCamel  string `json:"signedUploadUrl"`
	Artifacts []struct {
		jobIDs
		RunCamel string `json:"workflowRunBackendId"`
		JobCamel string `json:"workflowJobRunBackendId"`
	} `json:"artifacts"`
}

// refusal is an answer that is not a success.
type refusal struct {
	status  int
	message string
	garbled bool
}

func (r refusal) Error() string {
	return strings.TrimSpace(fmt.Sprintf("status %d %s", r.status, r.message))
}

func (r refusal) temporary() bool {
	return !strings.Contains(r.message, "insufficient usage") && (r.garbled || slices.Contains([]int{429, 500, 502, 503, 504}, r.status))
}

func (s *Service) retry(ctx context.Context, attempt func() error) error {
	for n, wait := 1, 3*time.Second; ; n, wait = n+1, wait*3/2 {
		err := attempt()
		if refused, ok := errors.AsType[refusal](err); err == nil || n == maxAttempts || ok && !refused.temporary() {
			return err
		}
		if err := s.Sleep(ctx, wait); err != nil {
			return err
		}
	}
}

func (s *Service) call(ctx context.Context, method string, message request) (answer reply, err error) {
	body, err := json.Marshal(message)
	if err != nil {
		return answer, err
	}
	header := http.Header{"Authorization": {"Bearer " + s.token}, "Content-Type": {"application/json"}}
	err = s.retry(ctx, func() error {
		status, text, err := s.send(ctx, http.MethodPost, s.origin+servicePath+method, header, body)
		if err != nil {
			return err
		}
		answer = reply{}
		if garbled := json.Unmarshal(text, &answer) != nil; garbled || status != http.StatusOK {
			return refusal{status, answer.Message, garbled}
		}
		if !answer.OK && method != "ListArtifacts" {
			return refusal{status: status, message: cmp.Or(answer.Message, "but not ok")}
		}
		return nil
	})
	if err != nil {
		return answer, fmt.Errorf("%s: %w", method, err)
	}
	return answer, nil
}

// send keeps the address, which may be signed, out of its errors.
func (s *Service) send(ctx context.Context, method, address string, header http.Header, body []byte) (status int, text []byte, err error) {
	var response *http.Response
	r, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err == nil {
		r.Header = header
		response, err = s.http.Do(r)
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		err = failed.Err
	}
	if err != nil {
		return 0, nil, err
	}
	defer func() { _ = response.Body.Close() }()
	text, err = textfile.ReadAll(response.Body, textfile.MiB)
	return response.StatusCode, text, err
}
