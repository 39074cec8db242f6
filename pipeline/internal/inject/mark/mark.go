// Package mark labels the calls of a trial, in every header format that apps forward.
//
// A mark is 16 hex digits: a fixed prefix, the run, and the trial's number. It is the low
// half of the trace id, because some B3 libraries drop the high half and Envoy rewrites a
// digit of it in x-request-id.
package mark

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Prefix starts the marks of every run.
const Prefix = "fa57"

// StateHeader also carries the number of the call that its sender is serving.
const StateHeader = "tracestate"

const stateKey = "fastfi="

// HeaderNames are the headers that carry a mark.
var HeaderNames = []string{"traceparent", StateHeader, "baggage", "b3", "x-b3-traceid", "uber-trace-id", "x-request-id"}

// Run is the first ten digits of the marks of one run.
type Run string

// MaxTrial is the highest trial number.
const MaxTrial = 1<<24 - 1

// NewRun draws a run at random.
func NewRun() Run { return Run(Prefix + randomHex(3)) }

func randomHex(size int) string {
	raw := make([]byte, size)
	_, _ = rand.Read(raw) // never fails
	return hex.EncodeToString(raw)
}

// Header is one header with its value.
type Header struct{ Name, Value string }

// Headers returns what to send with a trial.
func (r Run) Headers(trial uint32) []Header {
	low := r.low(trial)
	high, span := "f"+randomHex(8)[1:], randomHex(8)
	trace := high + low
	return []Header{
		{"traceparent", "00-" + trace + "-" + span + "-01"},
		{StateHeader, r.State("", trial, 0)},
		{"baggage", stateKey + low},
		{"b3", trace + "-" + span + "-1"},
		{"x-b3-traceid", trace},
		{"x-b3-spanid", span},
		{"x-b3-sampled", "1"},
		{"uber-trace-id", trace + ":" + span + ":0:1"},
		{"x-request-id", high[:8] + "-" + high[8:12] + "-4" + high[13:] + "-" + low[:4] + "-" + low[4:]},
	}
}

func (r Run) low(trial uint32) string { return fmt.Sprintf("%s%06x", string(r), trial) }

// Needle is the text that the named header holds in every marked call of the run.
func (r Run) Needle(header string) string {
	if header == "x-request-id" {
		return string(r[:4] + "-" + r[4:])
	}
	return string(r)
}

// Find returns the trial that a header's value belongs to.
func (r Run) Find(header, value string) (uint32, bool) {
	_, rest, ok := strings.Cut(value, r.Needle(header))
	if !ok || len(rest) < 6 {
		return 0, false
	}
	trial, err := strconv.ParseUint(rest[:6], 16, 32)
	return uint32(trial), err == nil
}

// State returns the tracestate that tells a service which call of the trial it serves,
// counted from 1. Other members of the old value are kept.
func (r Run) State(old string, trial uint32, call int) string {
	members := slices.DeleteFunc(strings.Split(old, ","), func(member string) bool {
		member = strings.TrimSpace(member)
		return member == "" || strings.HasPrefix(member, stateKey)
	})
	return strings.Join(slices.Insert(members, 0, stateKey+r.low(trial)+"."+strconv.Itoa(call)), ",")
}

// Serving returns the call number in a tracestate. Zero is the request itself.
func (r Run) Serving(state string) (int, bool) {
	_, rest, _ := strings.Cut(state, stateKey+string(r))
	rest, _, _ = strings.Cut(rest, ",")
	_, digits, _ := strings.Cut(rest, ".")
	call, err := strconv.Atoi(strings.TrimSpace(digits))
	return call, err == nil && call >= 0
}
