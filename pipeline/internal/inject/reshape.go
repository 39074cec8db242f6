package inject

import (
	"maps"
	"slices"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/inject/send"
)

// maxKeptBytes bounds the bodies of controls that are kept for one message.
const maxKeptBytes = 16 << 20

// bodies watches the passing replies to one message that has no body check.
type bodies struct {
	usual send.Shape
	// controls are what a suggested check must pass.
	controls []send.Reply
	kept     int
	reshaped map[string]reshape
}

// reshape is a passing experiment whose body looked different.
type reshape struct {
	points fastfi.Experiment
	shape  send.Shape
	reply  send.Reply
}

func (b *bodies) note(f fault, reply send.Reply) {
	switch shape := reply.Shape(); {
	case f.none() && b.reshaped == nil:
		b.usual, b.reshaped = shape, map[string]reshape{}
	case f.none():
		b.usual = b.usual.Common(shape)
	case b.reshaped != nil && shape.Lost(b.usual) != "":
		b.reshaped[f.key()] = reshape{f.points, shape, reply}
	}
	if f.none() && b.kept < maxKeptBytes {
		b.controls, b.kept = append(b.controls, reply), b.kept+reply.Size()
	}
}

// smallestReshapes leaves out the experiments that share an API with a smaller one.
func (b *bodies) smallestReshapes() []reshape {
	all := slices.SortedFunc(maps.Values(b.reshaped), func(a, b reshape) int {
		if len(a.points) != len(b.points) {
			return len(a.points) - len(b.points)
		}
		return slices.CompareFunc(a.points.APIs(), b.points.APIs(), fastfi.API.Compare)
	})
	blamed := map[fastfi.API]bool{}
	return slices.DeleteFunc(all, func(change reshape) bool {
		apis := change.points.APIs()
		if change.shape.Lost(b.usual) == "" || slices.ContainsFunc(apis, func(api fastfi.API) bool { return blamed[api] }) {
			return true
		}
		for _, api := range apis {
			blamed[api] = true
		}
		return false
	})
}
