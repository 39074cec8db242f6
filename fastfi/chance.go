package fastfi

import "math"

const (
	// falseFaultRisk bounds the chance of any false fault in a run.
	falseFaultRisk = 1e-3
	// missRisk bounds the chance that repeats never take a branch of known share.
	missRisk = 1e-3
	// minNoise is the least share of unprovoked failures that is assumed.
	minNoise = 0.05
	// maxNoise is the share above which a request is inconclusive.
	maxNoise = 0.20
)

// repeats returns the least n with chance^n <= risk.
func repeats(chance, risk float64) int {
	if chance <= 0 {
		return 1
	}
	return max(1, int(math.Ceil(math.Log(risk)/math.Log(chance))))
}

// binomialTail is the chance of at least k failures in n trials that each fail with chance p.
func binomialTail(k, n int, p float64) float64 {
	logFactorial := func(x int) float64 {
		v, _ := math.Lgamma(float64(x + 1))
		return v
	}
	sum := 0.0
	for i := k; i <= n; i++ {
		sum += math.Exp(logFactorial(n) - logFactorial(i) - logFactorial(n-i) +
			float64(i)*math.Log(p) + float64(n-i)*math.Log1p(-p))
	}
	return sum
}

// odds is how much likelier the outcomes are when trials fail at rate than at noise.
func odds(fails, passes int, rate, noise float64) float64 {
	return math.Exp(float64(fails)*math.Log(rate/noise) + float64(passes)*math.Log((1-rate)/(1-noise)))
}
