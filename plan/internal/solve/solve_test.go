package solve

import (
	"strings"
	"testing"

	"github.com/loadline/loadline/plan/model"
)

func TestTheObstacleIsTheCauseOfAQueueAndNotItsPlace(t *testing.T) {
	// In both, requests wait longest at the proxy.
	for want, stations := range map[string]string{
		"db":    "{name: proxy, servers: 3, service: 1ms, calls: db}, {name: db, service: 10ms}",
		"proxy": "{name: proxy, service: 1ms, calls: db}, {name: db, servers: 8, service: 9ms}",
	} {
		m, err := model.ReadModel(strings.NewReader("{classes: [{rate: 90/s}], stations: ["+stations+"]}"), "m.yaml")
		if err != nil {
			t.Fatal(err)
		}
		s, err := Solve(t.Context(), m, Effort{}.Quick())
		if err != nil {
			t.Fatal(err)
		}
		if got := s.Obstacle([]SLO{{Metric: Response, Limit: 0.02}}); got != want || !s.Stable {
			t.Errorf("%s: the obstacle is %q, and stable is %v", stations, got, s.Stable)
		}
	}
}
