package cover

import "slices"

// settleNames finds, among the solutions that tie with the best so far, the one
// with the smallest API numbers. It decides the APIs of root in ascending
// order, taking each one that some tie allows.
func (s *search) settleNames(root *node) {
	for {
		s.aim, s.matched = keepTies, false
		if root = s.tighten(root); root == nil {
			return
		}
		// No tie comes before this list, so as far as the best agrees with it,
		// the optimum does too.
		ideal := s.smallestNumbers(root)
		agreed := commonPrefix(ideal, s.best.apis)
		if len(agreed) == len(s.best.apis) {
			return
		}
		if first := root.apis[0].number; !slices.Contains(agreed, first) {
			s.aim = match
			s.explore(root.child(root.taking(first), tierNew))
			if !s.matched {
				s.aim = keepTies
				root = root.child(s.dropping(root, 0), tierNew)
				continue
			}
			agreed = []int{first}
		}
		root = root.child(root.taking(agreed...), tierNew)
	}
}

// smallestNumbers returns, ascending, the APIs that n has taken and as many of
// its first undecided ones as there is room for.
func (s *search) smallestNumbers(n *node) []int {
	numbers := slices.Clone(n.chosen)
	for _, a := range n.apis[:min(s.room(n), len(n.apis))] {
		numbers = append(numbers, a.number)
	}
	slices.Sort(numbers)
	return numbers
}

func commonPrefix(a, b []int) []int {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return a[:n]
}
