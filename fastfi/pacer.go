package fastfi

import "slices"

// pacer chooses which candidates to try next, and how to pack them.
//
// While candidates keep failing they are real faults, so more and more are tried side
// by side. A pass may make the other candidates stale, so after one they go singly.
// When passes keep leaving the others open, candidates are packed into ever wider
// probes: one pass clears them all, and a failure is narrowed down among the points
// that fired.
type pacer struct {
	// eager starts at full width. It suits a search that has tried every API alone, and so
	// knows the likely faults already.
	eager    bool
	failures int // candidates that failed in a row
	idle     int // passes in a row that left most candidates open
	suspects set // what fired in the last wide probe that failed

	probes []set // the latest ones
	wide   bool  // whether they were more than a candidate
	spare  []set // the candidates that they left out
}

// next returns the experiments for the coming round. open is not empty.
func (p *pacer) next(t *theory, open []set) []set {
	p.learn(t)
	width := 1 << min(max(p.idle-1, 0), 12)
	if p.eager && p.failures < 3 {
		width = len(open)
	}
	if suspects := p.narrow(open); len(suspects) > 0 {
		open, width = suspects, len(suspects)/2
	}
	if probe, spare := p.pack(t, open, width); probe != nil {
		p.probes, p.wide, p.spare = []set{probe}, true, spare
		return p.probes
	}
	open = novelFirst(t, open)
	n := min(1+p.failures/3, len(open))
	p.probes, p.wide, p.spare = open[:n], false, open[n:]
	return p.probes
}

func (p *pacer) learn(t *theory) {
	for _, probe := range p.probes {
		switch r := t.record(probe); {
		case r == nil:
		case r.state.passes():
			p.failures = 0
			p.idle++
			if clause, _ := r.clause(t.catalog); !p.mostlyOpen(clause) {
				p.idle = 0
			}
		case p.wide:
			p.idle, p.suspects = 0, r.fired
		default:
			p.idle, p.suspects = 0, nil
			p.failures++
		}
	}
}

// mostlyOpen reports whether a new clause leaves most of the spare candidates standing.
func (p *pacer) mostlyOpen(clause set) bool {
	open := 0
	for _, s := range p.spare {
		if s.hits(clause) {
			open++
		}
	}
	return 2*open >= len(p.spare)
}

// narrow keeps the candidates that could explain the last failed wide probe.
func (p *pacer) narrow(open []set) []set {
	var within []set
	for _, s := range open {
		if p.suspects.contains(s) {
			within = append(within, s)
		}
	}
	if len(within) == 0 {
		p.suspects = nil
	}
	return within
}

// pack unites up to width candidates into a set that contains no known failure. After
// a pass it also fails all but one replica of each. It returns nil when that gives no
// more than a single candidate.
func (p *pacer) pack(t *theory, open []set, width int) (probe set, spare []set) {
	if width <= 1 && p.idle == 0 {
		return nil, nil
	}
	for i, s := range open {
		if width <= 0 {
			spare = append(spare, open[i:]...)
			break
		}
		if wider := probe.union(s); t.open(wider) {
			probe = wider
			width--
		} else {
			spare = append(spare, s)
		}
	}
	if p.idle > 0 && p.suspects == nil {
		for _, member := range probe {
			if most := t.replicas[member.api] - 1; member.count < most && t.open(probe.with(member.api, most)) {
				probe = probe.with(member.api, most)
			}
		}
	}
	if slices.Equal(probe, open[0]) {
		return nil, nil
	}
	return probe, spare
}

// novelFirst puts first the candidates with the most APIs that no failure holds yet:
// they are the likeliest to pass, and so to show a new path before effort is spent.
func novelFirst(t *theory, open []set) []set {
	blamed := make([]bool, len(t.apis))
	for _, sets := range t.failing {
		for _, s := range sets {
			for _, member := range s {
				blamed[member.api] = true
			}
		}
	}
	novelty := make([]int, len(open))
	for i, s := range open {
		for _, member := range s {
			if !blamed[member.api] {
				novelty[i]++
			}
		}
	}
	ordered := make([]set, 0, len(open))
	for wanted := slices.Max(novelty); len(ordered) < len(open); wanted-- {
		for i, s := range open {
			if novelty[i] == wanted {
				ordered = append(ordered, s)
			}
		}
	}
	return ordered
}
