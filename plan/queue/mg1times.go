package queue

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/loadline/loadline/fit/dist"
)

// mg1Times gives the percentiles of M/G/1 in order of arrival. The wait is a geometric sum of
// residual service times (Beneš, 1957). Each is spread over the two nearest points of a grid so
// as to keep its mean, and the sum is taken by Fourier transform. The grid is fitted to the
// percentile asked for, so heavy tails do not coarsen it.
type mg1Times struct {
	service dist.Dist
	rate    float64
}

const (
	gridCells  = 4096
	gridPoints = 4 * gridCells
	// gridDamping shrinks what wraps round the transform to 1e-12 of itself.
	gridDamping = 27.6 / gridPoints
)

func (q mg1Times) rho() float64 { return q.rate * q.service.Mean() }

func (q mg1Times) waitQuantile(p float64) float64 {
	if p <= 1-q.rho() {
		return 0
	}
	return q.quantile(p, false)
}

func (q mg1Times) responseQuantile(p float64) float64 { return q.quantile(p, true) }

func (q mg1Times) quantile(p float64, withService bool) float64 {
	span := q.service.Quantile(max(p, 0.9)) + q.service.Mean()*(1+dist.SCV(q.service))*(1-math.Log1p(-p))*q.rho()/(1-q.rho())
	if math.IsInf(span, 1) {
		span = 100 * q.service.Mean()
	}
	for range 40 {
		s := q.survival(span/gridCells, withService)
		if s(span) > 1-p {
			span *= 8
			continue
		}
		t := bisect(0, span, 1e-11, func(t float64) bool { return s(t) > 1-p })
		if t > span/3 || t < 1e-9*q.service.Mean() {
			return t
		}
		span = 1.2*t + span/gridCells
	}
	return math.NaN()
}

// survival returns the survival function of the wait, or the response, up to gridCells steps.
func (q mg1Times) survival(step float64, withService bool) survival {
	residual, service := q.onGrid(step)
	fft, idle := fourier.NewFFT(gridPoints), 1-q.rho()
	waited := fft.Coefficients(nil, residual) // the generating function of a positive wait
	for k, z := range waited {
		waited[k] = complex(idle, 0) * z / (1 - z)
	}
	if withService {
		for k, z := range fft.Coefficients(nil, service) {
			waited[k] *= z
		}
	}
	mass := fft.Sequence(residual, waited)
	tail, left := make([]float64, gridCells+2), q.rho()
	for k := range tail {
		left -= mass[k] / gridPoints * math.Exp(gridDamping*float64(k))
		tail[k] = left // at k + 1/2 steps
	}
	return func(t float64) float64 {
		x := t/step - 0.5
		s := tail[0] + 2*x*(tail[0]-q.rho())
		if k := int(x); x >= 0 {
			s = tail[k] + (x-float64(k))*(tail[k+1]-tail[k])
		}
		if withService {
			s += idle * (1 - q.service.CDF(t))
		}
		return s
	}
}

// onGrid returns the damped masses of the service, and of the residual service times ρ.
func (q mg1Times) onGrid(step float64) (residual, service []float64) {
	residual, service = make([]float64, gridPoints), make([]float64, gridPoints)
	above := survival(func(x float64) float64 { return 1 - q.service.CDF(x) })
	before, carry, atLo := 1.0, 0.0, above(0)
	for k := range gridCells + 2 {
		lo, hi := float64(k)*step, float64(k+1)*step
		atHi := above(hi)
		area, moment := above.integrals(lo, hi, atLo, above((lo+hi)/2), atHi, 1e-12*q.service.Mean())
		upper := (moment - lo*area) / step
		damp := math.Exp(-gridDamping * float64(k))
		residual[k] = damp * q.rate * (carry + area - upper)
		service[k] = damp * (before - area/step)
		before, carry, atLo = area/step, upper, atHi
	}
	return residual, service
}

// integrals returns ∫ s(x) dx and ∫ x·s(x) dx by adaptive Simpson's rule, given s at both ends
// and the middle. As s only falls, its ends bound the error.
func (s survival) integrals(lo, hi, atLo, atMid, atHi, tolerance float64) (area, moment float64) {
	mid, width := (lo+hi)/2, hi-lo
	drop, bend := atLo-atHi, math.Abs(atLo-2*atMid+atHi)
	if !(drop*width > tolerance) || bend < 0.01*drop && drop < 0.01 {
		return width * (atLo + 4*atMid + atHi) / 6, width * (lo*atLo + 4*mid*atMid + hi*atHi) / 6
	}
	area1, moment1 := s.integrals(lo, mid, atLo, s((lo+mid)/2), atMid, tolerance)
	area2, moment2 := s.integrals(mid, hi, atMid, s((mid+hi)/2), atHi, tolerance)
	return area1 + area2, moment1 + moment2
}
