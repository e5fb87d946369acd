package remote

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/loadline/loadline/warn"
)

const (
	pointsPerQuery = 10_000 // Prometheus refuses more than 11,000
	maxSamples     = 20_000_000
	maxAnswerBytes = 256 << 20
)

// A grid is the ends of n intervals, in milliseconds: start, start+step, up to start+n*step.
type grid struct {
	start, step int64
	n           int
}

func (g grid) time(i int) float64 { return float64(g.start+int64(i)*g.step) / 1000 }
func (g grid) seconds() float64   { return float64(g.step) / 1000 }

// A matrix holds, for each set of labels, a value at every point of the grid and at one more past
// its end. NaN marks a point without a finite value.
type matrix map[string][]float64

// keys lists the series in a fixed order, so that sums come out the same every time.
func (m matrix) keys() []string { return slices.Sorted(maps.Keys(m)) }

type rangeAnswer struct {
	Status, Error string
	Warnings      []string
	IsPartial     bool // VictoriaMetrics
	Data          struct {
		ResultType string
		Result     []struct {
			Metric map[string]string
			Values []sample
		}
	}
}

type sample struct{ time, value float64 }

func (s *sample) UnmarshalJSON(text []byte) error {
	stamp, value, _ := strings.Cut(strings.Trim(string(text), "[]"), ",")
	var err1, err2 error
	s.time, err1 = strconv.ParseFloat(strings.TrimSpace(stamp), 64)
	s.value, err2 = strconv.ParseFloat(strings.Trim(value, "\" \t\r\n"), 64)
	if err1 != nil || err2 != nil {
		return errors.New("a sample is not a time and a number")
	}
	return nil
}

// A store evaluates range queries on one grid.
type store struct {
	*client
	grid     grid
	warnings *warn.List
}

// fetch evaluates an expression over the grid, in as many pieces as it takes.
func (s *store) fetch(ctx context.Context, expression string) (matrix, error) {
	m, points := matrix{}, s.grid.n+2
	for from := 0; from < points; from += pointsPerQuery {
		answer, err := s.fetchPiece(ctx, expression, from, min(from+pointsPerQuery, points)-1)
		if err == nil {
			err = s.place(answer, m)
		}
		if err != nil {
			return nil, fmt.Errorf("query %s: %w", expression, err)
		}
	}
	return m, nil
}

func (s *store) fetchPiece(ctx context.Context, expression string, from, to int) (*rangeAnswer, error) {
	number := func(v float64) []string { return []string{strconv.FormatFloat(v, 'f', -1, 64)} }
	form := url.Values{
		"query": {expression}, "start": number(s.grid.time(from)), "end": number(s.grid.time(to)), "step": number(s.grid.seconds()),
	}
	q := query{path: "api/v1/query_range", contentType: "application/x-www-form-urlencoded", body: form.Encode()}
	answer := new(rangeAnswer)
	err := s.post(ctx, q, func(body io.Reader) error {
		limited := &io.LimitedReader{R: body, N: maxAnswerBytes}
		err := json.NewDecoder(limited).Decode(answer)
		switch {
		case limited.N == 0:
			return errTooManySamples
		case err != nil:
			return fmt.Errorf("the answer broke off or is not from the Prometheus API: %w", err)
		}
		return s.vet(answer)
	})
	return answer, err
}

var errTooManySamples = errors.New("too many samples; choose fewer series, a longer --interval or a shorter time")

// vet fails on any sign of missing data, since a short count would understate the load.
// Remarks on the query itself only become warnings.
func (s *store) vet(answer *rangeAnswer) error {
	if answer.Status != "success" || answer.Data.ResultType != "matrix" {
		return fmt.Errorf("the answer holds no range of samples: %s", s.quote(answer.Error))
	}
	if answer.IsPartial {
		answer.Warnings = append(answer.Warnings, "some storage nodes did not answer")
	}
	for _, text := range answer.Warnings {
		if !strings.HasPrefix(text, "PromQL ") {
			return fmt.Errorf("the result may be partial (%s); try again when every store answers", s.quote(text))
		}
		s.warnings.Addf("prometheus-remark", "Prometheus says: %s", s.quote(text))
	}
	return nil
}

func (s *store) place(answer *rangeAnswer, m matrix) error {
	points, seen := s.grid.n+2, map[string]bool{}
	for _, series := range answer.Data.Result {
		delete(series.Metric, "__name__") // functions such as timestamp drop it
		key := fmt.Sprintf("%q", series.Metric)
		if seen[key] {
			return errors.New("it matches several metrics with the same labels; name one")
		}
		seen[key] = true
		if m[key] == nil {
			if (len(m)+1)*points > maxSamples {
				return errTooManySamples
			}
			m[key] = unknowns(points)
		}
		for _, point := range series.Values {
			i := math.Round((point.time - s.grid.time(0)) / s.grid.seconds())
			if i >= 0 && i < float64(points) && !math.IsInf(point.value, 0) {
				m[key][int(i)] = point.value
			}
		}
	}
	return nil
}

func unknowns(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
