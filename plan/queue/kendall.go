package queue

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/loadline/loadline/fit/dist"
)

// A Kendall is a station in Kendall's notation.
type Kendall struct {
	Arrival, Service Letter
	// These four mean what they do in a Spec.
	Servers, Capacity, Population int
	Discipline                    Discipline
}

// A Letter names a family of distributions: M, D, G, H2, Ek, or E and a number of stages.
type Letter string

var disciplines = map[string]Discipline{
	"fifo": FIFO, "fcfs": FIFO, "ps": PS, "lifo": LIFO, "lcfs": LIFO,
	"siro": SIRO, "random": SIRO, "priority": Priority, "prio": Priority,
}

// ParseKendall reads A/B/m/K/N: arrivals, service, servers, and optionally capacity and
// population, which may be empty or inf. A discipline may follow after "/" or "-", as in M/G/1/ps.
func ParseKendall(text string) (Kendall, error) {
	k, err := parseKendall(strings.ToLower(strings.TrimSpace(text)))
	if err != nil {
		return Kendall{}, fmt.Errorf("queue %q: %w", text, err)
	}
	return k, nil
}

func parseKendall(text string) (k Kendall, err error) {
	k.Discipline = FIFO
	if cut := strings.LastIndexAny(text, "/- "); cut >= 0 {
		if d, ok := disciplines[text[cut+1:]]; ok {
			k.Discipline, text = d, text[:cut]
		}
	}
	fields := strings.Split(text, "/")
	if len(fields) < 3 || len(fields) > 5 || fields[2] == "" {
		return k, errors.New("write arrivals/service/servers, then optionally /capacity, /population " +
			"and a discipline (fifo, ps, lifo, siro, priority), as in M/M/2/24")
	}
	if k.Arrival, err = parseLetter(fields[0]); err != nil {
		return k, err
	}
	if k.Service, err = parseLetter(fields[1]); err != nil {
		return k, err
	}
	counts := []*int{&k.Servers, &k.Capacity, &k.Population}
	for i, field := range fields[2:] {
		if field == "" || field == "inf" || field == "infinity" || field == "∞" {
			continue
		}
		if *counts[i], err = strconv.Atoi(field); err != nil || *counts[i] < 1 {
			return k, fmt.Errorf("%s %q: give a whole number from 1 up, or inf; the disciplines are fifo, ps, lifo, siro and priority",
				[]string{"servers", "capacity", "population"}[i], field)
		}
	}
	if k.Servers == 0 {
		k.Servers = Infinite
	}
	return k, nil
}

func parseLetter(text string) (Letter, error) {
	switch l := Letter(strings.ToUpper(text)); {
	case l == "M" || l == "D" || l == "G" || l == "H2" || l.stages() > 0:
		return l, nil
	case l == "GI":
		return "G", nil
	case l == "EK":
		return "Ek", nil
	}
	return "", fmt.Errorf("unknown distribution %q; use M, D, E2 (or any number of stages), Ek, H2 or G", strings.ToUpper(text))
}

// stages returns k for the letter of an Erlang-k, and otherwise 0.
func (l Letter) stages() int {
	digits, ok := strings.CutPrefix(string(l), "E")
	if k, err := strconv.Atoi(digits); ok && err == nil && k > 0 && k <= 1e6 {
		return k
	}
	return 0
}

// Spec returns the station, for the caller to add its load and service time.
func (k Kendall) Spec() Spec {
	return Spec{Servers: k.Servers, Capacity: k.Capacity, Population: k.Population, Discipline: k.Discipline}
}

// WithMean returns the distribution that the letter names. Ek, H2 and G need more than a mean.
func (l Letter) WithMean(mean float64) (dist.Dist, error) {
	if err := checkPositive("the mean", mean); err != nil {
		return nil, err
	}
	switch {
	case l == "M":
		return dist.Exponential{Average: mean}, nil
	case l == "D":
		return dist.Deterministic{Value: mean}, nil
	case l.stages() > 0:
		return dist.Erlang{K: l.stages(), Average: mean}, nil
	}
	return nil, fmt.Errorf("%s needs a shape as well as a mean; write %s", l, l.form())
}

// Parse reads a bare mean, which takes the letter's shape, or any distribution of dist.Parse
// that agrees with the letter.
func (l Letter) Parse(text string) (dist.Dist, error) {
	d, err := dist.Parse(text)
	switch {
	case err != nil:
		return nil, err
	case !strings.Contains(text, "("):
		return l.WithMean(d.Mean())
	case !l.covers(d):
		return nil, fmt.Errorf("%s is not %s; write %s, or change the letter to G", text, l, l.form())
	}
	return d, nil
}

func (l Letter) covers(d dist.Dist) bool {
	switch l {
	case "M", "E1":
		return isExponential(simplest(d))
	case "D":
		return d.Variance() == 0
	case "H2":
		return is[dist.H2](d)
	case "G":
		return true
	}
	erlang, ok := d.(dist.Erlang)
	return ok && (l == "Ek" || erlang.K == l.stages())
}

// form returns how to write a distribution of the family.
func (l Letter) form() string {
	switch l {
	case "Ek":
		return "erlang(K,MEAN)"
	case "H2":
		return "h2(P,MEAN1,MEAN2)"
	case "G":
		return "general(MEAN,SCV), lognormal(MEAN,CV), uniform(MIN,MAX) or the like"
	}
	return "just the mean"
}
