package plan

import "context"

// QuickWhatIf is WhatIf with short simulations, for properties that are checked on many models.
func QuickWhatIf(m *Model, slos []SLO, simulate bool) (Prediction, error) {
	return predict(context.Background(), m, nil, slos, effort{seed: 1, tails: true, simulate: simulate}.quick())
}

// QuickFloors returns the floors before Feasible holds them against the prediction.
func QuickFloors(m *Model, slos []SLO) ([]Check, error) {
	return m.floors(context.Background(), slos, effort{seed: 1, tails: true}.quick())
}

// QuickSize is Size with short simulations.
func QuickSize(m *Model, g Goal) (*Sizing, error) {
	return sizeWithin(context.Background(), m, g, Options{Seed: 1}, quickWork)
}

// QuickCheapest is Cheapest with short simulations.
func QuickCheapest(m *Model, g Goal) (*Quote, error) {
	return cheapestWithin(context.Background(), m, g, Options{Seed: 1}, quickWork/10)
}
