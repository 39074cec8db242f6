package cover

import (
	"math"
	"slices"
)

// A tier is one term of the objective. Earlier tiers outweigh later ones.
type tier int

const (
	tierHigh tier = iota
	tierLow
	tierNew
	tierSize // minus the number of APIs
	tierRank
	tierName // has no number: it compares the API lists themselves
)

// A score has a number for each tier that has one. More is better.
type score [tierName]int64

// A weight counts faults in each of the coverage tiers.
type weight [tierSize]int32

func (s score) plus(other score) score {
	for t := range s {
		s[t] += other[t]
	}
	return s
}

func (s score) minus(other score) score {
	for t := range s {
		s[t] -= other[t]
	}
	return s
}

func (s *score) cover(w weight) {
	s[tierHigh] += int64(w[tierHigh])
	s[tierLow] += int64(w[tierLow])
	s[tierNew] += int64(w[tierNew])
}

// compare orders scores by the tiers up to and including last.
func (s score) compare(other score, last tier) int {
	return slices.Compare(s[:last+1], other[:last+1])
}

// A solution is a set of APIs, ascending, with its score.
type solution struct {
	apis  []int
	score score
}

func (s solution) beats(other solution) bool {
	if order := s.score.compare(other.score, tierRank); order != 0 {
		return order > 0
	}
	return slices.Compare(s.apis, other.apis) < 0
}

// rankDigits leaves room to add up a million ranks in an int64.
const rankDigits = 12

// quantize turns ranks into integers, whose sums do not depend on their order.
// Rounding is decimal, so 0.1 + 0.2 ties with 0.3. Dividing out the common
// factor lets a bound prove that the next better sum is out of reach.
func quantize(ranks []float64) []int64 {
	usable := func(r float64) bool { return r > 0 && !math.IsInf(r, 1) }
	largest := 0.0
	for _, r := range ranks {
		if usable(r) {
			largest = max(largest, r)
		}
	}
	if largest == 0 {
		return nil
	}
	unit := math.Pow10(max(int(math.Ceil(math.Log10(largest)))-rankDigits, -300))
	whole := make([]int64, len(ranks))
	var factor int64
	for i, r := range ranks {
		if usable(r) {
			whole[i] = int64(math.Round(r / unit))
		}
		for rest := whole[i]; rest != 0; {
			factor, rest = rest, factor%rest
		}
	}
	for i := range whole {
		whole[i] /= max(factor, 1)
	}
	return whole
}
