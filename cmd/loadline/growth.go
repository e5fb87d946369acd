package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/urfave/cli/v2"

	"github.com/loadline/loadline/internal/dates"
	"github.com/loadline/loadline/plan"
)

// forecast dates a limit on the load by --growth.
func forecast(c *cli.Context, m *plan.Model, limit plan.Limit) (*plan.Forecast, error) {
	growth, err := m.Trend()
	if text := c.String("growth"); text != "" && !strings.EqualFold(text, "trend") {
		growth, err = plan.ParseGrowth(text)
	}
	if err != nil {
		return nil, err
	}
	var today time.Time
	if c.IsSet("start") {
		t, err := dates.Parser{}.Parse([]byte(c.String("start")))
		if err != nil || !t.HasDate {
			return nil, fmt.Errorf("--start: %q is not a date such as 2026-03-05", c.String("start"))
		}
		today = time.Unix(int64(t.Seconds), 0).UTC()
	}
	return m.Forecast(limit, growth, today)
}
