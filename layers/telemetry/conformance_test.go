package telemetry_test

import (
	"testing"

	"github.com/livery/livery/client"
	"github.com/livery/livery/layers/telemetry"
	"github.com/livery/livery/livery"
	"github.com/livery/livery/livery/liverytest"
)

func TestEveryLayerConforms(t *testing.T) {
	config := newRig(t).Config
	for name, err := range map[string]error{
		"Client": liverytest.CheckClientLayer(t.Context(), func() client.Layer { return telemetry.Client(config) }),
		"Server": liverytest.CheckLayer(t.Context(), func() livery.Layer { return telemetry.Server(config) }),
	} {
		if err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
