package main

import (
	"os/exec"
	"testing"
	"time"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/fastfi/internal/sim"
)

func patientLab(app *sim.App, maxK int) *lab {
	l := newLab(app, maxK)
	l.deadline = time.Now().Add(time.Hour)
	return l
}

func TestSoundBaselinesFindEveryFault(t *testing.T) {
	for i, run := range []func(*lab){staleLoop(skipNothing), staleLoop(skipAsIntelliFI), staleLoop(skipAsMicroFI), freshLoop(true), freshLoop(false)} {
		l := patientLab(sim.ReplicaModel(1, 3, 4, 1, 6), 3)
		if run(l); len(l.faults) != 3 || l.stopped {
			t.Errorf("baseline %d found %v", i, l.faults)
		}
	}
}

func TestPrintedMethodsHaveThePapersDefects(t *testing.T) {
	if formula := [][]int{{0, 1}, {0, 2}, {3, 4}}; printedCount(formula, 3) != 2 || count(formula, 3) != 4 {
		t.Error("the printed solver should lose BCD and BCE")
	}
	var faults []fastfi.Weakness
	for i, names := range []string{"AB", "AC", "B", "D", "D"} {
		faults = append(faults, fastfi.Weakness{High: i < 2})
		for _, name := range names {
			faults[i].APIs = append(faults[i].APIs, fastfi.API{Service: string(name)})
		}
	}
	if got := covered(faults, twoStage(t.Context(), faults, 2)); got != (coverage{2, 1}) {
		t.Errorf("two-stage covers %v", got)
	}
}

func TestZ3CountsTheSame(t *testing.T) {
	if _, err := exec.LookPath("z3"); err != nil {
		t.Skip("z3 is not on the PATH")
	}
	if got, err := z3Count(t.Context(), triples(6), time.Hour); err != nil || got != 15 {
		t.Errorf("got %d, %v", got, err)
	}
}
