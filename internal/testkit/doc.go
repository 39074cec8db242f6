// Package testkit checks golden files and markdown, and is the home of test doubles.
// Beneath it are a strict fake of GitHub, a zoo of services that misbehave on purpose, and
// the sample shop's known faults.
//
// They may import the project's exported packages and the shared helpers. Only tests
// import them.
package testkit
