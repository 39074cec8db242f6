// Package loadgen tells load generators from the workers, queue consumers and seeding Jobs
// of an app. No Service selects any of them, and only a generator may be paused. So when
// in doubt it says no: a generator that goes on running only slows the search down.
package loadgen

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"

	"github.com/fastfi/fastfi/pipeline/internal/site/kube"
)

// App is what a workload is judged against.
type App struct {
	Namespaces []string
	// Entries are the Services that the requests are sent to.
	Entries    []types.NamespacedName
	Services   []corev1.Service
	ConfigMaps []corev1.ConfigMap
}

// Calls counts the requests that a workload was seen to send to each Service that it
// connected to. The zero name stands for all that is no Service.
type Calls map[types.NamespacedName]int

// Verdict is what a workload seems to be.
type Verdict int

// The verdicts. Seeing its calls can make a generator of an unknown workload, and clear a likely one.
const (
	Needed Verdict = iota
	Unknown
	Likely
	Certain
)

// steadyCalls is more requests than a pod sends to announce itself.
const steadyCalls = 5

// words matches any of the alternatives, between characters that are no letters or digits.
func words(alternatives string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)(^|[^a-z0-9])(` + alternatives + `)($|[^a-z0-9])`)
}

const tools = `k6|locust|wrk2?|fortio|vegeta|jmeter|gatling|artillery|siege|ghz|oha|bombardier|autocannon|tsung|h2load`

var (
	toolImage   = words(tools + `|hey`)
	toolCommand = regexp.MustCompile(`(^|[\s/;&|(])((` + tools + `)\s|(hey|ab)\s+-)`)
	loadName    = words(`(load|traffic)[-_]?(gen|generator|test|tests|tester|testing|driver)`)

	neverName  = words(`seed(s|er|ing)?|migrat[a-z]*|fixtures?|populate|bootstrap|setup|init|consumer|queue|operator|controller`)
	seeds      = regexp.MustCompile(`(?i)(^|[\s/_:])(seed(s|er)?|migrate|fixtures?|populate)($|[^a-z])`)
	workerName = words(`workers?|consume|subscriber|processor|scheduler|cron|agent|runner|exporter|sync|celery|sidekiq`)
	// storeSetting is in the name of a variable or a flag, or the scheme of a URL.
	storeSetting = words(`queues?|topics?|broker|amqps?|rabbit(mq)?|kafka|nats|sqs|pubsub|redis|database|db|dsn|postgres(ql)?|mysql|mongo(db)?`)

	rateSetting = regexp.MustCompile(`(?im)(^|(^|\s)--?|_)(rate|qps|rps|vus|duration)[=\s]`)
	endlessLoop = regexp.MustCompile(`\bwhile\s+(true\b|:|sleep\b|\[ 1 \])`)
	loopEnds    = regexp.MustCompile(`\b(break|exit)\b`)
	idles       = regexp.MustCompile(`sleep\s+inf|tail\s+-f\s+/dev/null`)
)

// Judge says whether a workload is a load generator, and on what evidence. calls is nil
// until they can be seen.
func (a App) Judge(w kube.Workload, calls Calls) (verdict Verdict, evidence string) {
	if slices.ContainsFunc(a.Services, func(s corev1.Service) bool { return kube.Selects(&s, w.Namespace, w.Template.Labels) }) {
		return Needed, ""
	}
	d := a.describe(w)
	if neverName.MatchString(d.names) || seeds.MatchString(d.command) {
		return Needed, ""
	}
	entry, namesOthers := a.named(w.Namespace, d.command+d.variables+d.files)
	if loadName.MatchString(w.Name+" "+d.images) || toolImage.MatchString(d.images) || toolCommand.MatchString(d.command) {
		switch {
		case entry != "":
			return Certain, "it runs a load test against " + entry
		case slices.Contains(a.Namespaces, w.Namespace):
			return Certain, "it runs a load test"
		}
	}
	called, callsOthers := a.called(calls)
	switch {
	case namesOthers, callsOthers, workerName.MatchString(d.names + d.images + d.command), storeSetting.MatchString(d.command + d.variables), !d.goesOn(w):
		return Needed, ""
	case called != "":
		return Certain, "it keeps calling " + called + " and nothing else"
	case entry != "":
		return Likely, "it is set up to call " + entry + " and nothing else"
	}
	return Unknown, ""
}

// description is the text of a workload. Init containers are left out: workers wait for
// the front end too.
type description struct{ names, images, command, variables, files string }

func (a App) describe(w kube.Workload) description {
	d := description{names: w.Name + "\n"}
	spec := w.Template.Spec
	for _, c := range spec.Containers {
		if c.Name == kube.Sidecar {
			continue
		}
		repository, _, _ := strings.Cut(c.Image[strings.LastIndex(c.Image, "/")+1:], ":")
		d.names += c.Name + "\n"
		d.images += repository + "\n"
		d.command += strings.Join(slices.Concat(c.Command, c.Args), " ") + "\n"
		for _, variable := range c.Env {
			if from := variable.ValueFrom; from != nil && from.ConfigMapKeyRef != nil {
				variable.Value = a.configMap(w.Namespace, from.ConfigMapKeyRef.Name)[from.ConfigMapKeyRef.Key]
			}
			d.variables += variable.Name + "=" + variable.Value + "\n"
		}
		for _, from := range c.EnvFrom {
			if from.SecretRef != nil {
				d.variables += from.SecretRef.Name + "\n"
			}
			if from.ConfigMapRef != nil {
				for key, value := range a.configMap(w.Namespace, from.ConfigMapRef.Name) {
					d.variables += key + "=" + value + "\n"
				}
			}
		}
	}
	for _, volume := range spec.Volumes {
		if volume.ConfigMap != nil {
			for _, text := range a.configMap(w.Namespace, volume.ConfigMap.Name) {
				d.files += text + "\n"
			}
		}
	}
	return d
}

func (a App) configMap(namespace, name string) map[string]string {
	for _, m := range a.ConfigMaps {
		if m.Namespace == namespace && m.Name == name {
			return m.Data
		}
	}
	return nil
}

// goesOn reports whether the workload would go on calling, rather than do one piece of work.
func (d description) goesOn(w kube.Workload) bool {
	script := d.command + d.files
	if w.Template.Spec.RestartPolicy == corev1.RestartPolicyAlways {
		return !idles.MatchString(script)
	}
	return endlessLoop.MatchString(script) && !loopEnds.MatchString(script) || rateSetting.MatchString(d.command+d.variables)
}

// isEntry also accepts a second Service for the same pods, such as a load balancer.
func (a App) isEntry(s corev1.Service) bool {
	return slices.ContainsFunc(a.Services, func(entry corev1.Service) bool {
		same := entry.Name == s.Name || len(s.Spec.Selector) > 0 && maps.Equal(entry.Spec.Selector, s.Spec.Selector)
		return same && entry.Namespace == s.Namespace && slices.Contains(a.Entries, types.NamespacedName{Namespace: entry.Namespace, Name: entry.Name})
	})
}

// named returns an entry that a text from the namespace has as a host, and whether it has other Services.
func (a App) named(namespace, text string) (entry string, others bool) {
	for _, s := range a.Services {
		switch {
		case !strings.Contains(text, s.Name) || !asHost(s, namespace).MatchString(text):
		case a.isEntry(s):
			entry = s.Name
		default:
			others = true
		}
	}
	return entry, others
}

func asHost(s corev1.Service, from string) *regexp.Regexp {
	const start, end = `(^|[^\w./-]|//)`, `($|[^\w.-])`
	pattern := start + s.Name + `\.` + s.Namespace + `(\.svc[\w.]*)?` + end
	if s.Namespace == from {
		// A bare name is a word like any other, unless it stands where a host does.
		before := `(//|@|(?i:host|addr|address|url|target|endpoint|server)\w*["']?[=: ] *["']?|\b(curl|wget)\s([^\n;|&]*\s)?)`
		pattern += `|` + before + s.Name + end + `|` + start + s.Name + `:\d`
	}
	return regexp.MustCompile(pattern)
}

// called returns an entry that got steady calls, and whether anything but entries got any.
func (a App) called(calls Calls) (entry string, others bool) {
	for callee, requests := range calls {
		i := slices.IndexFunc(a.Services, func(s corev1.Service) bool { return s.Namespace == callee.Namespace && s.Name == callee.Name })
		if i < 0 || !a.isEntry(a.Services[i]) {
			others = true
		} else if requests >= steadyCalls {
			entry = callee.Name
		}
	}
	return entry, others
}
