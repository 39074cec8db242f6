package inject

import (
	"slices"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/inject/send"
)

// skills holds, by the id of the points that fired, what trials needed to be sent or judged
// as they were.
type skills map[string][]send.Skill

func skillsKey(kind fastfi.Kind, points fastfi.Experiment) string {
	if len(points) == 0 {
		return ""
	}
	return fastfi.FaultID("", kind, points)
}

func (s skills) note(result Result) {
	if result.fired.none() && !result.passed() {
		return // noise
	}
	for _, skill := range result.reply.Skills() {
		if key := skillsKey(result.fired.kind, result.fired.points); !slices.Contains(s[key], skill) {
			s[key] = append(s[key], skill)
		}
	}
}

// Skills returns what the controls and the trials of some points needed to be sent or judged
// as they were.
func (r *Request) Skills(kind fastfi.Kind, points fastfi.Experiment) []send.Skill {
	needed := slices.Concat(r.skills[""], r.skills[skillsKey(kind, points)])
	if len(r.request.Then) > 0 {
		needed = append(needed, send.SkillThen)
	}
	return needed
}
