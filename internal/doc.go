// Package internal holds no code. Beneath it are small helpers that any group may import:
// child processes, inert text, outages, progress, and files of text and of sets.
//
// They import nothing of the project but each other. The exception is testkit, which is
// not shipped.
package internal
