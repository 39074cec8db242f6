// Package cli is the commands of fastfi: flags in, exit code out. Results go to standard
// output, and progress to standard error.
//
// A command fills a struct of gate or ci from its flags, and calls it. So cli may import
// any other group but inject, and of site only the relay. Only package pipeline imports cli.
package cli
