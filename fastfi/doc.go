// Package fastfi is the method behind FastFI, free of any I/O: it finds the minimal
// sets of API failures that break a request ([Discover]), compares them with those of
// an earlier release ([Compare]) and chooses the APIs to harden ([Harden]).
//
// The search is lineage-driven fault injection as in FastFI (Tan et al., arXiv
// 2601.14800). It sees the world only through a [System].
//
// It imports only its own solvers, and the parts of the standard library that do no I/O.
package fastfi
