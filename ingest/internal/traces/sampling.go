package traces

import (
	"cmp"
	"math"

	"github.com/loadline/loadline/ingest/internal/format"
	"github.com/loadline/loadline/warn"
)

// sampling lets each trace that states its chance of being kept stand for one over that many requests.
type sampling struct{ stated, represented, lowest, highest float64 }

// add takes 0 for a chance that is not stated.
func (p *sampling) add(chance float64) {
	if chance > 0 {
		p.stated, p.represented = p.stated+1, p.represented+1/chance
		p.lowest, p.highest = min(cmp.Or(p.lowest, 1), chance), max(p.highest, chance)
	}
}

func (p *sampling) state(s *format.Source) {
	const alike = 1.2 // the most by which chances may differ and leave the mix of requests much as it was
	switch {
	case s.SampleRate > 0:
	case p.stated == 0:
		s.Assume("every request was traced, and every trace exported (--sample-rate overrides)")
	default:
		s.Log.SampleRate = math.Round(p.stated/p.represented*1e12) / 1e12
		s.Assume("the traces are a share of %.3g of all requests, as their spans state (--sample-rate overrides)", s.Log.SampleRate)
		if p.highest > alike*p.lowest {
			s.Log.Warnings.Addf(warn.UnevenSampling, "traces were kept with chances from %.3g to %.3g; the total rate allows for that, but the mix of "+
				"classes and the response times lean to those kept most. Sample all requests alike", p.lowest, p.highest)
		}
	}
}
