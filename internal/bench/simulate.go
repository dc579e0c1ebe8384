//go:build unix

package main

import (
	"encoding/csv"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"

	"github.com/gibbous-go/gibbous/mixed"
	"github.com/gibbous-go/gibbous/mixed/family"
)

// study is a model, and a way to simulate data for it with any number of subjects.
type study struct {
	name    string
	model   mixed.Model
	columns string           // after id, with commas between
	subject func(s *subject) // adds one subject's rows
}

// subject is one that is being simulated.
type subject struct {
	*rand.Rand
	id  int
	arm float64
	out *csv.Writer
}

// writeStudy simulates so many subjects, and returns their file. A larger study begins with a smaller one's rows.
func (b *bench) writeStudy(s study, subjects int) string {
	file := must(os.Create(b.path(fmt.Sprintf("%s-%d.csv", s.name, subjects))))
	out, rng := csv.NewWriter(file), rand.New(rand.NewPCG(1, 2))
	check(out.Write(strings.Split("id,"+s.columns, ",")))
	for id := range subjects {
		s.subject(&subject{Rand: rng, id: id, arm: float64(id % 2), out: out})
	}
	out.Flush()
	check(out.Error())
	check(file.Close())
	return file.Name()
}

func (s *subject) row(values ...float64) {
	cells := []string{fmt.Sprint(s.id)}
	for _, value := range values {
		cells = append(cells, fmt.Sprintf("%.6g", value))
	}
	check(s.out.Write(cells))
}

func (s *subject) normal(mean, sd float64) float64 { return mean + sd*s.NormFloat64() }

func (s *subject) logistic() float64 { return math.Log(s.ExpFloat64() / s.ExpFloat64()) }

func (s *subject) bernoulli(logOdds float64) float64 {
	if s.logistic() < logOdds {
		return 1
	}
	return 0
}

func (s *subject) poisson(mean float64) (count float64) {
	for t := s.ExpFloat64(); t < mean; t += s.ExpFloat64() {
		count++
	}
	return count
}

// visits returns times about one apart. They are uneven, so that no two subjects can share their work.
func (s *subject) visits(n int) (times []float64) {
	for visit := range n {
		times = append(times, float64(visit)+s.Float64()/2)
	}
	return times
}

var gaussian, logit = family.Gaussian(), family.Bernoulli(family.Logit)

var curveStudy = study{
	name:    "curve",
	model:   mixed.Model{Formula: "y ~ oral(t, dose, lcl - lv, lka, lcl); lv + lka + lcl ~ (1 || id)"},
	columns: "t,dose,y",
	subject: func(s *subject) {
		const dose = 100
		volume := math.Exp(s.normal(2, 0.2))
		absorption := math.Exp(s.normal(-0.4, 0.6))
		elimination := math.Exp(s.normal(-2, 0.3)) / volume
		for _, doublings := range s.visits(8) {
			t := math.Exp2(doublings - 0.5)
			inBody := absorption / (absorption - elimination) * (math.Exp(-elimination*t) - math.Exp(-absorption*t))
			s.row(t, dose, s.normal(dose*inBody/volume, 1))
		}
	},
}

var ordinalStudy = study{
	name:    "ordinal",
	model:   mixed.Model{Formula: "y ~ arm*t + (t | id)", Family: family.Ordinal(family.Logit)},
	columns: "arm,t,y",
	subject: func(s *subject) {
		level, slope := s.normal(2, 2), s.normal(-0.5-0.7*s.arm, 0.7)
		for _, t := range s.visits(4) {
			latent := level + slope*t + s.logistic()
			category := 1.0
			for _, cut := range []float64{-3, 0, 2} {
				if latent > cut {
					category++
				}
			}
			s.row(s.arm, t, category)
		}
	},
}

// crossedStudy is an experiment in which every subject answers the same 24 items, half in each condition.
var crossedStudy = study{
	name:    "crossed",
	model:   mixed.Model{Formula: "y ~ cond + (cond | id) + (cond | item)", Family: logit},
	columns: "item,cond,y",
	subject: func(s *subject) {
		const items = 24
		ofItems := subject{Rand: rand.New(rand.NewPCG(3, 4))}
		level, slope := s.normal(2, 0.8), s.normal(0.5, 0.4)
		for item := range items {
			cond := float64((item+s.id)%2) - 0.5
			logOdds := ofItems.normal(level, 0.6) + ofItems.normal(slope, 0.3)*cond
			s.row(float64(item), cond, s.bernoulli(logOdds))
		}
	},
}

// factorStudy has a factor with so many levels, each subject in one of them. The family is gaussian or logit.
func factorStudy(levels int, f family.Family) study {
	return study{
		name:    fmt.Sprintf("factor-%d-%s", levels, f),
		model:   mixed.Model{Formula: "y ~ factor(f) + t + (1 | id)", Family: f},
		columns: "f,t,y",
		subject: func(s *subject) {
			group := float64(s.id % levels)
			level := s.normal(0.7*math.Sin(group)-0.8, 1)
			for visit := range 4 {
				t := float64(visit)
				if f == gaussian {
					s.row(group, t, s.normal(level+0.3*t, 1))
				} else {
					s.row(group, t, s.bernoulli(level+0.3*t))
				}
			}
		},
	}
}

// unstructuredStudy has four visits. The variance grows with time, and so does the chance of missing one.
var unstructuredStudy = study{
	name:    "unstructured",
	model:   mixed.Model{Formula: "y ~ x + arm*factor(visit) + us(visit | id)"},
	columns: "x,arm,visit,y",
	subject: func(s *subject) {
		x, level, serial := s.NormFloat64(), s.normal(0, 0.5), 0.0
		for visit := range 4 {
			t := float64(visit)
			serial = s.normal(0.3*serial, 1)
			if s.Float64() > 0.1*t {
				s.row(x, s.arm, t, x+0.25*t*(1+s.arm)+(1+0.3*t)*(level+serial))
			}
		}
	},
}

var locationScaleStudy = study{
	name:    "location-scale",
	model:   mixed.Model{Formula: "y ~ arm*t + (1 | p | id); log(sigma) ~ arm + t + (1 | p | id)"},
	columns: "arm,t,y",
	subject: func(s *subject) {
		level := s.normal(0, 3.5)
		logSigma := s.normal(1+0.15*s.arm+0.03*level, 0.35)
		for _, t := range s.visits(6) {
			s.row(s.arm, t, s.normal(22+2*s.arm+level-2*t, math.Exp(logSigma+0.1*t)))
		}
	},
}

var zeroInflatedStudy = study{
	name:    "zero-inflated",
	model:   mixed.Model{Formula: "y ~ arm*t + (1 | id)", Family: family.ZeroInflated(family.NegBinomial())},
	columns: "arm,t,y",
	subject: func(s *subject) {
		level := s.normal(2, 0.4)
		for _, t := range s.visits(6) {
			frailty := (s.ExpFloat64() + s.ExpFloat64()) / 2 // a gamma of shape 2
			s.row(s.arm, t, s.bernoulli(1.3)*s.poisson(frailty*math.Exp(level-0.1*t*s.arm)))
		}
	},
}

var smoothStudy = study{
	name:    "smooth",
	model:   mixed.Model{Formula: "y ~ s(t) + (1 | id)"},
	columns: "t,y",
	subject: func(s *subject) {
		level := s.normal(26, 4)
		for _, t := range s.visits(6) {
			s.row(t, s.normal(level-4*math.Tanh(t-2), 4))
		}
	},
}

var mixtureStudy = study{
	name:    "mixture",
	model:   mixed.Model{Formula: "y ~ t + (t | id)", Effects: family.MixtureEffects(2)},
	columns: "t,y",
	subject: func(s *subject) {
		class := s.bernoulli(-1)
		level, slope := s.normal(2*class, 1), s.normal(-class, 0.3)
		for _, t := range s.visits(5) {
			s.row(t, s.normal(level+slope*t, 1))
		}
	},
}

// jointStudy has a log hazard that is linear in time, as the marker is, so its integral can be inverted.
var jointStudy = study{
	name: "joint",
	model: mixed.Model{
		Formula: "y ~ arm*t + (t | id)",
		With:    []mixed.Outcome{{Formula: "end | event(died) ~ arm + value(y, t)", Family: family.Weibull()}},
	},
	columns: "arm,t,y,end,died",
	subject: func(s *subject) {
		const visits = 8
		level, slope := s.normal(0.5, 1), s.normal(0.2, 0.2)
		end, died := float64(visits), 0.0
		// A falling hazard may never reach the event, whose time is then NaN.
		if death := math.Log1p(slope*s.ExpFloat64()/math.Exp(level-4)) / slope; death < end {
			end, died = death, 1
		}
		times := s.visits(visits)
		times[0] = 0
		for _, t := range times {
			if t < end {
				s.row(s.arm, t, s.normal(level+slope*t, 0.35), end, died)
			}
		}
	},
}
