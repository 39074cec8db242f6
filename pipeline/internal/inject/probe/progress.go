package probe

import "github.com/fastfi/fastfi/fastfi"

// Progress is how far a trial has come.
type Progress struct {
	// Calls counts the calls to each API, strays too, without the request itself.
	Calls map[fastfi.API]int
	// Busy is set while a call awaits its answer.
	Busy bool
}

// Progress may be asked at any time, also after End.
func (t *Session) Progress() Progress {
	t.server.mu.Lock()
	defer t.server.mu.Unlock()
	p := Progress{Calls: map[fastfi.API]int{}}
	for _, c := range t.calls {
		if len(c.parents) > 0 && !c.Late {
			p.Calls[c.API]++
			p.Busy = p.Busy || c.open
		}
	}
	for _, stray := range t.strays {
		p.Calls[stray.To] += stray.Calls
	}
	return p
}

// Disown has the trial neither count nor claim the strays on some edges, in place of those
// that it disowned before.
func (t *Session) Disown(edges []Edge) {
	t.server.mu.Lock()
	defer t.server.mu.Unlock()
	t.disowned = edges
}
