// Package report holds the result of a run, which is report.json, and renders it as
// markdown, terminal text and JUnit. Every renderer treats the result as untrusted text.
//
// It may import fastfi and the shared helpers, and nothing of pipeline.
package report
