package gate

import (
	"context"

	"github.com/fastfi/fastfi/fastfi"
	"github.com/fastfi/fastfi/pipeline/internal/gate/assess"
)

// sights says for each request how its search differs from one by an earlier release.
func (g *Gate) sights(ctx context.Context) (sights []assess.Sight) {
	for i, request := range g.Config.Requests {
		trials := g.Trials(i)
		sights = append(sights, assess.Sight{
			Origins: g.names.Origins(request.Name), Skills: trials.Skills,
			Survives: func(kind fastfi.Kind, e fastfi.Experiment) bool {
				result, _ := trials.Replay(ctx, kind, e)
				return result.Verdict == fastfi.Pass
			},
		})
	}
	return sights
}
