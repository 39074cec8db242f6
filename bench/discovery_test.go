package main

import (
	"testing"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/fastfi/internal/sim"
)

func BenchmarkGroupedSkeleton(b *testing.B) {
	skeleton := sim.GroupedSkeleton(1, 300, 3, 4)
	for b.Loop() {
		fastfi.Discover(b.Context(), skeleton, fastfi.Options{MaxK: 3})
	}
}
