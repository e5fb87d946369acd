package ingest

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// seriesWords are the words by which people name measures, the most telling first.
var seriesWords = []struct {
	pattern *regexp.Regexp
	measure measure
}{
	{regexp.MustCompile(`\b(p ?\d\d+|\d\d+th|percentile|quantile|max|min|median|errors?|fail\w*|mem\w*|bytes|limits?|load ?\d+|space)\b`), unknownMeasure},
	{regexp.MustCompile(`\b(latency|response ?time|duration)\b`), meanResponse},
	{regexp.MustCompile(`\b(cpu|util\w*|processor)\b`), shareBusy},
	{regexp.MustCompile(`\b(rps|qps|tps|reqps|throughput|requests?|reqs?|ops|queries|transactions)\b`), completionRate},
	{regexp.MustCompile(`\b(users|vus)\b`), userCount},
}

// measureNamed guesses what a series is from a legend, a query or a file's name.
func measureNamed(name string) (m measure, named bool) {
	words := strings.Join(wordsOf(name), " ")
	for _, w := range seriesWords {
		if w.pattern.MatchString(words) {
			return w.measure, true
		}
	}
	return unknownMeasure, false
}

// modeNamed returns the measure of one of the modes that a processor's time is split into.
func modeNamed(mode string) measure {
	switch mode {
	case "idle":
		return modeIdle
	case "iowait", "wait":
		return modeWaiting
	case "steal":
		return modeStolen
	case "user", "system", "nice", "irq", "irqs", "softirq", "interrupt", "privileged", "dpc", "other":
		return modeWorking
	}
	return unknownMeasure
}

// measureChosen returns the measure that a --column flag stands for.
func measureChosen(f field) measure {
	return map[field]measure{utilizationField: shareBusy, busyField: serversBusy, throughputField: completionRate,
		completionsField: completionRate, durationField: meanResponse, usersField: userCount}[f]
}

const nameTheSeries = "say what it holds with --column utilization=NAME, --column throughput=NAME or --column duration=NAME:UNIT"

// settle gives a series of a guessed or chosen measure its station, and turns its values into shares or seconds.
// The unit is percent, that of a duration, or 0 where nothing states it.
func (s *source) settle(x *series, name string, unit float64) error {
	switch x.measure {
	case shareBusy:
		x.station = cmp.Or(x.station, cpuStation)
		scale, err := s.shareScale(name, x.values, unit == percent)
		x.scale(scale)
		return err
	case modeIdle, modeWaiting, modeStolen, modeWorking, serversBusy:
		x.station = cpuStation
	case meanResponse:
		if unit = cmp.Or(unit, s.durationUnit); unit == 0 && median(slices.Clone(x.values)) >= 1 {
			return &Error{File: s.name, Column: name, Cause: "nothing says what unit the response times are in",
				Remedy: "give it with --duration-unit s or --duration-unit ms"}
		} else if unit == 0 {
			s.assume("%s is in seconds (--duration-unit overrides)", printableName(name))
		}
		x.scale(cmp.Or(unit, 1))
		fallthrough
	default:
		x.station, x.host = systemStation, ""
	}
	return nil
}
