// Package testkit is the home of test doubles. Beneath it are a strict fake of GitHub, a
// zoo of services that misbehave on purpose, the sample shop's known faults, and checks of
// golden files and markdown.
//
// They may import the project's exported packages and the shared helpers. Only tests
// import them.
package testkit
