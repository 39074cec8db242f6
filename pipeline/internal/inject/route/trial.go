package route

import (
	"crypto/rand"
	"regexp"
	"strings"
)

// trialPrefix makes a value of ${trial} known wherever it turns up. The digit inside it
// also makes any segment that holds one look like an id.
const trialPrefix = "zq7xk"

var trialValue = regexp.MustCompile(`(?i)` + trialPrefix + `[a-z2-7]{1,7}`)

// NewTrialValue draws a value for ${trial}.
func NewTrialValue() string { return trialPrefix + strings.ToLower(rand.Text()[:7]) }

// WithoutTrial replaces the values of ${trial} in a name.
func WithoutTrial(text string) string { return trialValue.ReplaceAllLiteralString(text, Variable) }
