// Package sim simulates networks of queues.
package sim

import (
	"context"
	"errors"
)

// Run simulates the model.
func Run(context.Context, Model, Options) (*Result, error) { return nil, errors.ErrUnsupported }

type curve struct{}

func (curve) quantile(float64) float64 { return 0 }
