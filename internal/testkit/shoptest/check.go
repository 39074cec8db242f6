package shoptest

import (
	"fmt"
	"slices"
	"testing"

	"github.com/fastfi/fastfi/report"
)

// Check fails the test unless the result is complete and holds exactly the faults and
// statuses of the release: the first with no history, or the second against the first.
func Check(t testing.TB, result *report.Result, release int) {
	t.Helper()
	expected := Faults(release)
	if release == 2 {
		expected = append(expected, Fixed()...)
	}
	var got, want []string
	for _, fault := range expected {
		want = append(want, fmt.Sprint(fault))
	}
	for _, request := range result.Requests {
		for _, f := range slices.Concat(request.Faults, request.Fixed) {
			fault := Fault{Request: request.Name, Status: string(f.Status)}
			for _, api := range f.Experiment().APIs() {
				fault.APIs = append(fault.APIs, api.String())
			}
			got = append(got, fmt.Sprint(fault))
		}
	}
	slices.Sort(got)
	slices.Sort(want)
	if !result.Complete || !slices.Equal(got, want) {
		t.Errorf("release %d:\n got %q\nwant %q\n%s", release, got, want, result.Text())
	}
}
