package dist

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/loadline/loadline/internal/units"
)

// A family is one written form, such as erlang(K,MEAN).
type family struct {
	name, parameters string
	build            func(a *arguments) Dist
}

// Shapes are held to ranges in which moments and quantiles can be computed.
var families = []family{
	{"exp", "MEAN", func(a *arguments) Dist { return exponentialOrZero(a.duration(0)) }},
	{"det", "VALUE", func(a *arguments) Dist { return Deterministic{a.duration(0)} }},
	{"uniform", "MIN,MAX", func(a *arguments) Dist {
		d := Uniform{a.duration(0), a.duration(1)}
		a.require(d.Min <= d.Max, 1, "at least MIN")
		return d
	}},
	{"erlang", "K,MEAN", func(a *arguments) Dist {
		k := a.number(0, 1, 1e6)
		a.require(k == math.Trunc(k), 0, "a whole number (gamma takes any)")
		return Erlang{int(k), a.positive(1)}
	}},
	{"h2", "P,MEAN1,MEAN2", func(a *arguments) Dist { return H2{a.number(0, 0, 1), a.positive(1), a.positive(2)} }},
	{"gamma", "SHAPE,MEAN", func(a *arguments) Dist { return Gamma{a.number(0, 0.001, 1e6), a.positive(1)} }},
	{"lognormal", "MEAN,CV", func(a *arguments) Dist { return NewLognormal(a.positive(0), a.number(1, 0, 1e6)) }},
	{"weibull", "SHAPE,MEAN", func(a *arguments) Dist { return NewWeibull(a.number(0, 0.05, 1e6), a.positive(1)) }},
	{"pareto", "SHAPE,MEAN", func(a *arguments) Dist {
		shape := a.number(0, 0, 1e6)
		a.require(shape > 2, 0, "above 2, or the variance and the mean wait are infinite")
		return Pareto{shape, a.positive(1) * (shape - 1) / shape}
	}},
	{"general", "MEAN,SCV", func(a *arguments) Dist { return General{a.positive(0), a.number(1, 0, 1e6)} }},
}

var longNames = map[string]string{"exponential": "exp", "deterministic": "det"}

// Parse reads a distribution, in any letter case:
//
//	50ms                an exponential with that mean; 0s is a constant zero
//	exp(MEAN)           det(VALUE)           uniform(MIN,MAX)
//	erlang(K,MEAN)      h2(P,MEAN1,MEAN2)    gamma(SHAPE,MEAN)
//	lognormal(MEAN,CV)  weibull(SHAPE,MEAN)  pareto(SHAPE,MEAN)
//	general(MEAN,SCV)   empirical(0:1ms,0.9:5ms,1:40ms)
func Parse(text string) (Dist, error) {
	name, rest, called := strings.Cut(strings.ToLower(strings.TrimSpace(text)), "(")
	if !called {
		mean, err := units.ParseSeconds(text)
		if err != nil {
			return nil, fmt.Errorf("%w, or give a distribution such as det(8m)", err)
		}
		return exponentialOrZero(mean), nil
	}
	list, closed := strings.CutSuffix(rest, ")")
	if !closed {
		return nil, fmt.Errorf("distribution %.60q does not end with a closing bracket", text)
	}
	d, err := parseCall(strings.TrimSpace(name), strings.Split(list, ","))
	if err != nil {
		return nil, fmt.Errorf("distribution %.60q: %w", text, err)
	}
	return d, nil
}

func parseCall(name string, texts []string) (Dist, error) {
	if name == "empirical" {
		return parseKnots(texts)
	}
	var known []string
	for _, f := range families {
		usage := form(f.name, f.parameters)
		if f.name != name && f.name != longNames[name] {
			known = append(known, usage)
			continue
		}
		a := arguments{names: strings.Split(f.parameters, ","), texts: texts}
		if len(texts) != len(a.names) {
			return nil, fmt.Errorf("wrong number of parameters; write %s", usage)
		}
		d := f.build(&a)
		return d, a.err
	}
	return nil, fmt.Errorf("unknown name; use %s or empirical(P:VALUE,...)", strings.Join(known, ", "))
}

func parseKnots(pairs []string) (Dist, error) {
	var probabilities, values []float64
	for _, pair := range pairs {
		p, value, ok := strings.Cut(pair, ":")
		if !ok {
			return nil, fmt.Errorf("%q is not P:VALUE; write it like empirical(0:1ms,0.9:5ms,1:40ms)", pair)
		}
		a := arguments{names: []string{"P", "VALUE"}, texts: []string{p, value}}
		probabilities, values = append(probabilities, a.number(0, 0, 1)), append(values, a.duration(1))
		if a.err != nil {
			return nil, a.err
		}
	}
	return FromKnots(probabilities, values)
}

func exponentialOrZero(mean float64) Dist {
	if mean == 0 {
		return Deterministic{}
	}
	return Exponential{mean}
}

// arguments reads the parameters of one form and remembers the first fault.
type arguments struct {
	names, texts []string
	err          error
}

func (a *arguments) require(ok bool, i int, what string) {
	if !ok && a.err == nil {
		a.err = fmt.Errorf("%s is %q; it must be %s", a.names[i], strings.TrimSpace(a.texts[i]), what)
	}
}

func (a *arguments) number(i int, least, most float64) float64 {
	v, err := units.ParseFraction(a.texts[i])
	a.require(err == nil && v >= least && v <= most, i, "a number from "+number(least)+" to "+number(most))
	return v
}

func (a *arguments) duration(i int) float64 {
	v, err := units.ParseSeconds(a.texts[i])
	a.require(err == nil, i, "a duration such as 50ms, 1.5s or 10m")
	return v
}

func (a *arguments) positive(i int) float64 {
	v := a.duration(i)
	a.require(v > 0, i, "above zero")
	return v
}

func form(name string, parameters ...string) string {
	return name + "(" + strings.Join(parameters, ",") + ")"
}

func number(v float64) string         { return strconv.FormatFloat(v, 'g', 12, 64) }
func duration(seconds float64) string { return units.Literal(seconds) }
