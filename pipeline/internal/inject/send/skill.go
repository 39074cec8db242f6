package send

import "net/http"

// Skill is a way of sending or judging that the first release lacked. A history lists those
// of its run, so the values must not change.
type Skill string

// The skills.
const (
	// SkillCookies sends back Secure cookies, those for a domain, and those that net/http refuses.
	SkillCookies Skill = "cookies"
	// SkillEncodings checks a compressed body.
	SkillEncodings Skill = "encodings"
	// SkillRedirects fails a reply that ends on another page than the controls'.
	SkillRedirects Skill = "redirects"
	// SkillStreams judges an event stream by what has come so far.
	SkillStreams Skill = "streams"
	// SkillThen follows the work that ends after the reply.
	SkillThen Skill = "then"
)

// Skills lists them all.
var Skills = []Skill{SkillCookies, SkillEncodings, SkillRedirects, SkillStreams, SkillThen}

// Skills lists those without which the reply might have had another verdict.
func (r Reply) Skills() (skills []Skill) {
	subtle := !r.Passed && r.status > 0 && (r.ok || r.status < http.StatusBadRequest)
	for _, s := range []struct {
		Skill
		needed bool
	}{
		{SkillCookies, r.browserCookies},
		{SkillEncodings, subtle && r.header.Get("Content-Encoding") != ""},
		{SkillRedirects, r.unusual && !r.stream},
		{SkillStreams, subtle && r.stream},
	} {
		if s.needed {
			skills = append(skills, s.Skill)
		}
	}
	return skills
}
